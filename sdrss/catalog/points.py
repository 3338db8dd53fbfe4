"""The test points of the sustained data rate tests (36.101 8.7 and 36.521-1 8.7.5)."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, cast

from sdrss.catalog import names, tables
from sdrss.catalog.categories import DlCategory, parse_dl_category
from sdrss.catalog.reference_channels import Channel, channel
from sdrss.errors import SettingsError

HarqFeedback = Literal["bundling", "multiplexing", "channel_selection", "format3"]


@dataclass(frozen=True)
class TestPoint:
    __test__ = False  # or pytest would collect it wherever it is imported

    name: str
    standard: str
    clause: str
    number: str
    channels: tuple[Channel, ...]  # one for each carrier, the PCell's first
    limit_percent: float
    success_rate: Literal["new", "correct"]  # which blocks are counted over new + retransmitted
    transmission_mode: int
    p_a_db: float
    p_b: int
    special_subframe: int | None  # None without a TDD carrier
    rv_sequence: tuple[int, ...]
    max_transmissions: int
    harq_feedback: HarqFeedback | None  # None where the standard names none
    category: int  # with dl_category, the UE to assume when the settings name none
    dl_category: DlCategory | None
    notes: tuple[str, ...]

    @property
    def is_channel(self) -> bool:
        """Whether it stands for a channel on its own, which has no limit."""
        return not self.number

    @property
    def qam256(self) -> bool:
        return self.channels[0].qam256


def test(name: str) -> TestPoint:
    if found := _by_name().get(names.fold(name)):
        return found
    if is_clause(name):
        numbered = [point.name for point in tests() if names.fold(f"lte-{point.clause}") == names.fold(name)]
        raise SettingsError(f"{name} is a clause: add a test number, from {numbered[0]} to {numbered[-1]}.")
    raise SettingsError(names.unknown("test", name, [*clauses(), *(point.name for point in tests())]))


def tests() -> tuple[TestPoint, ...]:
    return tuple(_by_name().values())


def clauses() -> tuple[str, ...]:
    """The names without a test number, from which `select` chooses."""
    return tuple(dict.fromkeys(f"lte-{point.clause}" for point in tests()))


def is_clause(name: str) -> bool:
    return names.fold(name) in map(names.fold, clauses())


def channel_test(own: Channel) -> TestPoint:
    """One channel on its own. The UE is of category 11, which takes every channel.

    One of A.3.9 has the parameters of the single-carrier test that uses it or one of its kind, and any other those of
    36.101 clause 8.
    """
    if own.is_sustained_rate:
        alike = [point for point in tests() if list(map(_kind, point.channels)) == [_kind(own)]]
        model = next((point for point in alike if point.channels == (own,)), alike[-1])
        changed = replace(model, name=own.name, number="", channels=(own,), limit_percent=0.0, success_rate="correct")
        return replace(changed, category=11, dl_category=None, notes=())
    return TestPoint(
        name=own.name,
        standard="36.521-1",
        clause=own.table or "A.3.1",
        number="",
        channels=(own,),
        limit_percent=0.0,
        success_rate="correct",
        transmission_mode=own.transmission_mode,
        # Each gives the PDSCH the power of one CRS element, over all its ports.
        p_a_db=0.0 if own.transmission_mode in (1, 7, 8) else -3.0 if own.ports == 2 else -6.0,
        p_b=int(own.ports > 1),
        special_subframe=None if own.tdd_config is None else 4,
        rv_sequence=(0, 1, 2, 3) if own.modulation_order in (2, 4) else (0, 0, 1, 2),
        max_transmissions=4,
        harq_feedback="multiplexing",
        category=11,
        dl_category=None,
        notes=(),
    )


def _kind(of: Channel) -> tuple[bool, bool, int]:
    return of.tdd_config is None, of.qam256, of.layers


@cache
def _by_name() -> dict[str, TestPoint]:
    notes = tables.rows("notes")
    points = (_point(row, notes) for row in tables.rows("tests"))
    return {names.fold(point.name): point for point in points}


def _point(row: dict[str, str], notes: list[dict[str, str]]) -> TestPoint:
    clause, number = row["clause"], row["number"]
    carriers = _carriers(row["channels"])
    conformance = clause.startswith("8.7.5.2")
    one_port = row["transmission_mode"] == "1"
    return TestPoint(
        name=f"lte-{clause}-{number}",
        standard="36.521-1" if conformance else "36.101",
        clause=clause,
        number=number,
        channels=carriers,
        limit_percent=float(row["limit_percent"]),
        success_rate="new" if conformance else "correct",
        transmission_mode=int(row["transmission_mode"]),
        # Every test has rho_B = rho_A, at 0 dB on one port and -3 dB on two: P_B follows from 36.213 Table 5.2-1.
        p_a_db=0.0 if one_port else -3.0,
        p_b=0 if one_port else 1,
        special_subframe=4 if any(each.tdd_config is not None for each in carriers) else None,
        rv_sequence=(0, 0, 1, 2),
        max_transmissions=4,
        harq_feedback=cast(HarqFeedback | None, row["harq_feedback"] or None),
        category=int(row["category"]),
        dl_category=parse_dl_category(row["dl_category"]) if row["dl_category"] else None,
        notes=tuple(note["note"] for note in notes if note["clause"] == clause and number in note["numbers"].split()),
    )


def _carriers(cell: str) -> tuple[Channel, ...]:
    """A sum such as 2 x R.31-4 TDD + R.31-4 FDD."""
    terms = (term.rpartition(" x ") for term in cell.split(" + "))
    return tuple(channel(name) for count, _, name in terms for _ in range(int(count or 1)))
