"""The course of a measurement, in a fixed amount of memory: when it is full, its intervals merge in pairs."""

from collections.abc import Sequence
from math import inf

from sdrss.phy.common.harq import Ack
from sdrss.report.result import Interval
from sdrss.simulator.harq import Tally

MOST_INTERVALS = 100
_FIRST_STEP_MS = 20  # in which every reference channel repeats

# The milliseconds and the radio's faults so far, then each carrier's delivered bits and its count of each response.
_Totals = list[int]
_EACH_CARRIER = 1 + len(Ack)


class Timeline:
    """The engine's thread only copies totals into it. The differences are taken afterwards."""

    def __init__(self) -> None:
        self.due_ms = self._step_ms = _FIRST_STEP_MS
        self._ends: list[tuple[_Totals, float]] = []  # each with the least margin since the one before
        self._last_ms, self._last_is_short = 0, False

    def add(self, ms: int, tallies: Sequence[Tally], radio_faults: int = 0, least_margin_us: float = inf) -> None:
        """Before `due_ms` it makes a short interval, which the next call lengthens."""
        if ms <= self._last_ms:
            return
        if self._last_is_short:
            least_margin_us = min(least_margin_us, self._ends.pop()[1])
        totals = [ms, radio_faults]
        for tally in tallies:
            totals += (tally.delivered_bits, *tally.responses.values())
        self._last_ms = ms
        self._ends.append((totals, least_margin_us))
        self._last_is_short = ms < self.due_ms
        if self._last_is_short:
            return
        if len(self._ends) == MOST_INTERVALS:
            pairs = zip(self._ends[::2], self._ends[1::2], strict=True)
            self._ends = [(end, min(first_us, second_us)) for (_, first_us), (end, second_us) in pairs]
            self._step_ms = ms // len(self._ends)
        self.due_ms = ms + self._step_ms

    def intervals(self) -> list[Interval]:
        starts = [[0] * len(totals) for totals, _ in self._ends[:1]] + [totals for totals, _ in self._ends]
        return [_between(start, *end) for start, end in zip(starts, self._ends, strict=False)]


def _between(start: _Totals, end: _Totals, least_margin_us: float) -> Interval:
    ms, radio_faults, *carriers = (after - before for before, after in zip(start, end, strict=True))
    return Interval(
        air_seconds=end[0] / 1000,
        throughput_mbps=[round(bits / ms / 1000, 3) for bits in carriers[::_EACH_CARRIER]],
        **{ack.name.lower(): sum(carriers[place::_EACH_CARRIER]) for place, ack in enumerate(Ack, 1)},
        radio_faults=radio_faults,
        least_margin_us=None if least_margin_us == inf else round(least_margin_us),
    )
