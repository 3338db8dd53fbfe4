"""The points at which a base station's receiver is tested: 36.141 8.2 and 8.3, and more from 36.104 8.3 and 8.4.

The two standards number their clauses differently, so a clause means something only together with its `standard`.
"""

import re
from dataclasses import dataclass, fields
from functools import cache, cached_property

from sdrss.catalog.tables import optional_int, rows

_TABLES = {"36.141": "uplink_36141", "36.104": "uplink_36104"}
_LIMIT = re.compile(r"(\w+)(<=|>=)([\d.]+)%")


@dataclass(frozen=True)
class Limit:
    metric: str
    at_least: bool  # or else at most
    share: float  # of 1


@dataclass(frozen=True)
class UplinkPoint:
    standard: str
    clause: str
    bandwidth_mhz: float
    tx: int
    rx: int
    cyclic_prefix: str  # normal or extended
    channel: str
    frc: str | None
    ack_offset_index: int | None
    criterion: str  # limits such as missed_ack<=1%, joined by semicolons
    snr_db: float | None  # None where the standard has TBD
    status: str
    stand_in_snr_db: float | None = None  # for a TBD: the value in today's 36.104
    extras: tuple[tuple[str, str], ...] = ()  # any further columns that the row fills

    @cached_property
    def parameters(self) -> dict[str, str]:
        return dict(self.extras)

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """The first is the one that the SNR is stated for."""
        found = _LIMIT.findall(self.criterion)
        return tuple(Limit(metric, sign == ">=", float(percent) / 100) for metric, sign, percent in found)

    @cached_property
    def name(self) -> str:
        """Such as ul-8.2.1-10MHz-1x2-EPA5-A3-5-70. Those of 36.104 begin with ul104."""
        first = self.limits[0]
        parts = [
            "ul" if self.standard == "36.141" else "ul104",
            self.clause,
            f"{self.bandwidth_mhz:g}MHz",
            f"{self.tx}x{self.rx}",
            "ecp" if self.cyclic_prefix == "extended" else None,
            self.channel,
            self.frc,
            f"{100 * first.share:g}" if first.at_least else None,
            *(column + value for column, value in self.extras),
        ]
        return "-".join(filter(None, parts))


def _optional_float(cell: str | None) -> float | None:
    return float(cell) if cell else None


def _point(standard: str, row: dict[str, str]) -> UplinkPoint:
    common = {field.name for field in fields(UplinkPoint)}
    return UplinkPoint(
        standard,
        row["clause"],
        float(row["bandwidth_mhz"]),
        int(row["tx"]),
        int(row["rx"]),
        row["cyclic_prefix"],
        row["channel"],
        row["frc"] or None,
        optional_int(row["ack_offset_index"]),
        row["criterion"],
        _optional_float(row["snr_db"]),
        row["status"],
        _optional_float(row.get("stand_in_snr_db")),
        tuple((column, value) for column, value in row.items() if value and column not in common),
    )


@cache
def uplink_points() -> tuple[UplinkPoint, ...]:
    return tuple(_point(standard, row) for standard, table in _TABLES.items() for row in rows(table))
