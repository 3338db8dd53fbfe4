"""What HARQ feedback is about."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Assignment:
    """One downlink DCI with the UE's C-RNTI, as sent or as detected."""

    carrier: int  # 0 is the PCell
    tti: int
    n_cce: int  # the first CCE of its PDCCH
    dai: int = 0  # the field, so 0 in a window's first assignment
    tpc: int = 0  # the field, which is the ARI in some assignments
    blocks: tuple[int, ...] = (0,)  # the enabled transport blocks by codeword: (0,), (1,), (0, 1) or, swapped, (1, 0)


@dataclass(frozen=True, slots=True)
class Result:
    """An assignment that the UE detected, with the outcome of each of its `blocks`."""

    assignment: Assignment
    crc_ok: tuple[bool, ...]


# An entry for each assignment, in the caller's order, and in that one for each of its `blocks`.
Crcs = Sequence[tuple[bool, ...]]
