"""The turbo code's block sizes, its interleaver and its circular buffer (36.212 5.1.2 to 5.1.4.1)."""

from functools import cache, lru_cache

import numpy as np

from sdrss.arrays import Indices
from sdrss.phy.lte import tables

_QPP = {k: (f1, f2) for k, f1, f2 in tables.read("qpp")}
_Z = 6144
_COLUMNS = np.array([int(f"{column:05b}"[::-1], 2) for column in range(32)])  # Table 5.1.4-1 is a bit reversal


@cache
def segmentation(tb_bits: int) -> tuple[int, int]:
    """C and K. The sizes of 36.213 all split into equal code blocks with no filler bits; others are refused."""
    b = tb_bits + 24
    c = 1 if b <= _Z else -(-b // (_Z - 24))
    k, remainder = divmod(b + (24 * c if c > 1 else 0), c)
    if remainder or k not in _QPP:
        raise ValueError(f"{tb_bits} bits is not an LTE transport block size")
    return c, k


@cache
def interleaver(k: int) -> Indices:
    f1, f2 = _QPP[k]
    i = np.arange(k, dtype=np.int64)
    return ((f1 * i + f2 * i * i) % k).astype(np.int32)


@lru_cache(maxsize=256)
def selection(k: int, rv: int, n_cb_limit: int | None) -> Indices:
    """One turn of the circular buffer from k_0, as places in d, (3, K + 4)."""
    d = k + 4
    rows = -(-d // 32)
    k_pi = 32 * rows
    y = (_COLUMNS[:, None] + 32 * np.arange(rows)).ravel()
    positions = np.concatenate([y, np.column_stack([y, (y + 1) % k_pi]).ravel()]) - (k_pi - d)  # NULL is negative
    streams = np.concatenate([np.zeros(k_pi, int), np.tile([1, 2], k_pi)])
    n_cb = min(n_cb_limit or 3 * k_pi, 3 * k_pi)
    k_0 = rows * (2 * -(-n_cb // (8 * rows)) * rv + 2)
    turn = (k_0 + np.arange(n_cb)) % n_cb
    places: Indices = (streams * d + positions)[turn][positions[turn] >= 0].astype(np.int32)
    return places
