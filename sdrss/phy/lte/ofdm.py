"""OFDM and SC-FDMA signal generation (36.211 6.12, 5.6), and their inverses. Samples are s(t) / sqrt(FFT size)."""

import numpy as np

from sdrss._kernels.ofdm import Transform
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell


class Ofdm:
    def __init__(self, cell: Cell, uplink: bool = False) -> None:
        self._cell = cell
        early_samples = min(cell.cp_samples) // 4
        self._transform = Transform(cell.fft_size, cell.subcarriers, cell.cp_samples, not uplink, uplink, early_samples)

    def new_grid(self, antennas: int) -> Complex:
        return np.zeros((antennas, self._cell.symbols, self._cell.subcarriers), np.complex64)

    def modulate(self, grid: Complex, out: Complex, symbols: int | None = None, gain: float = 1.0) -> None:
        """Writes one subframe, silent after its first `symbols`, and leaves the grid zero for the next."""
        self._transform.modulate(grid, out, self._cell.symbols if symbols is None else symbols, gain)

    def demodulate(self, samples: Complex, grid: Complex, symbols: int | None = None) -> None:
        self._transform.demodulate(samples, grid, self._cell.symbols if symbols is None else symbols)
