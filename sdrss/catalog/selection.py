"""Chooses a clause's test point from the UE's capabilities."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from sdrss.catalog import names, points, tables
from sdrss.catalog.categories import DlCategory, UeCategory, ue_category
from sdrss.catalog.points import TestPoint
from sdrss.errors import SettingsError


@dataclass(frozen=True)
class BandwidthCombination:
    """Carriers that a UE can receive together. Their order does not matter."""

    fdd_mhz: tuple[float, ...] = ()
    tdd_mhz: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "fdd_mhz", tuple(sorted(self.fdd_mhz, reverse=True)))
        object.__setattr__(self, "tdd_mhz", tuple(sorted(self.tdd_mhz, reverse=True)))

    def __str__(self) -> str:
        """As it is written in a plan."""
        parts = (("fdd_mhz", self.fdd_mhz), ("tdd_mhz", self.tdd_mhz))
        return "{" + ", ".join(f"{key}: {list(widths)}" for key, widths in parts if widths) + "}"

    @classmethod
    def of(cls, point: TestPoint) -> "BandwidthCombination":
        return cls(
            tuple(each.bandwidth_mhz for each in point.channels if each.tdd_config is None),
            tuple(each.bandwidth_mhz for each in point.channels if each.tdd_config is not None),
        )

    @property
    def aggregated_mhz(self) -> float:
        return sum(self.fdd_mhz + self.tdd_mhz)

    def covers(self, other: "BandwidthCombination") -> bool:
        """Whether each carrier of the other has one here that is at least as wide."""
        return all(
            len(ours) >= len(theirs) and all(wide >= narrow for wide, narrow in zip(ours, theirs, strict=False))
            for ours, theirs in ((self.fdd_mhz, other.fdd_mhz), (self.tdd_mhz, other.tdd_mhz))
        )


def select(
    clause_name: str,
    category: int | None = None,
    dl_category: DlCategory | None = None,
    bandwidth_combinations: Iterable[BandwidthCombination] | None = None,
) -> TestPoint:
    """The test for the largest aggregated bandwidth that the UE supports and the clause lists for its category.

    What is left as None does not limit the choice: the UE is then taken to be as capable as the table allows.
    """
    clause = next((each for each in points.clauses() if names.fold(each) == names.fold(clause_name)), None)
    if clause is None:
        raise SettingsError(f"There is no clause named {clause_name!r}: use {names.one_of(points.clauses())}.")
    entries = _entries(clause)
    if category is not None or dl_category is not None:
        entries = _for_category(clause, entries, ue_category(category, dl_category))
    if bandwidth_combinations is not None:
        entries = _for_combinations(clause, entries, set(bandwidth_combinations))
    return max(entries, key=_rank).point


@dataclass(frozen=True)
class _Entry:
    """One cell of a clause's table of test points."""

    combination: BandwidthCombination
    categories: tuple[str, ...]
    point: TestPoint


def _rank(entry: _Entry) -> tuple[float, int, int]:
    # Between equal bandwidths, 36.101 8.1.2.4 lets the test with more carriers cover the one with fewer.
    carriers = len(entry.combination.fdd_mhz + entry.combination.tdd_mhz)
    return entry.combination.aggregated_mhz, carriers, sum(each.peak_tb_bits for each in entry.point.channels)


def _for_category(clause: str, entries: tuple[_Entry, ...], ue: UeCategory) -> tuple[_Entry, ...]:
    by_category = (
        ue.dl_category is None
        or clause == "lte-8.7.5.2.2"  # the one table without the note that puts the DL category first
        or (clause in ("lte-8.7.1", "lte-8.7.2") and ue.dl_category == 13 and ue.category in (9, 10))
    )
    column = str(ue.category if by_category else ue.dl_category)
    if found := tuple(entry for entry in entries if column in entry.categories):
        return found
    listed = {each for entry in entries for each in entry.categories}
    allowed = [each for each in map(str, range(1, 13)) if each in listed]
    allowed_dl = sorted(listed.difference(allowed))
    raise SettingsError(
        f"{clause} has no test for {'category' if by_category else 'DL category'} {column}. "
        f"It applies to category {names.one_of(allowed)}"
        + (f", and to DL category {names.one_of(allowed_dl)}." if allowed_dl else ".")
    )


def _for_combinations(
    clause: str, entries: tuple[_Entry, ...], supported: set[BandwidthCombination]
) -> tuple[_Entry, ...]:
    if found := tuple(entry for entry in entries if entry.combination in supported):
        return found
    listed = dict.fromkeys(entry.combination for entry in entries)
    raise SettingsError(
        f"{clause} has no test for the UE's bandwidth combinations. For this UE it needs {names.one_of(listed)}."
    )


@cache
def _entries(clause: str) -> tuple[_Entry, ...]:
    entries = []
    for row in tables.rows("selection"):
        if f"lte-{row.pop('clause')}" == clause:
            combination = BandwidthCombination(_widths_mhz(row.pop("fdd_mhz")), _widths_mhz(row.pop("tdd_mhz")))
            entries += [
                _Entry(combination, tuple(column.split()), points.test(f"{clause}-{number}"))
                for column, number in row.items()
                if number
            ]
    return tuple(entries)


def _widths_mhz(cell: str) -> tuple[int, ...]:
    return tuple(int(each) for each in cell.split("+") if each)
