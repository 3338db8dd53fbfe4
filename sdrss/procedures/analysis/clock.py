"""Follows a cell's timing and frequency through a recording whose clock is not the cell's."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from sdrss.arrays import Complex
from sdrss.procedures.analysis import pilots
from sdrss.procedures.analysis.pilots import Comb, Numerology
from sdrss.procedures.analysis.resampling import resample
from sdrss.report.source import Source

_MEMORY_SLOTS = 100  # over which the drift is fitted
_MOST_DRIFT = 2e-3
_BLINDING_DRIFT = 1e-4  # under which the pilots may have given a wrong frequency
# What is left within these adds less than 0.05 % of EVM.
_NEGLIGIBLE_DELAY_SAMPLES = 0.25
_NEGLIGIBLE_WALK_SAMPLES = 0.1  # in a period
_NEGLIGIBLE_SUBCARRIERS = 1e-3


class Anchor(NamedTuple):
    """Where a search found a slot."""

    slot: int
    start: float  # in the recording's samples
    frequency_hz: float  # of the grid's centre in the recording


class Clock:
    """`drift` is the share by which the recording has more samples than its stated rate explains; None until known."""

    def __init__(self, source: Source, numerology: Numerology, anchor: Anchor, gain: float) -> None:
        self._source, self._numerology, self._gain = source, numerology, gain
        self._slot, self._start, self.frequency_hz = anchor
        self._step = self._nominal_step = source.rate_hz / numerology.rate_hz
        self._found_hz = anchor.frequency_hz
        self._starts: dict[int, float] = {}
        self.drift: float | None = None

    def start_of(self, slot: int) -> float:
        return self._start + (slot - self._slot) * self._numerology.slot_samples * self._step

    def slot_after(self, sample: float) -> int:
        """The first that starts there or later, give or take a cyclic prefix."""
        samples = (sample - self._start) / self._step - min(self._numerology.cp_samples)
        return self._slot + ceil(samples / self._numerology.slot_samples)

    def has(self, slot: int) -> bool:
        """Whether enough of it was recorded to decode it."""
        return self._missing_samples(slot) < min(self._numerology.cp_samples)

    def has_all(self, slot: int) -> bool:
        """All that the EVM window takes in."""
        return (
            self._missing_samples(slot) < (min(self._numerology.cp_samples) - self._numerology.evm_window_samples) / 2
        )

    def samples(self, slot: int) -> Complex:
        count = self._numerology.slot_samples
        return resample(self._source, self.start_of(slot), self._step, count, self.frequency_hz, self._gain)

    def learn(self, heard: Sequence[tuple[int, Sequence[Comb]]]) -> bool:
        """From the pilots of a period's slots. True if they were so far off that the slots should be taken again."""
        numerology = self._numerology
        slots = np.array([slot for slot, _ in heard])
        delays = np.array([pilots.delay(combs) for _, combs in heard]) * numerology.fft_size
        starts = np.array([self.start_of(slot) for slot in slots.tolist()]) + delays * self._step
        self._starts = dict(
            sorted((self._starts | dict(zip(slots.tolist(), starts, strict=True))).items())[-_MEMORY_SLOTS:]
        )
        walked = self._fit_step()
        self._slot = int(slots[0])
        self._start = float(np.median(starts - (slots - self._slot) * numerology.slot_samples * self._step))

        errors = [error for _, combs in heard if (error := pilots.frequency(combs, numerology)) is not None]
        error = float(np.median(errors)) if errors and not walked else 0.0  # drift blurs it
        self.frequency_hz += error * numerology.spacing_hz
        return (
            walked or abs(float(np.median(delays))) > _NEGLIGIBLE_DELAY_SAMPLES or abs(error) > _NEGLIGIBLE_SUBCARRIERS
        )

    def _missing_samples(self, slot: int) -> float:
        """How much of the slot lies beyond an end of the recording, in the cell's samples."""
        return max(-self.start_of(slot), self.start_of(slot + 1) - self._source.samples, 0) / self._step

    def _fit_step(self) -> bool:
        """Takes up the slope of the slots' starts, if it differs from the step by more than their scatter explains."""
        if len(self._starts) < 3:
            return False
        slots, starts = (values - values.mean() for values in np.array(list(self._starts.items())).T)
        slope = float(slots @ starts / (slots @ slots))
        deviation = float(np.sqrt(np.sum((starts - slope * slots) ** 2) / (len(slots) - 2) / (slots @ slots)))
        nominal = self._numerology.slot_samples * self._nominal_step
        self.drift = float(np.clip(slope / nominal - 1, -_MOST_DRIFT, _MOST_DRIFT))
        step = self._nominal_step * (1 + self.drift)
        change = abs(step - self._step) * self._numerology.slot_samples
        if change < max(3 * deviation, _NEGLIGIBLE_WALK_SAMPLES * step / self._numerology.period_slots):
            return False
        if abs(step / self._step - 1) > _BLINDING_DRIFT:
            self.frequency_hz = self._found_hz
        self._step = step
        return True
