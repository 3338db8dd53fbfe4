"""Batches of DFTs on buffers of their own."""

import numpy as np
import pyfftw

from sdrss._kernels import fft_plans
from sdrss.arrays import Complex


class Dft:
    """Fill `input` and call. It runs along the last axis, is not scaled in either direction and keeps its input."""

    def __init__(self, shape: tuple[int, ...], inverse: bool = False) -> None:
        self.input: Complex = pyfftw.zeros_aligned(shape, np.complex64)
        self._output: Complex = pyfftw.zeros_aligned(shape, np.complex64)
        # A new allocation size can turn up in any subframe, and timing plans for it would take many.
        self._plan = fft_plans.estimated(self.input, self._output, inverse)

    def __call__(self) -> Complex:
        self._plan.execute()
        return self._output
