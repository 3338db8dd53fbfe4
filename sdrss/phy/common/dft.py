"""Batches of DFTs on buffers of their own."""

import numpy as np
import pyfftw

from sdrss.arrays import Complex


class Dft:
    """Fill `input` and call. It runs along the last axis, is not scaled in either direction and keeps its input."""

    def __init__(self, shape: tuple[int, ...], inverse: bool = False) -> None:
        self.input: Complex = pyfftw.zeros_aligned(shape, np.complex64)
        self._output: Complex = pyfftw.zeros_aligned(shape, np.complex64)
        # A new allocation size can turn up in any subframe, and measuring plans for it would take many.
        direction = "FFTW_BACKWARD" if inverse else "FFTW_FORWARD"
        self._plan = pyfftw.FFTW(self.input, self._output, direction=direction, flags=("FFTW_ESTIMATE",))

    def __call__(self) -> Complex:
        self._plan.execute()
        return self._output
