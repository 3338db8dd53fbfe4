"""Finds the SNR at which a rate meets its limit, from few SNRs that share their random numbers.

A few trials at each SNR bracket the crossing. The log-odds are nearly straight against dB, so it is interpolated in
them. Only the bracket's two ends then get more trials, until the crossing is as certain as was asked for.
"""

from dataclasses import dataclass
from math import ceil, hypot, log, sqrt

from sdrss.catalog.uplink import Limit
from sdrss.procedures.campaign.statistics import Estimate, estimate
from sdrss.procedures.campaign.units import Outcome, Study
from sdrss.procedures.campaign.verdict import GROWTH, Rule, first_trials

_FIRST_TRIALS = 4
_STEP_DB = 2.0
_FINEST_DB = 0.25
FARTHEST_DB = 20
_STRAIGHT_LOG_ODDS = 2.0  # a bracket that spans more is halved: without fading, a curve is a cliff
_CURVE_SPAN_DB = 4


@dataclass(frozen=True)
class Margin:
    margin_db: float | None  # by how much the SNR could be lower; None if there is no crossing within FARTHEST_DB
    error_db: float | None  # one standard deviation
    trials: int  # at each end of the bracket


@dataclass(frozen=True)
class _Probe:
    offset_db: float
    outcomes: list[Outcome]
    found: Estimate

    @property
    def _smoothed(self) -> float:
        """Half an event more each way keeps the odds finite."""
        return (self.found.events + 0.5) / (self.found.opportunities + 1)

    @property
    def log_odds(self) -> float:
        return _log_odds(self._smoothed)

    @property
    def error(self) -> float:
        return 1 / sqrt(max(self.found.independent_opportunities, 1) * self._smoothed * (1 - self._smoothed))


def _log_odds(share: float) -> float:
    return log(share / (1 - share))


class Search:
    """Offsets are from `snr_db`."""

    def __init__(self, point: str, snr_db: float, limit: Limit, rule: Rule) -> None:
        self._point, self._snr_db, self._limit, self._rule = point, snr_db, limit, rule

    def margin(self) -> Study[Margin]:
        trials, start_db = min(_FIRST_TRIALS, self._rule.least_trials), 0.0
        while True:
            ends = yield from self._bracket(start_db, trials)
            if ends is None:
                return Margin(None, None, trials)
            crossing_db, error_db = self._interpolate(*ends)
            # An error from few trials is itself uncertain, so the step that it asks for is bounded both ways.
            growth = min(max((error_db / self._rule.margin_error_db) ** 2, GROWTH), 2 * GROWTH)
            wanted = min(ceil(growth * trials), self._rule.affordable_trials(ends[0].outcomes))
            if wanted <= trials or (error_db <= self._rule.margin_error_db and trials > _FIRST_TRIALS):
                return Margin(-crossing_db, error_db, trials)
            trials, start_db = wanted, _STEP_DB * round(crossing_db / _STEP_DB)

    def curve(self, margin: Margin) -> Study[dict[float, Estimate]]:
        """By SNR: at each dB around the crossing, and on to the point's own."""
        centre = -round(margin.margin_db or 0)
        offsets = range(min(centre - _CURVE_SPAN_DB, 0), max(centre + _CURVE_SPAN_DB, 0) + 1)
        curve = {}
        for offset_db in offsets:
            probe = yield from self._probe(offset_db, max(margin.trials, self._rule.least_trials))
            curve[self._snr_at(offset_db)] = probe.found
        return curve

    def _snr_at(self, offset_db: float) -> float:
        return round(self._snr_db + offset_db, 6)

    def _probe(self, offset_db: float, trials: int) -> Study[_Probe]:
        outcomes = yield from first_trials(self._point, self._snr_at(offset_db), trials)
        return _Probe(offset_db, outcomes, estimate(outcomes, self._limit.metric))

    def _meets(self, probe: _Probe) -> bool:
        return self._limit.is_met(probe.found.share)

    def _bracket(self, start_db: float, trials: int) -> Study[tuple[_Probe, _Probe] | None]:
        """An SNR that misses the limit, and a higher one that meets it."""
        near = yield from self._probe(start_db, trials)
        step_db = -_STEP_DB if self._meets(near) else _STEP_DB
        while abs(near.offset_db + step_db) <= FARTHEST_DB:
            far = yield from self._probe(near.offset_db + step_db, trials)
            if self._meets(far) != self._meets(near):
                return (yield from self._narrow(*((far, near) if step_db < 0 else (near, far)), trials))
            near = far
        return None

    def _narrow(self, below: _Probe, above: _Probe, trials: int) -> Study[tuple[_Probe, _Probe]]:
        while above.offset_db - below.offset_db > _FINEST_DB and _is_cliff(below, above):
            middle = yield from self._probe((below.offset_db + above.offset_db) / 2, trials)
            below, above = (below, middle) if self._meets(middle) else (middle, above)
        return below, above

    def _interpolate(self, below: _Probe, above: _Probe) -> tuple[float, float]:
        """The crossing and its error. The ends share their random numbers, so their errors are taken to add up."""
        width_db, rise = above.offset_db - below.offset_db, above.log_odds - below.log_odds
        if not rise:
            return below.offset_db + width_db / 2, FARTHEST_DB
        weight = min(max((_log_odds(self._limit.share) - below.log_odds) / rise, 0), 1)
        error = (1 - weight) * below.error + weight * above.error
        return below.offset_db + weight * width_db, error * width_db / abs(rise)


def _is_cliff(below: _Probe, above: _Probe) -> bool:
    return abs(above.log_odds - below.log_odds) > _STRAIGHT_LOG_ODDS + hypot(below.error, above.error)
