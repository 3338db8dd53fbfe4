"""The uplink's reference signal sequences and their hopping (36.211 5.5.1, 5.5.2.1)."""

from functools import lru_cache
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from sdrss.arrays import Complex
from sdrss.phy.common.gold import gold_bits
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uplink.config import UplinkConfig

_N_DMRS_1 = (0, 2, 3, 4, 6, 8, 9, 10)  # Table 5.5.2.1.1-2
_N_DMRS_2 = (0, 6, 3, 4, 2, 8, 10, 9)  # Table 5.5.2.1.1-1, layer 0
_W_1 = (1, -1, -1, 1, 1, -1, -1, 1)  # the same table's w(1); w(0) is 1
_CYCLIC_SHIFTS = np.exp(2j * np.pi * np.outer(range(12), range(12)) / 12).astype(np.complex64)

# Table 5.5.1.2-1
_PHI_1_PRB = (
    (-1, 1, 3, -3, 3, 3, 1, 1, 3, 1, -3, 3),
    (1, 1, 3, 3, 3, -1, 1, -3, -3, 1, -3, 3),
    (1, 1, -3, -3, -3, -1, -3, -3, 1, -3, 1, -1),
    (-1, 1, 1, 1, 1, -1, -3, -3, 1, -3, 3, -1),
    (-1, 3, 1, -1, 1, -1, -3, -1, 1, -1, 1, 3),
    (1, -3, 3, -1, -1, 1, 1, -1, -1, 3, -3, 1),
    (-1, 3, -3, -3, -3, 3, 1, -1, 3, 3, -3, 1),
    (-3, -1, -1, -1, 1, -3, 3, -1, 1, -3, 3, 1),
    (1, -3, 3, 1, -1, -1, -1, 1, 1, 3, -1, 1),
    (1, -3, -1, 3, 3, -1, -3, 1, 1, 1, 1, 1),
    (-1, 3, -1, 1, 1, -3, -3, -1, -3, -3, 3, -1),
    (3, 1, -1, -1, 3, 3, -3, 1, 3, 1, 3, 3),
    (1, -3, 1, 1, -3, 1, 1, 1, -3, -3, -3, 1),
    (3, 3, -3, 3, -3, 1, 1, 3, -1, -3, 3, 3),
    (-3, 1, -1, -3, -1, 3, 1, 3, 3, 3, -1, 1),
    (3, -1, 1, -3, -1, -1, 1, 1, 3, 1, -1, -3),
    (1, 3, 1, -1, 1, 3, 3, 3, -1, -1, 3, -1),
    (-3, 1, 1, 3, -3, 3, -3, -3, 3, 1, 3, -1),
    (-3, 3, 1, 1, -3, 1, -3, -3, -1, -1, 1, -3),
    (-1, 3, 1, 3, 1, -1, -1, 3, -3, -1, -3, -1),
    (-1, -3, 1, 1, 1, 1, 3, 1, -1, 1, -3, -1),
    (-1, 3, -1, 1, -3, -3, -3, -3, -3, 1, -1, -3),
    (1, 1, -3, -3, -3, -3, -1, 3, -3, 1, -3, 3),
    (1, 1, -1, -3, -1, -3, 1, -1, 1, 3, -1, 1),
    (1, 1, 3, 1, 3, 3, -1, 1, -1, -3, -3, 1),
    (1, -3, 3, 3, 1, 3, 3, 1, -3, -1, -1, 3),
    (1, 3, -3, -3, 3, -3, 1, -1, -1, 3, -1, -3),
    (-3, -1, -3, -1, -3, 3, 1, -1, 1, 3, -3, -3),
    (-1, 3, -3, 3, -1, 3, 3, -3, 3, 3, -1, -1),
    (3, -3, -3, -1, -1, -3, -1, 3, -3, 3, 1, -1),
)
# Table 5.5.1.2-2
_PHI_2_PRB = (
    (-1, 3, 1, -3, 3, -1, 1, 3, -3, 3, 1, 3, -3, 3, 1, 1, -1, 1, 3, -3, 3, -3, -1, -3),
    (-3, 3, -3, -3, -3, 1, -3, -3, 3, -1, 1, 1, 1, 3, 1, -1, 3, -3, -3, 1, 3, 1, 1, -3),
    (3, -1, 3, 3, 1, 1, -3, 3, 3, 3, 3, 1, -1, 3, -1, 1, 1, -1, -3, -1, -1, 1, 3, 3),
    (-1, -3, 1, 1, 3, -3, 1, 1, -3, -1, -1, 1, 3, 1, 3, 1, -1, 3, 1, 1, -3, -1, -3, -1),
    (-1, -1, -1, -3, -3, -1, 1, 1, 3, 3, -1, 3, -1, 1, -1, -3, 1, -1, -3, -3, 1, -3, -1, -1),
    (-3, 1, 1, 3, -1, 1, 3, 1, -3, 1, -3, 1, 1, -1, -1, 3, -1, -3, 3, -3, -3, -3, 1, 1),
    (1, 1, -1, -1, 3, -3, -3, 3, -3, 1, -1, -1, 1, -1, 1, 1, -1, -3, -1, 1, -1, 3, -1, -3),
    (-3, 3, 3, -1, -1, -3, -1, 3, 1, 3, 1, 3, 1, 1, -1, 3, 1, -1, 1, 3, -3, -1, -1, 1),
    (-3, 1, 3, -3, 1, -1, -3, 3, -3, 3, -1, -1, -1, -1, 1, -3, -3, -3, 1, -3, -3, -3, 1, -3),
    (1, 1, -3, 3, 3, -1, -3, -1, 3, -3, 3, 3, 3, -1, 1, 1, -3, 1, -1, 1, 1, -3, 1, 1),
    (-1, 1, -3, -3, 3, -1, 3, -1, -1, -3, -3, -3, -1, -3, -3, 1, -1, 1, 3, 3, -1, 1, -1, 3),
    (1, 3, 3, -3, -3, 1, 3, 1, -1, -3, -3, -3, 3, 3, -3, 3, 3, -1, -3, 3, -1, 1, -3, 1),
    (1, 3, 3, 1, 1, 1, -1, -1, 1, -3, 3, -1, 1, 1, -3, 3, 3, -1, -3, 3, -3, -1, -3, -1),
    (3, -1, -1, -1, -1, -3, -1, 3, 3, 1, -1, 1, 3, 3, 3, -1, 1, 1, -3, 1, 3, -1, -3, 3),
    (-3, -3, 3, 1, 3, 1, -3, 3, 1, 3, 1, 1, 3, 3, -1, -1, -3, 1, -3, -1, 3, 1, 1, 3),
    (-1, -1, 1, -3, 1, 3, -3, 1, -1, -3, -1, 3, 1, 3, 1, -1, -3, -3, -1, -1, -3, -3, -3, -1),
    (-1, -3, 3, -1, -1, -1, -1, 1, 1, -3, 3, 1, 3, 3, 1, -1, 1, -3, 1, -3, 1, 1, -3, -1),
    (1, 3, -1, 3, 3, -1, -3, 1, -1, -3, 3, 3, 3, -1, 1, 1, 3, -1, -3, -1, 3, -1, -1, -1),
    (1, 1, 1, 1, 1, -1, 3, -1, -3, 1, 1, 3, -3, 1, -3, -1, 1, 1, -3, -3, 3, 1, 1, -3),
    (1, 3, 3, 1, -1, -3, 3, -1, 3, 3, 3, -3, 1, -1, 1, -1, -3, -1, 1, 3, -1, 3, -3, -3),
    (-1, -3, 3, -3, -3, -3, -1, -1, -3, -1, -3, 3, 1, 3, -3, -1, 3, -1, 1, -1, 3, -3, 1, -1),
    (-3, -3, 1, 1, -1, 1, -1, 1, -1, 3, 1, -3, -1, 1, -1, 1, -1, -1, 3, 3, -3, -1, 1, -3),
    (-3, -1, -3, 3, 1, -1, -3, -1, -3, -3, 3, -3, 3, -3, -1, 1, 3, 1, -3, 1, 3, 3, -1, -3),
    (-1, -1, -1, -1, 3, 3, 3, 1, 3, 3, -3, 1, 3, -1, 3, -1, 3, 3, -3, 3, 1, -1, 3, 3),
    (1, -1, 3, 3, -1, -3, 3, -3, -1, -1, 3, -1, 3, -1, -1, 1, 1, 1, 1, -1, -1, -3, -1, 3),
    (1, -1, 1, -1, 3, -1, 3, 1, 1, -1, -1, -3, 1, 1, -3, 1, 3, -3, 1, 1, -3, -3, -1, -1),
    (-3, -1, 1, 3, 1, 1, -3, -1, -1, -3, 3, -3, 3, 1, -3, 3, -3, 1, -1, 1, -3, 1, 1, 1),
    (-1, -3, 3, 3, 1, 1, 3, -1, -3, -1, -1, -1, 3, 1, -3, -3, -1, 3, -3, -1, -3, -1, -3, -1),
    (-1, -3, -1, -1, 1, -3, -1, -1, 1, -1, -3, 1, 1, -3, 1, -3, -3, 3, 1, 1, -1, 3, -1, -1),
    (1, 1, -1, -1, -3, -1, 3, -1, 3, -1, 1, 3, 1, -1, 3, 1, 3, -3, -3, 1, -1, -1, 1, 3),
)


