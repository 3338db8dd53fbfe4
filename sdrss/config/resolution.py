"""Joins a plan with the catalogue: finds its test, fills in the test's own values and checks that the keys agree."""

from dataclasses import dataclass
from typing import TypeVar

from sdrss import catalog
from sdrss.catalog import BandwidthCombination, HarqFeedback, TestPoint, UeCategory, names
from sdrss.config import channels
from sdrss.config.devices import check_earfcn
from sdrss.config.plan import Plan
from sdrss.config.problems import ConflictError
from sdrss.errors import SettingsError

T = TypeVar("T")

# 36.211 5.3.3: the transform precoder's size has no prime factor above 5.
_PUSCH_PRBS = sorted(2**a * 3**b * 5**c for a in range(7) for b in range(5) for c in range(3))


@dataclass(frozen=True)
class Effective:
    """What is in force for each key that a plan may leave to the test."""

    test: TestPoint
    category: UeCategory
    transmission_mode: int
    qam256: bool
    p_a_db: float
    p_b: int
    tdd_config: int | None  # of every TDD carrier; None if there is none
    special_subframe: int | None
    harq_feedback: HarqFeedback | None  # None on one FDD carrier, which has only PUCCH formats 1a and 1b
    n_soft: int | None  # 36.212 5.1.4.1.2; None for an unlimited soft buffer
    given_rx_antennas: int | None = None

    @property
    def ports(self) -> int:
        """Of the CRS."""
        channel = self.test.channels[0]
        return min(self.transmission_mode, 2) if channel.is_sustained_rate else channel.ports

    @property
    def tx_antennas(self) -> int:
        """Mode 7 forms its beams on two, beside its one CRS port (36.101 8.3.2.1)."""
        return 2 if self.transmission_mode == 7 else self.ports

    @property
    def rx_antennas(self) -> int:
        """The streams that a bench carries to the UE, for each carrier."""
        return (self.given_rx_antennas or 2) if self.test.is_channel else self.ports


def _resolve_test(plan: Plan) -> TestPoint:
    """The test that the plan names or, if it names a clause, the one that the clause selects for its UE."""
    ue = plan.ue
    combinations = _combinations(plan)
    _given_category(plan)
    if channels.names_channel(plan.test):
        return catalog.channel_test(channels.channel_of(plan))
    key = "test"
    if names.fold(plan.test).startswith(("r.", "a.3")):
        raise ConflictError(key, names.unknown("channel", plan.test, (each.name for each in catalog.channels())))
    try:
        if not catalog.is_clause(plan.test):
            return catalog.test(plan.test)
        # One capability at a time, so that a refusal names the key that caused it.
        key = _category_key(plan)
        catalog.select(plan.test, ue.category, ue.dl_category)
        key = "ue.bandwidth_combinations"
        return catalog.select(plan.test, ue.category, ue.dl_category, combinations)
    except SettingsError as error:
        raise ConflictError(key, str(error)) from None


def effective(plan: Plan, test: TestPoint | None = None) -> Effective:
    """Raises SettingsError if the plan's keys do not suit the test, which by default is the one that it names."""
    test = test or _resolve_test(plan)
    category = _given_category(plan) or catalog.ue_category(test.category, test.dl_category)
    mode = _or_own(plan.ue.transmission_mode, test.transmission_mode)
    tdd_config = _tdd_config(plan, test)
    _check_antennas(plan, test, mode)
    _check_qam256(plan, test)
    check_category(plan, test, category, mode)
    _check_combinations(plan, test)
    _check_primary_cell(plan, test)
    return Effective(
        test=test,
        category=category,
        transmission_mode=mode,
        qam256=test.qam256,
        p_a_db=_or_own(plan.ue.p_a_db, test.p_a_db),
        p_b=_or_own(plan.cell.p_b, test.p_b),
        tdd_config=tdd_config,
        special_subframe=_or_own(plan.cell.special_subframe, test.special_subframe),
        harq_feedback=_harq_feedback(plan, test, tdd_config),
        n_soft=category.n_soft(test.qam256) if plan.ue.soft_buffer == "category" else None,
        given_rx_antennas=plan.ue.rx_antennas,
    )


def _or_own(given: T | None, own: T) -> T:
    return own if given is None else given


def _category_key(plan: Plan) -> str:
    return "ue.category" if plan.ue.dl_category is None else "ue.dl_category"


def _given_category(plan: Plan) -> UeCategory | None:
    if plan.ue.category is None and plan.ue.dl_category is None:
        return None
    try:
        return catalog.ue_category(plan.ue.category, plan.ue.dl_category)
    except SettingsError as error:
        raise ConflictError("ue.category", str(error)) from None


def _combinations(plan: Plan) -> list[BandwidthCombination] | None:
    given = plan.ue.bandwidth_combinations
    return None if given is None else [BandwidthCombination(each.fdd_mhz, each.tdd_mhz) for each in given]


