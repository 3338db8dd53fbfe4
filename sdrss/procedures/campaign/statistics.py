"""A rate and its confidence interval, from trials that are independent of each other but not within themselves.

Errors come in bursts while a channel is in a fade, so a binomial interval over all opportunities would be too narrow.
The scatter between trials shows by what factor, the design effect. The opportunities divided by it then go into a
Clopper-Pearson interval, with Student's allowance for few trials, as Korn and Graubard do for clustered surveys.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import fsum

from sdrss.procedures.campaign.units import Outcome


@dataclass(frozen=True)
class Estimate:
    events: int
    opportunities: int
    trials: int
    design_effect: float

    @property
    def share(self) -> float:
        return self.events / self.opportunities if self.opportunities else 0.0

    def interval(self, confidence: float) -> tuple[float, float]:
        """Two-sided, with equal tails, and never narrower than a binomial one."""
        from scipy.special import betaincinv, ndtri, stdtrit  # slow to load, and only campaigns need it

        if self.trials < 2 or not self.opportunities:
            return 0.0, 1.0
        tail = (1 - confidence) / 2
        size = self.opportunities / max(self.design_effect, 1) * (ndtri(tail) / stdtrit(self.trials - 1, tail)) ** 2
        hits, others = size * self.share, size * (1 - self.share)
        return (
            float(betaincinv(hits, others + 1, tail)) if hits else 0.0,
            float(betaincinv(hits + 1, others, 1 - tail)) if others else 1.0,
        )


def fading_cycles(outcomes: Sequence[Outcome]) -> float | None:
    cycles = [each.cycles for each in outcomes if each.cycles is not None]
    return fsum(cycles) if cycles else None


def estimate(outcomes: Sequence[Outcome], metric: str) -> Estimate:
    counts = [each.counts.get(metric, (0, 0)) for each in outcomes]
    events, opportunities = sum(hits for hits, _ in counts), sum(size for _, size in counts)
    # A few events say little about bursts, and none say nothing. So the worst case joins them as one more: that all
    # opportunities in half a fading cycle, or else in a subframe, go the same way.
    cycles = fading_cycles(outcomes)
    worst = opportunities / (2 * cycles if cycles else sum(each.subframes for each in outcomes))
    rare, seen = min(events, opportunities - events), 0.0
    if rare and len(counts) > 1:
        share = events / opportunities
        scatter = fsum((hits - share * size) ** 2 for hits, size in counts) * len(counts) / (len(counts) - 1)
        seen = scatter / (events * (1 - share))
    return Estimate(events, opportunities, len(counts), (rare * seen + worst) / (rare + 1))