def base_sequence(u: int, v: int, n_prb: int) -> NDArray[np.complex128]:
    """Sequence v of group u (5.5.1.1, 5.5.1.2)."""
    if n_prb <= 2:
        return np.exp(0.25j * np.pi * np.array((_PHI_1_PRB, _PHI_2_PRB)[n_prb - 1][u]))
    n_zc = next(n for n in range(12 * n_prb - 1, 0, -1) if all(n % factor for factor in range(2, isqrt(n) + 1)))
    twice_q_bar = 2 * n_zc * (u + 1) // 31
    q = (twice_q_bar + 1) // 2 + (-v if twice_q_bar % 2 else v)
    m = np.arange(12 * n_prb) % n_zc
    return np.asarray(np.exp(-1j * np.pi * (q * m * (m + 1) % (2 * n_zc)) / n_zc))


def gold_octets(c_init: int, count: int) -> NDArray[np.int64]:
    """The sums of c(8 n + i) 2^i over i < 8, from which every hopping pattern is drawn."""
    return np.packbits(gold_bits(c_init, 8 * count), bitorder="little").astype(np.int64)


def sequence_group(cell: Cell, config: UplinkConfig, slot: int, f_ss: int) -> int:
    """u in a slot of the frame (5.5.1.3)."""
    f_gh = int(gold_octets(cell.pci // 30, 20)[slot]) if config.group_hopping else 0
    return (f_gh + f_ss) % 30


@lru_cache(maxsize=256)
def _pusch_sequence(u: int, v: int, n_prb: int) -> Complex:
    return base_sequence(u, v, n_prb).astype(np.complex64).reshape(n_prb, 12)


def pusch_dmrs(
    cell: Cell, config: UplinkConfig, subframe: int, n_prb: int, cyclic_shift_field: int, covered: bool = False
) -> Complex:
    """Layer 0's reference signal in both slots, (2, subcarriers) (5.5.1.4, 5.5.2.1.1).

    After a DCI 4 it is `covered` by an orthogonal sequence. Layer 1 has the same, and six cyclic shifts more.
    """
    f_ss = (cell.pci + config.delta_ss) % 30
    c_init = cell.pci // 30 * 32 + f_ss
    n_pn = gold_octets(c_init, 20 * cell.slot_symbols)[:: cell.slot_symbols]
    sequence_hops = config.sequence_hopping and not config.group_hopping and n_prb >= 6
    dmrs = np.empty((2, n_prb, 12), np.complex64)
    for slot in (2 * subframe, 2 * subframe + 1):
        v = int(gold_bits(c_init, 20)[slot]) if sequence_hops else 0
        n_cs = (_N_DMRS_1[config.cyclic_shift] + _N_DMRS_2[cyclic_shift_field] + n_pn[slot]) % 12
        shift = _CYCLIC_SHIFTS[n_cs] * (_W_1[cyclic_shift_field] if covered and slot % 2 else 1)
        dmrs[slot % 2] = shift * _pusch_sequence(sequence_group(cell, config, slot, f_ss), v, n_prb)
    return dmrs.reshape(2, -1)
