"""What the CRS tell a receiver: the channel, the noise, and its own errors in time and frequency."""

from cmath import phase
from functools import cache, lru_cache
from math import isfinite, log10, pi

import numpy as np

from sdrss._kernels import estimator
from sdrss.arrays import Complex, Floats, Indices
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.common.wiener import wiener
from sdrss.phy.lte.cell import SUBCARRIER_SPACING_HZ, Cell
from sdrss.phy.lte.downlink import crs
from sdrss.phy.lte.downlink.precoding import Observation

# The Wiener filters expect echoes and Doppler shifts anywhere within plus or minus these.
_DELAY_S = 1.5e-6
_DOPPLER_HZ = 100
_LEAST_NOISE = 1e-5  # of the pilots' power: about what the estimate itself gets wrong
_SLOT_S = 0.5e-3


@lru_cache(maxsize=64)
def _frequency_weights(subcarriers: int, firsts: tuple[int, int], snr_db: int) -> Floats:
    def hertz(k: np.ndarray) -> np.ndarray:
        return np.asarray((k + (k >= subcarriers // 2)) * SUBCARRIER_SPACING_HZ)  # DC lies between the two halves

    k = np.arange(subcarriers)
    m = k[:, None] // 6 + np.arange(estimator.TAPS) - estimator.TAPS // 2
    noise = np.where((m >= 0) & (m < subcarriers // 6), 10 ** (-snr_db / 10), 1e12)  # no pilots beyond the edges
    weights = [wiener(hertz(6 * m + first), hertz(k), _DELAY_S, noise).T for first in firsts]
    return np.repeat(weights, 2, axis=-1).astype(np.float32, order="C")


@cache
def _time_weights(symbols: int, pilot_symbols: tuple[int, ...], snr_db: int) -> Floats:
    seconds = np.arange(symbols) * 2 * _SLOT_S / symbols
    noise = np.full(len(pilot_symbols), 10 ** (-snr_db / 10))
    return wiener(seconds[list(pilot_symbols)], seconds, _DOPPLER_HZ, noise).astype(np.float32, order="C")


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
        self._buffers = {  # the pilots and their smoothed rows, for each number of symbols that has them
            rows: [aligned_zeros(antennas, cell.ports, rows, n) for n in (2 * cell.n_rb, cell.subcarriers)]
            for rows in {len(symbols) for _, _, symbols in self._layouts.values()}
        }
        self._channel = aligned_zeros(antennas, cell.ports, cell.symbols, cell.subcarriers)
        self.delay_samples = 0.0  # how late the last subframe came
        self.frequency_error_hz = 0.0  # and how far above the receiver's frequency; 0 if its DwPTS is too short to say
        self.snr_db = 0.0  # of the pilots, on one antenna from one port

    def pilot_symbols(self, tti: int) -> tuple[int, ...]:
        """The symbols of the grid that `observe` reads."""
        return self._layouts[tti % 10][2]

    def observe(self, grid: Complex, tti: int, symbols: int) -> Observation:
        """The estimate covers the first `symbols`; `extend` adds the others."""
        index, conjugates, pilot_symbols = self._layouts[tti % 10]
        pilots, self._smoothed = self._buffers[len(pilot_symbols)]
        power, noise, in_frequency, in_time = estimator.measure(grid, index, conjugates, pilots)
        if not isfinite(power + noise):  # a broken subframe must not poison the loops that track the cell
            pilots[:] = power = noise = in_frequency = in_time = 0
        power += 1e-20
        noise = max(noise, power * _LEAST_NOISE)
        self.delay_samples = -phase(in_frequency) / (2 * pi) * self._cell.fft_size / 6
        self.frequency_error_hz = phase(in_time) / (2 * pi * _SLOT_S)
        self.snr_db = 10 * log10(max(power / noise - 1, 1e-3))

        design_snr_db = min(max(5 * round(self.snr_db / 5), 0), 40)
        weights = _frequency_weights(self._cell.subcarriers, self._firsts, design_snr_db)
        estimator.smooth(pilots, weights, self._smoothed)
        self._time_weights = _time_weights(self._cell.symbols, pilot_symbols, design_snr_db)
        self.extend(0, symbols)
        return Observation(grid, self._channel, noise)

    def extend(self, first: int, last: int) -> None:
        estimator.interpolate(self._smoothed, self._time_weights, first, last, self._channel)
