"""Buffers for the kernels."""

import numpy as np
import pyfftw

from sdrss.arrays import Complex


def aligned_zeros(*shape: int) -> Complex:
    """Starts on a cache line, so that a kernel's vectors do not straddle two."""
    zeros: Complex = pyfftw.zeros_aligned(shape, np.complex64, n=64)
    return zeros
