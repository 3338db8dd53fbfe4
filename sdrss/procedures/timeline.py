"""The course of a measurement, in a fixed amount of memory: when it is full, its intervals merge in pairs."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

from sdrss.phy.lte.harq.assignment import Ack
from sdrss.report.result import Interval
from sdrss.simulator.harq import Tally

MOST_INTERVALS = 100
_FIRST_STEP_MS = 20  # in which every reference channel repeats


class _Totals(NamedTuple):
    ms: int
    carriers: list[tuple[int, dict[Ack, int]]]  # the delivered bits, and the responses
    radio_faults: int


class Timeline:
    """The engine's thread only copies totals into it. The differences are taken afterwards."""

    def __init__(self) -> None:
        self.due_ms = self._step_ms = _FIRST_STEP_MS
        self._ends: list[tuple[_Totals, float]] = []  # each with the least margin since the one before
        self._last_is_short = False

    def add(self, ms: int, tallies: Sequence[Tally], radio_faults: int = 0, least_margin_us: float = inf) -> None:
        """Before `due_ms` it makes a short interval, which the next call lengthens."""
        if ms <= (self._ends[-1][0].ms if self._ends else 0):
            return
        if self._last_is_short:
            least_margin_us = min(least_margin_us, self._ends.pop()[1])
        carriers = [(tally.delivered_bits, tally.responses.copy()) for tally in tallies]
        self._ends.append((_Totals(ms, carriers, radio_faults), least_margin_us))
        self._last_is_short = ms < self.due_ms
        if self._last_is_short:
            return
        if len(self._ends) == MOST_INTERVALS:
            pairs = zip(self._ends[::2], self._ends[1::2], strict=True)
            self._ends = [(end, min(first_us, second_us)) for (_, first_us), (end, second_us) in pairs]
            self._step_ms = ms // len(self._ends)
        self.due_ms = ms + self._step_ms

    def intervals(self) -> list[Interval]:
        if not self._ends:
            return []
        start = _Totals(0, [(0, {}) for _ in self._ends[0][0].carriers], 0)
        return [_between(before, *end) for (before, _), end in pairwise([(start, inf), *self._ends])]


def _between(start: _Totals, end: _Totals, least_margin_us: float) -> Interval:
    responses, rates_mbps = Counter[Ack](), []
    for (earlier_bits, earlier), (bits, own) in zip(start.carriers, end.carriers, strict=True):
        rates_mbps.append(round((bits - earlier_bits) / (end.ms - start.ms) / 1000, 3))
        responses.update(own)
        responses.subtract(earlier)
    return Interval(
        air_seconds=end.ms / 1000,
        throughput_mbps=rates_mbps,
        ack=responses[Ack.ACK],
        nack=responses[Ack.NACK],
        dtx=responses[Ack.DTX],
        radio_faults=end.radio_faults - start.radio_faults,
        least_margin_us=None if least_margin_us == inf else round(least_margin_us),
    )
