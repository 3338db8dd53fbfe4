"""The pseudo-random sequence of 36.211 7.2."""

from functools import lru_cache

import numpy as np

from sdrss._kernels import gold
from sdrss.arrays import Bytes


@lru_cache(maxsize=2048)
def gold_labels(c_init: int, qm: int, symbols: int) -> Bytes:
    """c(n) in groups of `qm` bits: a label is scrambled by one XOR."""
    labels = np.empty(symbols, np.uint8)
    gold.fill(c_init, qm, labels)
    labels.flags.writeable = False
    return labels


def gold_bits(c_init: int, n: int) -> Bytes:
    return gold_labels(c_init, 1, n)
