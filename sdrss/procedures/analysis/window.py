"""A stretch of a recording that is searched for a cell."""

from dataclasses import dataclass

import numpy as np

from sdrss.arrays import Complex, Floats
from sdrss.procedures.analysis.resampling import resample
from sdrss.report.source import Source

_SPECTRUM_BINS = 1024


@dataclass(frozen=True)
class Window:
    source: Source
    start: int
    count: int
    power: float

    @staticmethod
    def of(source: Source, start: int, count: int) -> "Window":
        count = min(count, source.samples - start)
        return Window(source, start, count, float(np.mean(abs(source.read(start, count)).astype(float) ** 2)))

    @property
    def gain(self) -> float:
        """Brings the samples to the level that the receivers are made for."""
        return float(self.power**-0.5)

    def samples(self) -> Complex:
        return self.source.read(self.start, self.count) * np.float32(self.gain)

    def at_rate(self, rate_hz: float, shift_hz: float = 0.0) -> Complex:
        step = self.source.rate_hz / rate_hz
        return resample(self.source, self.start, step, max(int(self.count / step), 1), shift_hz, self.gain)

    def spectrum(self) -> Floats:
        """(channels, bins) from the lowest frequency up: power in each hertz, where full scale is 1."""
        samples, taper = self.samples(), np.hanning(_SPECTRUM_BINS).astype(np.float32)
        pieces = np.pad(samples, [(0, 0), (0, -self.count % _SPECTRUM_BINS)]).reshape(len(samples), -1, len(taper))
        density = np.mean(abs(np.fft.fft(pieces * taper)) ** 2, axis=1) / (taper @ taper * self.source.rate_hz)
        return np.asarray(np.fft.fftshift(density, axes=1) * self.power, np.float32)
