"""From a grid to the LLRs of a PDSCH or a PUSCH, by that channel's own DM-RS alone."""

from functools import cache
from math import isfinite, log, log10, pi
from typing import NamedTuple

import numpy as np

from sdrss._kernels.nr_equaliser import REACH, Channel
from sdrss.arrays import Complex, Floats, Labels, Llrs
from sdrss.phy.common.modulation import demap
from sdrss.phy.common.wiener import wiener
from sdrss.phy.nr.allocation import Layout
from sdrss.phy.nr.carrier import SYMBOLS

_DELAY_SPREAD = 144 / 2048 / 4  # to each side of the mean delay, in useful symbol lengths: a quarter of the prefix
_LEAST_NOISE = 1e-5  # of the signal's power: about what the estimate itself gets wrong
_STEADY_DRIFT = 2  # times the noise: up to this, the occasions are averaged
_DELAYS = 16  # that a PRB's pilots can tell apart, generously


class Estimate(NamedTuple):
    """The powers are those of one element on one antenna, and the signal is that of all layers."""

    signal: float
    noise: float
    delay_symbols: float  # how late it came, in useful symbol lengths
    frequency_error_hz: float  # 0 with only one occasion
    steady: bool

    @property
    def snr_db(self) -> float:
        return 10 * log10(max(self.signal / self.noise, 1e-3))


class Equaliser:
    """The MMSE receiver of one layout. Its buffers last until its next call."""

    def __init__(self, layout: Layout, antennas: int) -> None:
        self._layout = layout
        allocation, n_rb = layout.allocation, layout.carrier.n_rb
        _, ports, length = allocation.antenna_ports
        allocated = np.isin(np.arange(n_rb), allocation.prbs)
        kinds = _kinds(np.where(allocated, layout.bundles, -1))
        occasions, layers = allocation.dmrs_occasions, allocation.codeword_layers
        self._channel = Channel(
            layout.data, allocated, kinds, occasions, length, ports, layout.dmrs_gain, layers[0], antennas
        )
        self._point_gain = 2 * length * layout.dmrs_gain**2 / len(ports)  # from an element's SNR to a point's
        self._mean = np.full((1, len(occasions)), 1 / len(occasions), np.float32)
        self._lines = _lines(occasions, length)
        self._out = np.empty(3 * len(ports) * layout.elements, np.float32)
        self._symbols = [part.reshape(3, -1) for part in np.split(self._out, [3 * layers[0] * layout.elements])]
        self._llrs = cache(lambda q, qm: np.empty((qm, layers[q] * layout.elements), np.int16))

    def estimate(self, grid: Complex, slot: int) -> Estimate:
        power, noise, drift, slope, spin = self._channel.estimate(grid, self._layout.pilots(slot))
        if not isfinite(power + noise):
            return Estimate(0.0, 1.0, 0.0, 0.0, True)
        noise = max(noise, power * _LEAST_NOISE, 1e-20)
        signal = max(power - noise / (3 * self._point_gain), 0.0)
        symbol_rate_hz = 1000 * SYMBOLS * self._layout.carrier.subframe_slots
        return Estimate(
            signal, noise, -slope / (2 * pi), spin / (2 * pi) * symbol_rate_hz, drift < _STEADY_DRIFT * noise
        )

    def evidence(self, grid: Complex, slot: int) -> float:
        """That the channel is there, after `estimate`. Noise takes it above x with a probability below exp(-x)."""
        terms = len(self._layout.allocation.prbs) * len(self._layout.allocation.dmrs_symbols)
        mean = max(self._channel.coherence(grid, self._layout.pilots(slot)) / terms, 1)
        return terms * (mean - 1 - log(mean)) - log(_DELAYS)  # Chernoff's bound

    def equalise(self, grid: Complex, estimate: Estimate) -> None:
        blends = self._mean if estimate.steady else self._lines
        gain = self._point_gain * (blends.shape[1] if estimate.steady else 1)
        design_snr_db = min(max(5 * round((estimate.snr_db + 10 * log10(gain)) / 5), 0), 40)
        self._channel.equalise(grid, _smoothing(design_snr_db), blends, estimate.noise, self._out)

    def llrs(self, q: int, qm: int, scrambling: Labels) -> Llrs:
        """(Q_m, symbols) of codeword q, after `equalise`."""
        llrs: Llrs = self._llrs(q, qm)
        demap(self._symbols[q], qm, scrambling, llrs)
        return llrs


def _kinds(groups: np.ndarray) -> np.ndarray:
    """A PRB has three *points*. A point's kind counts those below and above it that are in an unbroken group with it."""
    edges = 3 * np.flatnonzero(np.diff(groups, prepend=-2, append=-2))
    points = np.arange(edges[-1])
    run = np.searchsorted(edges, points, "right")
    below, above = np.minimum([points - edges[run - 1], edges[run] - 1 - points], REACH)
    return np.asarray(below * (REACH + 1) + above)


@cache
def _smoothing(snr_db: int) -> Floats:
    """(kinds, CDM groups, points around, the four subcarriers of a point)."""
    filters = np.zeros((REACH + 1, REACH + 1, 2, 2 * REACH + 3, 4), np.float32)
    for below, above, group in np.ndindex(filters.shape[:3]):
        points = np.arange(-below, above + 1)
        noise = np.full(len(points), 10 ** (-snr_db / 10))
        weights = wiener(4 * points + 1 + group, np.arange(4), _DELAY_SPREAD, noise)
        filters[below, above, group, REACH + 1 + points] = weights.T
    return filters.reshape(-1, *filters.shape[2:])


def _lines(occasions: tuple[int, ...], length: int) -> Floats:
    """(symbols, occasions): each symbol's channel lies on the line through the nearest two occasions."""
    weights = np.zeros((SYMBOLS, len(occasions)), np.float32)
    if len(occasions) == 1:
        return weights + np.float32(1)
    times, symbols = np.add(occasions, (length - 1) / 2), np.arange(SYMBOLS)
    late = np.clip(np.searchsorted(times, symbols), 1, len(times) - 1)
    share = (symbols - times[late - 1]) / (times[late] - times[late - 1])
    weights[symbols, late - 1], weights[symbols, late] = 1 - share, share
    return weights
