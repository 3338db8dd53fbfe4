"""Finds the SNR at which a rate meets its limit, from few SNRs that share their random numbers.

Two trials at each SNR bracket the crossing. The log-odds are nearly straight against dB, so it is interpolated in
them. Only the bracket's ends then get more trials, until the crossing is as certain as was asked for. The bracket
moves if an end turns out to lie on the other side.
"""

from dataclasses import dataclass
from functools import cached_property
from math import hypot, inf, log, sqrt

from sdrss.catalog.limits import Limit
from sdrss.procedures.campaign.statistics import Estimate, estimate
from sdrss.procedures.campaign.units import Outcome, Study, trials_of
from sdrss.procedures.campaign.verdict import Rule

_FIRST_TRIALS, _LEAST_TRIALS = 2, 4
_STEP_DB, _FINEST_DB, _FARTHEST_DB = 2.0, 0.25, 20.0
_STRAIGHT_LOG_ODDS = 2.0  # a bracket that spans more may hide a cliff
_CLEAR_ERRORS = 5.0  # one whose ends are this far apart may hide a step of HARQ's, and is cheap to halve
_MANY_EVENTS = 6  # from which a scatter is believed that is less than binomial, as HARQ's is
_CURVE_SPAN_DB = 4


@dataclass(frozen=True)
class Margin:
    margin_db: float  # by how much the SNR could be lower
    error_db: float  # one standard deviation
    trials: int  # at each end of the bracket


@dataclass(frozen=True)
class _Probe:
    offset_db: float
    outcomes: list[Outcome]
    limit: Limit

    @cached_property
    def found(self) -> Estimate:
        return estimate(self.outcomes, self.limit.metric)

    @property
    def meets(self) -> bool:
        return self.limit.is_met(self.found.share)

    @property
    def _share(self) -> float:
        """Half an event more each way keeps the odds finite."""
        return (self.found.events + 0.5) / (self.found.opportunities + 1)

    @property
    def lead(self) -> float:
        """Over the limit, in log-odds."""
        excess = log(self._share / (1 - self._share) * (1 - self.limit.share) / self.limit.share)
        return excess if self.limit.at_least else -excess

    @property
    def error(self) -> float:
        """Of the lead. The scatter of few trials is often too small, and a search would stop just then."""
        events = (self.found.opportunities + 1) * self._share * (1 - self._share)
        effect = self.found.design_effect * (self.found.trials + 1) / (self.found.trials - 1)
        return sqrt(max(effect, min(1, _MANY_EVENTS / events)) / events)


def find_margin(point: str, snr_db: float, limit: Limit, rule: Rule) -> Study[Margin | None]:
    """Nothing, if there is no crossing within 20 dB of `snr_db`."""
    probes: dict[float, _Probe] = {}
    offset_db, trials = 0.0, _FIRST_TRIALS
    while abs(offset_db) <= _FARTHEST_DB:
        outcomes = yield trials_of(point, snr_db + offset_db, range(trials))
        probes[offset_db] = _Probe(offset_db, outcomes, limit)
        missed_db = max((at for at, probe in probes.items() if not probe.meets), default=-inf)
        met_db = min((at for at in probes if at > missed_db), default=inf)
        if met_db - missed_db == inf:
            offset_db = missed_db + _STEP_DB if met_db == inf else met_db - _STEP_DB
            continue
        below, above = probes[missed_db], probes[met_db]
        margin, nearer = _interpolate(below, above)
        if behind := [end for end in (below, above) if len(end.outcomes) < trials]:
            offset_db = behind[0].offset_db
        elif _may_bend(below, above):
            offset_db = (missed_db + met_db) / 2
        elif trials < rule.affordable_trials(outcomes) and (
            trials < _LEAST_TRIALS or margin.error_db > rule.margin_error_db
        ):
            offset_db, trials = nearer.offset_db, trials + 2 + trials // 8
        else:
            return margin
    return None


def _may_bend(below: _Probe, above: _Probe) -> bool:
    noise = hypot(below.error, above.error)
    steep = above.lead - below.lead > min(_STRAIGHT_LOG_ODDS + noise, _CLEAR_ERRORS * noise)
    return steep and above.offset_db - below.offset_db > _FINEST_DB


def _interpolate(below: _Probe, above: _Probe) -> tuple[Margin, _Probe]:
    """With the nearer end. The two share their random numbers, so their errors are taken to add up."""
    width_db, rise = above.offset_db - below.offset_db, max(above.lead - below.lead, 0.01)
    weight = min(max(-below.lead / rise, 0), 1)
    error_db = ((1 - weight) * below.error + weight * above.error) * width_db / rise
    return Margin(-below.offset_db - weight * width_db, error_db, len(below.outcomes)), above if weight > 0.5 else below


def trace_curve(
    point: str, snr_db: float, metric: str, margin: Margin | None, rule: Rule
) -> Study[dict[float, Estimate]]:
    """By SNR: at each dB around the crossing, and on to `snr_db`."""
    centre, trials = (-round(margin.margin_db), margin.trials) if margin else (0, 0)
    curve = {}
    for offset_db in range(min(centre - _CURVE_SPAN_DB, 0), max(centre + _CURVE_SPAN_DB, 0) + 1):
        units = trials_of(point, snr_db + offset_db, range(max(trials, rule.least_trials)))
        curve[units[0].snr_db] = estimate((yield units), metric)
    return curve
