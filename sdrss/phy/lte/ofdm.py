"""OFDM and SC-FDMA signal generation (36.211 6.12, 5.6), and their inverses.

Samples are s(t) / sqrt(the cell's own FFT size), so their power is the same at every sample rate.
"""

from collections.abc import Iterable
from functools import lru_cache

from sdrss._kernels.ofdm import Transform
from sdrss.arrays import Complex
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.lte.cell import Cell

# What the EVM window of 36.104 E.5.1 leaves at each end of a normal cyclic prefix, in the cell's own samples
_EVM_MARGIN_BY_N_RB = {6: 2, 15: 3, 25: 2, 50: 3, 75: 3, 100: 4}


def _overlap_samples(cell: Cell, fft_size: int) -> int:
    """Both margins. A subframe's first fade lies wholly in its prefix, and must fit in what makes that one longer."""
    return 2 * min(_EVM_MARGIN_BY_N_RB[cell.n_rb] * fft_size // cell.fft_size, 16 * fft_size // 2048)


@lru_cache(maxsize=256)
def _mask(*symbols: int) -> int:
    return sum(1 << symbol for symbol in symbols)


class Ofdm:
    """With `taper`, a downlink's symbols fade into each other, and its subframes must be modulated in order.

    With `mbsfn`, it is for the cell's MBSFN subframes.
    """

    def __init__(
        self,
        cell: Cell,
        uplink: bool = False,
        sample_rate_hz: int | None = None,
        taper: bool = False,
        mbsfn: bool = False,
    ) -> None:
        self._cell = cell
        size, lengths = cell.fft_size_at(sample_rate_hz), cell.mbsfn_cp_samples if mbsfn else cell.cp_samples
        cp_samples = tuple(length * size // cell.fft_size for length in lengths)
        self._symbols = len(cp_samples)
        early_samples, overlap = min(cp_samples) // 4, _overlap_samples(cell, size) if taper else 0
        amplitude = cell.fft_size**-0.5
        self.transform = Transform(size, cell.subcarriers, cp_samples, amplitude, uplink, early_samples, overlap)

    def new_grid(self, antennas: int) -> Complex:
        return aligned_zeros(antennas, self._symbols, self._cell.subcarriers)

    def modulate(self, grid: Complex, out: Complex, symbols: int | None = None, gain: float = 1.0) -> None:
        """Writes one subframe, silent after its first `symbols`, and leaves the grid zero for the next."""
        self.transform.modulate(grid, out, self._symbols if symbols is None else symbols, gain)

    def demodulate(self, samples: Complex, grid: Complex, symbols: Iterable[int] | None = None) -> None:
        """Fills the given symbols of the grid, or all."""
        wanted = (1 << self._symbols) - 1 if symbols is None else _mask(*symbols)
        self.transform.demodulate(samples, grid, wanted)
