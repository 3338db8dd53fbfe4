"""Walks through a recording: searches for a cell, follows it a period at a time, and searches again if it is lost."""

from collections.abc import Callable
from math import ceil

import numpy as np

from sdrss.arrays import Complex, Floats
from sdrss.config.analysis import Analysis
from sdrss.procedures.analysis import pilots
from sdrss.procedures.analysis.clock import Clock
from sdrss.procedures.analysis.evm import Meter
from sdrss.procedures.analysis.findings import Findings, Glimpse, Heard, Lock, Reader
from sdrss.procedures.analysis.lte import acquisition as lte
from sdrss.procedures.analysis.nr import acquisition as nr
from sdrss.procedures.analysis.window import Window
from sdrss.report.source import Source

_HOP_MS, _WINDOW_MS = 20, 21  # a window holds a whole SS/PBCH block
_TRIES = 3  # windows that are searched from the start, and again wherever the power doubles
_PASSES = 4


class Follower:
    def __init__(self, source: Source, stated: Analysis, progress: Callable[[float], None] | None = None) -> None:
        self._source, self._stated, self._progress = source, stated, progress
        self.findings = Findings(Meter(source.channels))
        self.lock: Lock | None = None
        self.glimpse: Glimpse | None = None
        self.window: Window | None = None  # in which the cell was found, or else the loudest that was searched
        self.drift: float | None = None
        self.grid: Floats | None = None  # the power in each element of the first period
        self.slots = self.breaks = 0
        self._periods, self._frequency_sum, self._frequency_count = 0, 0.0, 0

    @property
    def frequency_error_hz(self) -> float | None:
        if self._frequency_count:
            return self._frequency_sum / self._frequency_count
        return self.lock.anchor.frequency_hz - self.lock.nominal_hz if self.lock else None

    def run(self) -> None:
        at: int | None = 0
        while at is not None and (found := self._search(at)):
            lock, window = found
            if self.lock is None:
                self.lock, self.window = found
                self.findings.notes |= dict.fromkeys(lock.notes)
            elif lock.reader.describe()["pci"] != self.lock.reader.describe()["pci"]:
                break
            else:  # the first reader has learnt the cell's users
                lock, self.breaks = lock._replace(reader=self.lock.reader), self.breaks + 1
            at = self._follow(lock, window, max(at, window.start - self._samples(_HOP_MS)))
        if self.lock and at is not None:
            self.findings.note(f"The cell is lost after {1000 * at / self._source.rate_hz:.0f} ms.")

    def _samples(self, ms: float) -> int:
        return round(ms * self._source.rate_hz / 1000)

    def _search(self, start: int) -> tuple[Lock, Window] | None:
        source, loudest, tries = self._source, 0.0, 0
        if self._stated.first_slot is not None and start:
            return None
        for at in range(start, source.samples, self._samples(_HOP_MS)):
            window = Window.of(source, at, self._samples(_WINDOW_MS))
            if window.power > 2 * loudest:
                loudest, tries = window.power, _TRIES
                self.window = self.window if self.lock else window
            if window.power and tries:
                tries -= 1
                found = self._acquire(window)
                if isinstance(found, Lock):
                    return found, window
                self.glimpse = self.glimpse or found
        return None

    def _acquire(self, window: Window) -> Lock | Glimpse | None:
        stated = self._stated
        if stated.first_slot is not None:
            return (nr.take if stated.cell.scs_khz else lte.take)(window, stated, stated.first_slot)
        found = None if stated.cell.scs_khz else lte.search(window, stated)
        return found if isinstance(found, Lock) else nr.search(window, stated) or found

    def _follow(self, lock: Lock, window: Window, begin: int) -> int | None:
        """The sample after which the cell was lost, if it was."""
        reader, anchor, length = lock.reader, lock.anchor, lock.reader.numerology.period_slots
        clock = Clock(self._source, reader.numerology, anchor, window.gain)
        _listen(reader, clock, range(anchor.slot, anchor.slot + length))  # so as to reach back to the beginning
        first, last, started, silent = clock.slot_after(begin), anchor.slot, False, False
        while clock.has(first) or clock.start_of(first) < 0:
            if self._periods == self._stated.frames:
                return None
            period, tuned_hz = _listen(reader, clock, range(first, first + length), silent)
            heard = {each.slot for each in period}
            for slot in range(first, first + length):
                if slot in heard:
                    self.breaks += started and silent
                    last, started, silent = max(last, slot), True, False
                else:
                    silent |= reader.expects(slot) and clock.has(slot)
            if period:
                if self.grid is None:
                    self.grid = _powers(reader.numerology, clock, range(first, first + length))
                self._measure(reader, period, tuned_hz - lock.nominal_hz)
                self.drift = self.drift if clock.drift is None else clock.drift
            elif first > last + reader.patience_slots:
                break
            first += length
            if self._progress:
                self._progress(min(clock.start_of(first) / self._source.samples, 1))
        return ceil(clock.start_of(last + 1)) if silent or clock.has(first) else None

    def _measure(self, reader: Reader, period: list[Heard], offset_hz: float) -> None:
        numerology = reader.numerology
        for each in period:
            self.findings.meter.weigh(sum(comb.steps.sum(axis=(1, 2)).real for comb in each.combs))
            if each.whole and (error := pilots.frequency(each.combs, numerology)) is not None:
                self._frequency_sum += offset_hz + error * numerology.spacing_hz
                self._frequency_count += 1
        reader.measure(period, self.findings)
        self.findings.meter.close()
        self.slots += sum(each.whole for each in period)
        self._periods += 1


def _listen(reader: Reader, clock: Clock, slots: range, after_silence: bool = False) -> tuple[list[Heard], float]:
    """The slots that have pilots, and the frequency at which they were taken.

    It takes them again until the clock has no more to learn from them, and peeks at the one that follows.
    """

    def take(slot: int) -> tuple[Complex, list[pilots.Comb]]:
        samples = clock.samples(slot)
        return samples, reader.listen(samples, slot)

    stops = reader.expects(slots.stop) and clock.has(slots.stop) and not take(slots.stop)[1]
    for _ in range(_PASSES):
        tuned_hz, taken = clock.frequency_hz, {slot: take(slot) for slot in slots if clock.has(slot)}
        silent = {slot for slot, (_, combs) in taken.items() if reader.expects(slot) and not combs}
        silent.update([slots.start - 1] * after_silence, [slots.stop] * stops)
        period = [
            Heard(slot, samples, combs, clock.has_all(slot) and silent.isdisjoint((slot - 1, slot + 1)))
            for slot, (samples, combs) in taken.items()
            if combs
        ]
        whole = [each for each in period if each.whole]
        if not period or not clock.learn([(each.slot, each.combs) for each in (whole if len(whole) > 2 else period)]):
            break
    return period, tuned_hz


def _powers(numerology: pilots.Numerology, clock: Clock, slots: range) -> Floats:
    grids = (numerology.grids(clock.samples(slot), slot)[1] for slot in slots if clock.has(slot))
    return np.array([np.sum(abs(grid) ** 2, axis=0) for grid in grids], np.float32)
