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
_HARMLESS_SAMPLES = 1.5  # that a slot may lack at an end of the recording: the EVM window leaves out more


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
            return (nr if stated.cell.scs_khz else lte).take(window, stated, stated.first_slot)
        found = None if stated.cell.scs_khz else lte.search(window, stated)
        return found if isinstance(found, Lock) else nr.search(window, stated) or found

    def _follow(self, lock: Lock, window: Window, begin: int) -> int | None:
        """The sample after which the cell was lost, if it was."""
        reader, anchor = lock.reader, lock.anchor
        clock, length = Clock(self._source, reader.numerology, anchor, window.gain), reader.numerology.period_slots
        self._listen(reader, clock, range(anchor.slot, anchor.slot + length))  # so as to reach back to the beginning
        first, last, unheard = clock.slot_after(begin), None, 0
        while clock.has(first) or clock.start_of(first) < 0:
            if self._periods == self._stated.frames:
                return None
            slots = range(first, first + length)
            period = self._listen(reader, clock, slots, after_silence=unheard > 0)
            heard = {each.slot for each in period}
            for slot in slots:
                if slot in heard:
                    self.breaks += bool(unheard and last is not None)
                    last, unheard = slot, 0
                else:
                    unheard += reader.expects(slot) and clock.has(slot)
            if period:
                self._measure(reader, period)
                self.drift = self.drift if clock.drift is None else clock.drift
            elif first > max(last or 0, anchor.slot) + reader.patience_slots:
                break
            for each in period:
                if each.whole and (error := pilots.frequency(each.combs, reader.numerology)) is not None:
                    self._frequency_sum += self._tuned_hz + error * reader.numerology.spacing_hz - lock.nominal_hz
                    self._frequency_count += 1
            first += length
            if self._progress:
                self._progress(min(clock.start_of(first) / self._source.samples, 1))
        return ceil(clock.start_of(max(last or 0, anchor.slot) + 1)) if unheard or clock.has(first) else None

    def _listen(self, reader: Reader, clock: Clock, slots: range, after_silence: bool = False) -> list[Heard]:
        """Takes the slots again until the clock has no more to learn from them. It peeks at the one that follows."""

        def take(slot: int) -> tuple[Complex, list[pilots.Comb]]:
            samples = clock.samples(slot)
            return samples, reader.listen(samples, slot)

        following = slots.stop
        stops = reader.expects(following) and clock.has(following) and not take(following)[1]
        for _ in range(_PASSES):
            self._tuned_hz = clock.frequency_hz
            taken = {slot: take(slot) for slot in slots if clock.has(slot)}
            silent = {slot for slot, (_, combs) in taken.items() if reader.expects(slot) and not combs}
            silent |= {slot for slot, is_silent in ((slots.start - 1, after_silence), (following, stops)) if is_silent}
            period = [
                Heard(
                    slot, *each, not silent & {slot - 1, slot + 1} and clock.missing_samples(slot) < _HARMLESS_SAMPLES
                )
                for slot, each in taken.items()
                if each[1]
            ]
            sure = [each for each in period if each.whole] or period
            if not period or not clock.learn([(each.slot, each.combs) for each in sure]):
                break
        return period

    def _measure(self, reader: Reader, period: list[Heard]) -> None:
        numerology = reader.numerology
        if self.grid is None:
            grid = np.zeros((numerology.period_slots, len(numerology.cp_samples), numerology.subcarriers), np.float32)
            for each in period:
                grid[each.slot - period[0].slot] = np.sum(
                    abs(numerology.grids(each.samples, each.slot)[1]) ** 2, axis=0
                )
            self.grid = grid[: period[-1].slot - period[0].slot + 1]
        for each in period:
            self.findings.meter.weigh(sum(comb.steps.sum(axis=(1, 2)).real for comb in each.combs))
        reader.measure(period, self.findings)
        self.findings.meter.close()
        self.slots += sum(each.whole for each in period)
        self._periods += 1
