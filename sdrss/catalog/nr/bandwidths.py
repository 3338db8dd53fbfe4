"""What depends on a carrier's bandwidth and spacing (38.101-1 5.3.2; 38.101-4 Tables 5.5A-1 and -4)."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

from sdrss.catalog import names, tables
from sdrss.errors import SettingsError

Duplex = Literal["FDD", "TDD"]


@dataclass(frozen=True)
class Bandwidth:
    mhz: int
    scs_khz: int
    n_rb: int
    coreset_prb: int
    coreset_derived: bool  # the table has none, so it is the widest that fits, as all the table's are
    aggregation_level: int
    two_candidate_level: int | None  # None where two do not fit

    @property
    def subframe_slots(self) -> int:
        return self.scs_khz // 15


@cache
def bandwidths() -> tuple[Bandwidth, ...]:
    return tuple(
        Bandwidth(
            mhz=int(row["bandwidth_mhz"]),
            scs_khz=int(row["scs_khz"]),
            n_rb=int(row["n_rb"]),
            coreset_prb=int(row["coreset_prb"] or int(row["n_rb"]) // 6 * 6),
            coreset_derived=not row["coreset_prb"],
            aggregation_level=int(row["aggregation_level"]),
            two_candidate_level=tables.optional_int(row["two_candidate_level"]),
        )
        for row in tables.rows("nr_bandwidths")
    )


def bandwidth(mhz: int, scs_khz: int) -> Bandwidth:
    by_mhz = {each.mhz: each for each in bandwidths() if each.scs_khz == scs_khz}
    if not by_mhz:
        raise SettingsError(f"An NR carrier's scs_khz is 15 or 30, not {scs_khz}.")
    if mhz not in by_mhz:
        raise SettingsError(f"At {scs_khz} kHz an NR carrier's bandwidth_mhz is {names.one_of(by_mhz)}, not {mhz}.")
    return by_mhz[mhz]
