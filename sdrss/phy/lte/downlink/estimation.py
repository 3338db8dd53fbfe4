"""What the CRS tell a receiver: the channel, the noise, and its own errors in time and frequency."""

from cmath import phase
from functools import lru_cache
from math import isfinite, log10, pi
from typing import NamedTuple

from sdrss._kernels import estimator
from sdrss.arrays import Complex, Floats, Indices
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import crs
from sdrss.phy.lte.downlink.dispersion import SLOT_S, Dispersion, Tracker, frequency_weights, time_weights, turns
from sdrss.phy.lte.downlink.precoding import Observation

_LEAST_NOISE = 1e-5  # of the pilots' power: about what the estimate itself gets wrong


class _Pair(NamedTuple):
    """The pilots of a pair of ports in one subframe, and room for them and for their smoothed rows."""

    elements: Indices
    conjugates: Complex
    symbols: tuple[int, ...]
    pilots: Complex
    smoothed: Complex


class ChannelEstimator:
    """Estimates each subframe from its own pilots alone, with filters for the dispersion that it has seen so far."""

    def __init__(self, cell: Cell, antennas: int) -> None:
        self._cell, self._antennas = cell, antennas
        self._firsts = (crs.first_subcarrier(cell, 0, 0), crs.first_subcarrier(cell, 1, 0))
        self._buffers: dict[tuple[int, int], list[Complex]] = {}
        subframes = [n for n in range(10) if cell.has_downlink(n)]
        self._pairs = {n: [self._lay_out(n, pair) for pair in crs.pairs(cell)] for n in subframes}
        self._symbols = {n: tuple(crs.all_symbols(cell, n)) for n in subframes}
        self._channel = aligned_zeros(antennas, cell.ports, cell.symbols, cell.subcarriers)
        self._tracker = Tracker(cell, self._firsts)
        self._filters = lru_cache(maxsize=512)(self._design)
        self.delay_samples = 0.0  # how late the last subframe came
        self.frequency_error_hz = 0.0  # and how far above the receiver's frequency; 0 if its DwPTS is too short to say
        self.snr_db = 0.0  # of the pilots, on one antenna from one port
        self.dispersion = Dispersion()

    def pilot_symbols(self, tti: int) -> tuple[int, ...]:
        """The symbols of the grid that `observe` reads."""
        return self._symbols[tti % 10]

    def observe(self, grid: Complex, tti: int, symbols: int) -> Observation:
        """The estimate covers the first `symbols`; `extend` adds the others."""
        cell, pairs = self._cell, self._pairs[tti % 10]
        for pair in pairs[::-1]:  # ports 0 and 1 have the most pilots, and the last word
            power, noise, in_frequency, in_time = estimator.measure(grid, pair.elements, pair.conjugates, pair.pilots)
        if not isfinite(power + noise):  # a broken subframe must not poison the loops that track the cell
            pairs[0].pilots[:] = power = noise = in_frequency = in_time = 0
        power += 1e-20
        noise = max(noise, power * _LEAST_NOISE)
        self.delay_samples = -phase(in_frequency) / (2 * pi) * cell.fft_size / 6
        self.frequency_error_hz = phase(in_time) / (2 * pi * SLOT_S)
        self.snr_db = 10 * log10(max(power / noise - 1, 1e-3))

        delay_s = self.delay_samples / cell.sample_rate_hz
        self.dispersion = self._tracker.follow(pairs[0].pilots, power, noise, in_time, delay_s)
        across_frequency, turning, self._across_time = self._filters(tti % 10, self.dispersion)
        for pair in pairs:
            estimator.smooth(pair.pilots, *across_frequency, pair.smoothed, *turning)
        self.extend(0, symbols)
        return Observation(grid, self._channel, noise)

    def extend(self, first: int, last: int) -> None:
        for smoothed, weights, first_port in self._across_time:
            estimator.interpolate(smoothed, weights, first, last, self._channel, first_port)

    def _design(
        self, subframe: int, dispersion: Dispersion
    ) -> tuple[tuple[Floats, Indices], tuple[Complex, ...], list[tuple[Complex, Floats, int]]]:
        cell, (delay_s, spread_s, doppler_hz, snr_db) = self._cell, dispersion
        across_time = [
            (pair.smoothed, time_weights(cell.symbols, pair.symbols, doppler_hz, snr_db), 2 * number)
            for number, pair in enumerate(self._pairs[subframe])
        ]
        across_frequency = frequency_weights(cell.n_rb, self._firsts, spread_s, snr_db)
        return across_frequency, turns(cell.subcarriers, self._firsts, delay_s), across_time

    def _lay_out(self, subframe: int, pair: int) -> _Pair:
        index = crs.elements(self._cell, subframe, pair)
        ports, rows, count = index.shape
        if (pair, rows) not in self._buffers:
            self._buffers[pair, rows] = [aligned_zeros(self._antennas, ports, rows, n) for n in (count, 6 * count)]
        symbols = tuple(crs.symbols(self._cell, subframe, pair))
        return _Pair(index, crs.sequences(self._cell, subframe, pair).conj(), symbols, *self._buffers[pair, rows])