def _tdd_config(plan: Plan, test: TestPoint) -> int | None:
    own = next((each.tdd_config for each in test.channels if each.tdd_config is not None), None)
    given = {"cell.tdd_config": plan.cell.tdd_config, "cell.special_subframe": plan.cell.special_subframe}
    for key, value in given.items():
        if own is None and value is not None:
            raise ConflictError(key, f"{value} is not allowed, as {test.name} has no TDD carrier; leave the key out.")
    return _or_own(plan.cell.tdd_config, own)


def _check_antennas(plan: Plan, test: TestPoint, transmission_mode: int) -> None:
    if not test.is_channel:
        channels.check_is_test(plan)
    if test.channels[0].is_sustained_rate and transmission_mode > 3:
        raise ConflictError("ue.transmission_mode", f"{transmission_mode} does not suit {test.name}; use 1, 2 or 3.")
    if plan.ue.rx_antennas == 1 and test.channels[0].layers == 2 and transmission_mode > 2:
        raise ConflictError("ue.rx_antennas", f"one antenna cannot receive the two layers of {test.name}.")


def _check_qam256(plan: Plan, test: TestPoint) -> None:
    # The two MCS tables reach different block sizes, so neither can signal the other's channels.
    if plan.ue.qam256 not in (None, test.qam256):
        given, own, other = ("false", 256, "without") if test.qam256 else ("true", 64, "with")
        raise ConflictError(
            "ue.qam256",
            f"{given} is not allowed, as {test.name} uses the {own}QAM MCS table; "
            f"leave the key out, or choose a test {other} _H in its name.",
        )


def check_category(plan: Plan, test: TestPoint, category: UeCategory, transmission_mode: int) -> None:
    blocks = [each.peak_tb_bits for each in test.channels for _ in range(each.layers if transmission_mode > 2 else 1)]
    if test.qam256 and not category.qam256:
        shortfall = f"has no 256QAM, which {test.name} uses"
    elif max(blocks) > category.max_block_bits:
        shortfall = f"takes blocks of up to {category.max_block_bits} bits, and {test.name} sends {max(blocks)}"
    elif sum(blocks) > category.max_tti_bits:
        shortfall = f"takes {category.max_tti_bits} bits in a subframe, and {test.name} sends {sum(blocks)}"
    else:
        return
    suited = catalog.ue_category(test.category, test.dl_category)
    raise ConflictError(_category_key(plan), f"{category} {shortfall}; use another test, or a UE such as {suited}.")


def _check_combinations(plan: Plan, test: TestPoint) -> None:
    supported, needed = _combinations(plan), BandwidthCombination.of(test)
    # A clause's own choice stands: for categories 3 and 4 it may be a test on other bandwidths.
    if supported is not None and not catalog.is_clause(plan.test) and not any(c.covers(needed) for c in supported):
        raise ConflictError("ue.bandwidth_combinations", f"none has room for {test.name}, which needs {needed}.")


def _check_primary_cell(plan: Plan, test: TestPoint) -> None:
    pcell = test.channels[0]
    earfcn, prbs = plan.cell.earfcn, plan.uplink.prbs
    if earfcn is not None:
        check_earfcn("cell.earfcn", earfcn, test, 0)
    allowed = [each for each in _PUSCH_PRBS if each <= pcell.n_rb - 2]  # the PUCCH has the outermost PRBs
    if prbs is not None and prbs not in allowed:
        raise ConflictError(
            "uplink.prbs",
            f"{prbs} is not allowed; on a PCell of {pcell.bandwidth_mhz} MHz use {names.one_of(allowed)}.",
        )


def _harq_feedback(plan: Plan, test: TestPoint, tdd_config: int | None) -> HarqFeedback | None:
    possible = _feedback_modes(test, tdd_config)
    given = plan.ue.harq_feedback
    if given is None:
        return test.harq_feedback if test.harq_feedback in possible else possible[0]
    if given not in possible:
        where = test.name + (f" in TDD configuration {tdd_config}" if tdd_config is not None else "")
        remedy = "leave the key out" if possible == (None,) else f"use {names.one_of(possible)}"
        raise ConflictError("ue.harq_feedback", f"{given} is not allowed for {where}; {remedy}.")
    return given


def _feedback_modes(test: TestPoint, tdd_config: int | None) -> tuple[HarqFeedback | None, ...]:
    """What 36.213 10.1.2, 10.1.3 and 10.1.3A allow for these carriers, the usual one first."""
    carriers = len(test.channels)
    if test.channels[0].tdd_config is None:
        return (None,) if carriers == 1 else ("channel_selection", "format3") if carriers == 2 else ("format3",)
    if carriers == 1:
        return ("bundling", "format3") if tdd_config == 5 else ("bundling", "multiplexing", "format3")
    if tdd_config == 5 and carriers > 2:
        raise ConflictError(
            "cell.tdd_config",
            f"5 is not allowed, as its one uplink subframe answers for two carriers at most and {test.name} has "
            f"{carriers}; use 0, 1, 2, 3, 4 or 6.",
        )
    # Channel selection answers for up to four subframes of each of two carriers.
    too_many_subframes = (2, 3, 4, 5) if any(each.tdd_config is None for each in test.channels) else (5,)
    return ("format3",) if carriers > 2 or tdd_config in too_many_subframes else ("channel_selection", "format3")
