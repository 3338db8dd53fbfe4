"""The low-PAPR sequences, and their hopping on the PUCCH (38.211 5.2.2, 6.3.2.2)."""

from functools import cache, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sdrss.phy.common.gold import gold_bits, gold_octets
from sdrss.phy.common.zadoff_chu import zadoff_chu
from sdrss.phy.nr import tables
from sdrss.phy.nr.carrier import SYMBOLS

GroupHopping = Literal["neither", "enable", "disable"]  # with "disable", the sequence hops within its group

_GROUPS = 30
_MAX_FRAME_SLOTS = 20


@lru_cache(maxsize=256)
def base_sequence(u: int, v: int, n_prb: int) -> NDArray[np.complex128]:
    """Sequence v of group u."""
    if n_prb > 2:
        return zadoff_chu(u, v * (n_prb >= 6), n_prb)
    return np.exp(0.25j * np.pi * np.array(_phases()[_GROUPS * (n_prb - 1) + u]))


def group_and_number(hopping: GroupHopping, n_id: int, slot: int, hop: int) -> tuple[int, int]:
    """u and v in a slot of the frame."""
    if hopping == "enable":
        return (int(gold_octets(n_id // _GROUPS, 2 * _MAX_FRAME_SLOTS)[2 * slot + hop]) + n_id) % _GROUPS, 0
    if hopping == "disable":
        c_init = 32 * (n_id // _GROUPS) + n_id % _GROUPS
        return n_id % _GROUPS, int(gold_bits(c_init, 2 * _MAX_FRAME_SLOTS)[2 * slot + hop])
    return n_id % _GROUPS, 0


@lru_cache(maxsize=16)
def cyclic_shifts(n_id: int) -> NDArray[np.int64]:
    """n_cs: (slots of a frame, symbols)."""
    return gold_octets(n_id, _MAX_FRAME_SLOTS * SYMBOLS).reshape(-1, SYMBOLS)


@cache
def _phases() -> list[tuple[int, ...]]:
    return tables.read("low_papr")
