"""The pseudo-random sequence of 36.211 7.2 and 38.211 5.2.1."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels import gold
from sdrss.arrays import Bytes, Labels


@lru_cache(maxsize=2048)
def gold_labels(c_init: int, qm: int, symbols: int) -> Bytes:
    """c(n) in groups of `qm` bits: a label is scrambled by one XOR."""
    labels = np.empty(symbols, np.uint8)
    gold.fill(c_init, qm, labels)
    labels.flags.writeable = False
    return labels


@lru_cache(maxsize=64)
def long_gold_labels(c_init: int, qm: int, symbols: int) -> Labels:
    """For NR's shared channels, whose few sequences are long, and whose labels may be too wide for a byte."""
    labels: Labels = np.empty(symbols, np.uint16) if qm > 8 else np.empty(symbols, np.uint8)
    gold.fill(c_init, qm, labels)
    labels.flags.writeable = False
    return labels


def gold_bits(c_init: int, n: int) -> Bytes:
    return gold_labels(c_init, 1, n)


def gold_octets(c_init: int, count: int) -> NDArray[np.int64]:
    """The sums of c(8 n + i) 2^i over i < 8, from which every hopping pattern is drawn."""
    return np.packbits(gold_bits(c_init, 8 * count), bitorder="little").astype(np.int64)
