"""The points at which a base station's receiver is tested: 36.141 8.2 and 8.3, and more from 36.104 8.3 and 8.4.

The two standards number their clauses differently, so a clause means something only together with its `standard`.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cache, cached_property

from sdrss.catalog import names
from sdrss.catalog.limits import Limit
from sdrss.catalog.tables import optional_int, rows
from sdrss.errors import SettingsError

_TABLES = {"36.141": "uplink_36141", "36.104": "uplink_36104"}
_MOST_OFFERED = 30
_LIMIT = re.compile(r"(\w+)(<=|>=)([\d.]+)%")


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
    def columns(self) -> dict[str, str | float | None]:
        """The row of its table, after its name and standard."""
        common = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "extras"}
        return {"name": self.name, **common, **self.parameters}

    @property
    def awaits_tolerance(self) -> bool:
        """Whether 36.141 has yet to add a test tolerance to the SNR."""
        return self.standard == "36.141" and self.status in ("provisional, tolerance to add", "undefined")

    def required_snr_db(self, tolerance_db: float = 0.0) -> float:
        snr_db = self.stand_in_snr_db if self.snr_db is None else self.snr_db
        assert snr_db is not None
        return round(snr_db + tolerance_db * self.awaits_tolerance, 6)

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


def is_uplink_point(name: str) -> bool:
    """Whether the name is meant for one, even if misspelt."""
    return names.fold(name).startswith(("ul-", "ul104-"))


def uplink_point(name: str) -> UplinkPoint:
    if point := _by_name().get(names.fold(name)):
        return point
    raise SettingsError(
        f"There is no uplink test named {name!r}.{_suggestion(name, (each.name for each in uplink_points()))} "
        "`sdrss campaign uplink --list` shows them all."
    )


@cache
def _by_name() -> dict[str, UplinkPoint]:
    return {names.fold(point.name): point for point in uplink_points()}


def select_uplink_points(where: Iterable[tuple[str, object]]) -> list[UplinkPoint]:
    """Those that have, in each of the given columns, one of the values given for it.

    They are 36.141's, unless `standard` or `name` is among the columns.
    """
    wanted: dict[str, list[str]] = {}
    for given, value in where:
        column = _column(given)
        wanted.setdefault(column, []).append(_value(column, _text(value)))
    matches = [point for point in uplink_points() if _matches(point, wanted)]
    chosen = [point for point in matches if point.standard == "36.141" or wanted.keys() & {"standard", "name"}]
    if not chosen:
        asked = " and ".join(f"{column} {names.one_of(map(repr, values))}" for column, values in wanted.items())
        if matches:
            raise SettingsError(f"No point of 36.141 has {asked}. Some of 36.104 do: add --where standard=36.104.")
        raise SettingsError(f"No point has {asked}.")
    return chosen


def _matches(point: UplinkPoint, wanted: Mapping[str, Sequence[str]]) -> bool:
    return all(_text(point.columns.get(column)) in values for column, values in wanted.items())


def _text(value: object) -> str:
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value).strip()


def _column(given: str) -> str:
    known = {names.fold(column): column for point in uplink_points() for column in point.columns}
    if names.fold(given) not in known:
        raise SettingsError(f"There is no column {given!r}.{_suggestion(given, known.values())}")
    return known[names.fold(given)]


def _value(column: str, given: str) -> str:
    """As the table spells it."""
    known = dict.fromkeys(_text(point.columns.get(column)) for point in uplink_points())
    for each in known:
        if _compared(each) == _compared(given):
            return each
    raise SettingsError(f"No point has {column} {given!r}.{_suggestion(given, filter(None, known))}")


def _compared(text: str) -> str | float:
    with suppress(ValueError):
        return float(text)
    return names.fold(text)


def _suggestion(given: str, known: Iterable[str]) -> str:
    choices = list(known)
    offer = f" Use {names.one_of(choices)}." if len(choices) <= _MOST_OFFERED else ""
    return names.suggestion(given, choices) or offer
