"""The LDPC code's block sizes, its graphs and its circular buffer (38.212 5.2.2, 5.3.2, 5.4.2.1)."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from sdrss.arrays import Indices
from sdrss.phy.nr import tables

MAX_Z = 384
# Table 5.3.2-1: the set of each lifting size
LIFTING_SETS = {a << j: i_ls for i_ls, a in enumerate((2, 3, 5, 7, 9, 11, 13, 15)) for j in range(8) if a << j <= MAX_Z}


class _Graph(NamedTuple):
    systematic: int  # columns
    sendable: int  # N / Z_c: all columns but the first two
    starts: tuple[int, ...]  # the numerators of Table 5.4.2.1-2


_GRAPHS = {1: _Graph(22, 66, (0, 17, 33, 56)), 2: _Graph(10, 50, (0, 13, 25, 43))}


class Segmentation(NamedTuple):
    base_graph: int
    crc_bits: int  # of the transport block
    c: int
    k_prime: int  # a code block's bits, with its CRC and without filler
    z: int

    @property
    def k(self) -> int:
        return _GRAPHS[self.base_graph].systematic * self.z

    @property
    def n(self) -> int:
        return _GRAPHS[self.base_graph].sendable * self.z


def base_graph(tb_bits: int, rate: float) -> int:
    """7.2.2 and 6.2.2. `rate` is the R of the first transmission's MCS."""
    return 2 if tb_bits <= 292 or (tb_bits <= 3824 and rate <= 0.67) or rate <= 0.25 else 1


@lru_cache(maxsize=1024)
def segmentation(tb_bits: int, rate: float) -> Segmentation:
    """The sizes of 38.214 all split into equal code blocks of whole bytes; others are refused."""
    graph = base_graph(tb_bits, rate)
    crc_bits = 24 if tb_bits > 3824 else 16
    b, k_cb = tb_bits + crc_bits, _GRAPHS[graph].systematic * MAX_Z
    c = 1 if b <= k_cb else -(-b // (k_cb - 24))
    if tb_bits <= 0 or b % (8 * c):
        raise ValueError(f"{tb_bits} bits is not an NR transport block size at code rate {rate:.3g}")
    k_prime = b // c + (24 if c > 1 else 0)
    k_b = 22 if graph == 1 else 10 if b > 640 else 9 if b > 560 else 8 if b > 192 else 6
    return Segmentation(graph, crc_bits, c, k_prime, min(z for z in LIFTING_SETS if k_b * z >= k_prime))


@cache
def _table(graph: int) -> Indices:
    return np.array(tables.read(f"base_graph_{graph}"), np.int32)


def edges(graph: int, z: int) -> Indices:
    """The row, column and shift P of each circulant of H, row by row."""
    table = _table(graph)
    return np.column_stack([table[:, :2], table[:, 2 + LIFTING_SETS[z]] % z])


def selection(sizes: Segmentation, rv: int, tbs_lbrm: int | None) -> list[range]:
    """One turn of the circular buffer from k_0, without the filler, as runs of columns of H."""
    z = sizes.z
    n_cb = sizes.n if tbs_lbrm is None else min(sizes.n, 3 * tbs_lbrm // (2 * sizes.c))
    k_0 = _GRAPHS[sizes.base_graph].starts[rv] * n_cb // sizes.n * z
    runs = (
        range(max(2 * z + start, low), min(2 * z + stop, high))
        for start, stop in ((k_0, n_cb), (0, k_0))
        for low, high in ((0, sizes.k_prime), (sizes.k, 2 * z + sizes.n))
    )
    return [run for run in runs if run]
