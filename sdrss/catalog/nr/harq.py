"""HARQ processes and feedback timing, alone and in aggregation (38.101-4 Tables 5.5A-2, -3 and 5.2A-2, -3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from sdrss.catalog import tables
from sdrss.catalog.nr.bandwidths import Duplex

_PERIOD_MS = 5  # of both TDD patterns

Kind = tuple[Duplex, int]  # with the spacing in kHz


@dataclass(frozen=True)
class Harq:
    processes: int
    k1: tuple[int, ...]  # in the PCell's slots: one for all this carrier's slots, or one for each downlink slot in 5 ms
    scs_khz: int
    derived: bool  # the standard has no row for this pair of carriers

    def k1_of(self, slot: int) -> int:
        return self.k1[slot % (_PERIOD_MS * self.scs_khz // 15) % len(self.k1)]


@cache
def _rows() -> dict[tuple[str, str], dict[str, str]]:
    return {(row["pcell"], row["other"]): row for row in tables.rows("nr_harq")}


def harq(own: Kind, layers: int, aggregated: Sequence[Kind]) -> Harq:
    """For one of the `aggregated` carriers, of which the first is the PCell."""
    pcell = aggregated[0]

    def row_with(other: Kind) -> dict[str, str]:
        return _rows()["{} {}".format(*pcell), "" if other == pcell else "{} {}".format(*other)]

    if own != pcell:
        row = row_with(own)
        processes, k1 = int(row["other_processes"]), row["other_k1"]
    else:
        row = max(map(row_with, aggregated), key=lambda each: int(each["own_processes"]))
        processes, k1 = int(row["own_processes"]), row["own_k1"]
        if layers == 8:  # Table 5.2A-2 gives its ten processes only to lower ranks
            processes = min(processes, 8)
    return Harq(processes, tuple(map(int, k1.split())), own[1], bool(row["derived"]))
