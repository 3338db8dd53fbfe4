"""Runs trials of a point until its intervals are clear of its limits, or a cap is reached."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Annotated

from sdrss.catalog.limits import Limit
from sdrss.config.values import Section, real, whole
from sdrss.procedures.campaign.statistics import Estimate, estimate, fading_cycles
from sdrss.procedures.campaign.units import Outcome, Study, trials_of
from sdrss.report.result import Verdict

# Each look at an interval is another chance to be wrong, so they are few: the trials grow by half between them.
_GROWTH = 1.5


class Rule(Section):
    """docs/uplink.md describes each key."""

    confidence_percent: Annotated[float, real(50, 99.9999)] = 99.0
    least_trials: Annotated[int, whole(2, 1_000_000)] = 12
    least_cycles: Annotated[int, whole(0, 1_000_000_000)] = 50
    most_subframes: Annotated[int, whole(1, 1_000_000_000)] = 100_000
    margin_error_db: Annotated[float, real(0.01, 10)] = 0.4

    @property
    def confidence(self) -> float:
        return self.confidence_percent / 100

    def affordable_trials(self, outcomes: Sequence[Outcome]) -> int:
        """If they go on as long as these."""
        return self.most_subframes * len(outcomes) // sum(each.subframes for each in outcomes)


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reasons: list[str]  # why it is not a pass
    outcomes: list[Outcome]


def judge(point: str, snr_db: float, limits: Sequence[Limit], rule: Rule) -> Study[Judgement]:
    trials = rule.least_trials
    while True:
        outcomes = yield trials_of(point, snr_db, range(trials))
        cycles = fading_cycles(outcomes)
        if cycles is not None and cycles < rule.least_cycles:
            verdict: Verdict = "inconclusive"
            reasons = [f"It saw {cycles:.0f} fading cycles, and needs {rule.least_cycles}."]
            wanted = max(trials + 1, ceil(trials * rule.least_cycles / cycles))
        else:
            verdict, reasons = _look(outcomes, limits, rule.confidence)
            wanted = ceil(_GROWTH * trials)
        wanted = min(wanted, rule.affordable_trials(outcomes))
        if verdict != "inconclusive" or wanted <= trials:
            return Judgement(verdict, reasons, outcomes)
        trials = wanted


def _look(outcomes: Sequence[Outcome], limits: Sequence[Limit], confidence: float) -> tuple[Verdict, list[str]]:
    missed, open_ = [], []
    for limit in limits:
        found = estimate(outcomes, limit.metric)
        low, high = found.interval(confidence)
        if not limit.is_met(low) and not limit.is_met(high):
            missed.append(_sentence(limit, found, low, high, "misses"))
        elif not limit.is_met(low) or not limit.is_met(high):
            open_.append(_sentence(limit, found, low, high, "straddles"))
    return "fail" if missed else "inconclusive" if open_ else "pass", missed or open_


def _sentence(limit: Limit, found: Estimate, low: float, high: float, verb: str) -> str:
    return (
        f"{limit.metric} is {100 * found.share:.3g} %, and its interval of {100 * low:.3g} to {100 * high:.3g} % "
        f"{verb} the limit of {100 * limit.share:g} %."
    )
