"""What the CRS tell a receiver: the channel, the noise, and its own errors in time and frequency."""

from functools import cache, lru_cache
from math import isfinite, log10, pi

import numpy as np

from sdrss._kernels import estimator
from sdrss.arrays import Complex, Floats, Indices
from sdrss.phy.lte.cell import SUBCARRIER_SPACING_HZ, Cell
from sdrss.phy.lte.downlink import crs
from sdrss.phy.lte.downlink.precoding import Observation

# The Wiener filters expect echoes and Doppler shifts anywhere within plus or minus these.
_DELAY_S = 1.5e-6
_DOPPLER_HZ = 100
_LEAST_NOISE = 1e-5  # of the pilots' power: about what the estimate itself gets wrong
_SLOT_S = 0.5e-3


def _wiener(pilots: np.ndarray, targets: np.ndarray, spread: float, noise: np.ndarray) -> np.ndarray:
    """Weights (targets, pilots) for a flat spectrum within +-spread, scaled so that a constant passes unchanged."""
    among = np.sinc(2 * spread * (pilots[..., :, None] - pilots[..., None, :]))
    towards = np.sinc(2 * spread * (pilots - targets[:, None]))
    weights = np.linalg.solve(among + noise[..., None] * np.eye(pilots.shape[-1]), towards[..., None])[..., 0]
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


@lru_cache(maxsize=64)
def _frequency_weights(subcarriers: int, firsts: tuple[int, int], snr_db: int) -> Floats:
    def hertz(k: np.ndarray) -> np.ndarray:
        return np.asarray((k + (k >= subcarriers // 2)) * SUBCARRIER_SPACING_HZ)  # DC lies between the two halves

    k = np.arange(subcarriers)
    m = k[:, None] // 6 + np.arange(estimator.TAPS) - estimator.TAPS // 2
    noise = np.where((m >= 0) & (m < subcarriers // 6), 10 ** (-snr_db / 10), 1e12)  # no pilots beyond the edges
    weights = [_wiener(hertz(6 * m + first), hertz(k), _DELAY_S, noise).T for first in firsts]
    return np.repeat(weights, 2, axis=-1).astype(np.float32, order="C")


@cache
def _time_weights(symbols: int, pilot_symbols: tuple[int, ...], snr_db: int) -> Floats:
    seconds = np.arange(symbols) * 2 * _SLOT_S / symbols
    noise = np.full(len(pilot_symbols), 10 ** (-snr_db / 10))
    return _wiener(seconds[list(pilot_symbols)], seconds, _DOPPLER_HZ, noise).astype(np.float32, order="C")


class ChannelEstimator:
    """Estimates each subframe from its own pilots alone."""

    def __init__(self, cell: Cell, antennas: int) -> None:
        self._cell = cell
        self._firsts = (crs.first_subcarrier(cell, 0, 0), crs.first_subcarrier(cell, 1, 0))
        self._layouts: dict[int, tuple[Indices, Complex, tuple[int, ...]]] = {
            n: (crs.elements(cell, n), crs.sequences(cell, n).conj(), tuple(crs.symbols(cell, n)))
            for n in range(10)
            if cell.has_downlink(n)
        }
        self._channel = np.zeros((antennas, cell.ports, cell.symbols, cell.subcarriers), np.complex64)
        self.delay_samples = 0.0  # how late the last subframe came
        self.frequency_error_hz = 0.0  # and how far above the receiver's frequency; 0 if its DwPTS is too short to say
        self.snr_db = 0.0  # of the pilots, on one antenna from one port

    def observe(self, grid: Complex, tti: int, symbols: int) -> Observation:
        """The estimate covers the first `symbols`; `extend` adds the others."""
        index, conjugates, pilot_symbols = self._layouts[tti % 10]
        pilots = grid.reshape(len(grid), -1).take(index, axis=1)
        if not isfinite(_mean_power(pilots)):  # a broken subframe must not poison the loops that track the cell
            pilots[:] = 0
        pilots *= conjugates
        noise = self._measure(pilots)

        design_snr_db = min(max(5 * round(self.snr_db / 5), 0), 40)
        self._smoothed = np.empty((*pilots.shape[:3], self._cell.subcarriers), np.complex64)
        weights = _frequency_weights(self._cell.subcarriers, self._firsts, design_snr_db)
        estimator.smooth(pilots, weights, self._smoothed)
        self._time_weights = _time_weights(self._cell.symbols, pilot_symbols, design_snr_db)
        self.extend(0, symbols)
        return Observation(grid, self._channel, noise)

    def extend(self, first: int, last: int) -> None:
        estimator.interpolate(self._smoothed, self._time_weights, first, last, self._channel)

    def _measure(self, pilots: Complex) -> float:
        """Takes the measurements and returns the noise power."""
        turn = np.angle(np.vdot(pilots[..., :-1], pilots[..., 1:]))
        self.delay_samples = float(-turn / (2 * pi) * self._cell.fft_size / 6)

        # Differences cancel the channel and leave the noise: in time, where a slot later has pilots in the same places.
        if pilots.shape[2] > 2:
            earlier, later = pilots[:, :, :-2], pilots[:, :, 2:]
            self.frequency_error_hz = float(np.angle(np.vdot(earlier, later)) / (2 * pi * _SLOT_S))
            change, growth = later - earlier, 2
        else:
            self.frequency_error_hz = 0.0
            change, growth = pilots, 1
        slope = change[..., 1:] - change[..., :-1]
        curvature = slope[..., 1:] - slope[..., :-1]
        power = _mean_power(pilots) + 1e-20
        noise = max(_mean_power(curvature) / (6 * growth), power * _LEAST_NOISE)
        self.snr_db = 10 * log10(max(power / noise - 1, 1e-3))
        return noise


def _mean_power(values: Complex) -> float:
    return float(np.vdot(values, values).real) / values.size
