"""BPSK to 1024QAM (36.211 7.1, 38.211 5.1)."""

from functools import cache

import numpy as np

from sdrss._kernels.demapper import LLR_SCALE, demap
from sdrss.arrays import Complex

__all__ = ["LLR_SCALE", "constellation", "demap"]


@cache
def constellation(qm: int) -> Complex:
    """The point of each label, with a mean power of 1."""
    signs = 1 - 2 * (np.arange(2**qm)[:, None] >> np.arange(qm)[::-1] & 1)
    real, imaginary = (signs, signs) if qm == 1 else (signs[:, 0::2], signs[:, 1::2])

    def amplitude(axis: np.ndarray) -> np.ndarray:
        bits = axis.shape[1]
        return np.asarray(axis[:, 0] * (1 if bits == 1 else 2 ** (bits - 1) - amplitude(axis[:, 1:])))

    points = amplitude(real) + 1j * amplitude(imaginary)
    table: Complex = (points / np.sqrt(np.mean(abs(points) ** 2))).astype(np.complex64)
    table.flags.writeable = False
    return table
