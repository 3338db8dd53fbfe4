"""The virtual UE's hold on one carrier: it follows the cell's timing and frequency."""

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.radio.stream import LendingRadio, Radio, receive_after

LOOP_GAIN = 0.125

_SLIP_STEPS = 0.75  # more than a half, or an offset near a half would slip back and forth


class Tuner:
    """It takes in `shape`, (antennas, samples), at a time. The first start `gap` samples after those received."""

    def __init__(self, radio: Radio, carrier: int, shape: tuple[int, int], rate_hz: int, gap: int) -> None:
        self.offset_hz = 0.0
        self.slip_samples = 0  # by how much the last ones were moved
        self._radio, self._carrier, self._rate_hz, self._gap = radio, carrier, rate_hz, gap
        self._negligible_hz, self._step_samples = 0.5, 1
        self._lateness_samples = 0.0
        self._samples = self._buffer = aligned_zeros(*shape)
        self._length = shape[1]
        self._lend = radio.lend if isinstance(radio, LendingRadio) else None

    @property
    def next_samples(self) -> int:
        """How many it will take in next."""
        return self._gap + self._next_slip() + self._length

    @property
    def is_off(self) -> bool:
        return abs(self.offset_hz) > self._negligible_hz

    def shift(self, samples: Complex, sign: int, start: int = 0) -> None:
        """By the offset, unless that is negligible. The phase is zero `start` samples before the first."""
        if self.is_off:
            turns_per_sample = sign * self.offset_hz / self._rate_hz
            air.rotate(samples, start * turns_per_sample, turns_per_sample)

    def _take_in(self, wanted: bool) -> None:
        self.slip_samples = self._next_slip()
        self._lateness_samples -= self.slip_samples
        gap, self._gap = self._gap + self.slip_samples, 0
        lent = self._lend(self._carrier, self._length) if self._lend and not gap else None
        if lent is None:
            receive_after(self._radio, self._carrier, gap, self._buffer if wanted else self._buffer[:0])
        self._samples = self._buffer if lent is None else lent

    def _next_slip(self) -> int:
        steps = self._lateness_samples / self._step_samples
        return self._step_samples * round(steps) if abs(steps) > _SLIP_STEPS else 0

    def _follow(self, delay_samples: float, frequency_error_hz: float, gain: float = LOOP_GAIN) -> None:
        self._lateness_samples += gain * (delay_samples - self._lateness_samples)
        self.offset_hz += gain * frequency_error_hz
