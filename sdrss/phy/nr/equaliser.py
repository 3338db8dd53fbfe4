"""From a grid to the LLRs of a PDSCH or a PUSCH, by that channel's own DM-RS alone."""

from functools import cache
from math import log, log10, pi
from typing import NamedTuple

import numpy as np

from sdrss._kernels.nr_equaliser import DESIGN_SNRS_DB, REACH, Channel, Mmse
from sdrss.arrays import Complex, Floats, Labels, Llrs
from sdrss.phy.common.modulation import demap
from sdrss.phy.common.wiener import wiener
from sdrss.phy.nr.allocation import Layout
from sdrss.phy.nr.carrier import SYMBOLS

_DELAY_SPREAD = 144 / 2048 / 4  # to each side of the mean delay, in useful symbol lengths: a quarter of the prefix
_DELAYS = 16  # that a PRB's pilots can tell apart, generously


class Estimate(NamedTuple):
    """The powers are those of one element on one antenna, and the signal is that of all layers."""

    signal: float
    noise: float  # no less than 50 dB below the signal
    delay_s: float  # how late it came
    frequency_error_hz: float  # 0 with only one DM-RS occasion

    @property
    def snr_db(self) -> float:
        return 10 * log10(max(self.signal / self.noise, 1e-3))


class Equaliser:
    """The MMSE receiver of one layout: `estimate`, then `equalise`, then the `llrs`, which last until the next."""

    def __init__(self, layout: Layout, antennas: int) -> None:
        self.layout, allocation, carrier = layout, layout.allocation, layout.carrier
        _, ports, length = allocation.antenna_ports
        bundles = np.where(np.isin(np.arange(carrier.n_rb), allocation.prbs), layout.bundles, -1)
        self._channel = Channel(bundles, allocation.dmrs_occasions, length, ports, layout.dmrs_gain, antennas)
        blends = _blends(allocation.dmrs_occasions, length)
        mmse = Mmse(self._channel, layout.data, allocation.codeword_layers[0], *_smoothing(bundles), blends)
        self.equalise, self.symbols = mmse.equalise, mmse.codewords
        self._llrs = cache(lambda q, qm: np.empty((qm, mmse.codewords[q].shape[1]), np.int16))
        self._seconds = -1 / (2000 * pi * carrier.scs_khz)  # of a radian for each subcarrier
        self._hertz = 1000 * SYMBOLS * carrier.subframe_slots / (2 * pi)  # and of one for each symbol
        self._terms = len(allocation.prbs) * len(allocation.dmrs_symbols)

    def estimate(self, grid: Complex, slot: int) -> Estimate:
        signal, noise, slope, spin = self._channel.estimate(grid, self.layout.pilots(slot))
        return Estimate(signal, noise, slope * self._seconds, spin * self._hertz)

    def evidence(self) -> float:
        """That the channel is there at all. Noise takes it above x with a probability below exp(-x)."""
        mean = max(self._channel.coherence() / self._terms, 1)
        return self._terms * (mean - 1 - log(mean)) - log(_DELAYS)  # Chernoff's bound

    def llrs(self, q: int, qm: int, scrambling: Labels) -> Llrs:
        """(Q_m, symbols) of codeword q."""
        llrs: Llrs = self._llrs(q, qm)
        demap(self.symbols[q], qm, scrambling, llrs)
        return llrs


def _smoothing(bundles: np.ndarray) -> tuple[np.ndarray, Floats]:
    """The kind of each block, which is two of a PRB's three *points*, and the filters of those kinds."""
    edges = 3 * np.flatnonzero(np.diff(bundles, prepend=-2, append=-2))
    points = np.minimum(np.arange(0, edges[-1], 2), edges[-1] - 2)[:, None] + np.arange(2)
    run = np.searchsorted(edges, points, "right")
    neighbours = np.minimum(np.stack([points - edges[run - 1], edges[run] - 1 - points], axis=-1), REACH)
    found, kinds = np.unique(neighbours, axis=0, return_inverse=True)
    filters = np.zeros((len(DESIGN_SNRS_DB), len(found), 2, 2 * REACH + 2, 8), np.float32)
    for kind, block in enumerate(found.tolist()):
        for i, (below, above) in enumerate(block):
            filters[:, kind, :, REACH + i - below : REACH + i + above + 1, 4 * i : 4 * i + 4] = _filters(below, above)
    return kinds.ravel(), filters


@cache
def _filters(below: int, above: int) -> np.ndarray:
    """(designs, CDM groups, points, subcarriers): from a point and its neighbours to its four subcarriers."""
    pilots, subcarriers = 4 * np.arange(-below, above + 1), np.arange(4)
    noise = 10 ** (-np.array(DESIGN_SNRS_DB)[:, None, None] / 10)
    groups = [wiener(pilots + 1 + group, subcarriers, _DELAY_SPREAD, noise) for group in range(2)]
    return np.stack(groups, axis=1).swapaxes(2, 3)


def _blends(occasions: tuple[int, ...], length: int) -> Floats:
    """Each symbol's channel lies on the line through the nearest two occasions. A steady channel is their mean."""
    weights = np.full((SYMBOLS + 1, len(occasions)), 1 / len(occasions), np.float32)
    if len(occasions) > 1:
        times, symbols = np.add(occasions, (length - 1) / 2), np.arange(SYMBOLS)
        late = np.clip(np.searchsorted(times, symbols), 1, len(times) - 1)
        share = (symbols - times[late - 1]) / (times[late] - times[late - 1])
        weights[symbols] = 0
        weights[symbols, late - 1], weights[symbols, late] = 1 - share, share
    return weights
