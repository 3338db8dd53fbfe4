"""From the counters to the verdict (36.521-1 8.7.5.2.2.4.2, steps 11 to 13; 38.101-4 5.5A)."""

from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sdrss.phy.common.harq import Ack
from sdrss.report.result import Verdict
from sdrss.simulator.context import UplinkTally
from sdrss.simulator.harq import Tally


class Requirement(NamedTuple):
    limit_percent: float
    success_rate: str  # which blocks A counts: the new ones, or the correct ones
    must_exceed: bool = False  # or else it is enough to reach the limit

    def is_missed(self, percent: float) -> bool:
        return percent <= self.limit_percent if self.must_exceed else percent < self.limit_percent

    def shortfall(self, percent: float) -> str:
        limit = self.limit_percent
        if percent == limit:
            return f"{percent:g} %, and not above the limit"
        return f"{_below(percent, limit)} %, below the limit of {limit:g} %"


@dataclass(frozen=True)
class Measurement:
    complete: bool = False
    loops: bool = True  # whether the UE is one that returns its SDUs
    measured_ms: int = 0
    tallies: Sequence[Tally] = ()
    dl_pdcp: int = 0
    ul_pdcp: int = 0
    unmatched_sdus: int = 0
    stalled_blocks: int = 0
    rlc_acknowledged: bool = False
    reports: Counter[str] = field(default_factory=Counter)
    uplink: UplinkTally = field(default_factory=UplinkTally)
    radio: Counter[str] = field(default_factory=Counter)  # its faults since the measurement began
    short_drain: bool = False
    faults_in_drain: bool = False

    def completed(self, loops: bool, short_drain: bool = False, faults_in_drain: bool = False) -> "Measurement":
        """A copy that what the UE sends later cannot change."""
        return deepcopy(
            replace(self, complete=True, loops=loops, short_drain=short_drain, faults_in_drain=faults_in_drain)
        )

    @property
    def dl_newtx(self) -> int:
        return sum(tally.new for tally in self.tallies)

    @property
    def dl_retx(self) -> int:
        return sum(tally.retransmitted for tally in self.tallies)

    @property
    def acks(self) -> int:
        return sum(tally.responses[Ack.ACK] for tally in self.tallies)

    @property
    def answered(self) -> int:
        return sum(sum(tally.responses.values()) for tally in self.tallies)

    @property
    def false_acks(self) -> int:
        return sum(tally.false_acks for tally in self.tallies)

    @property
    def spoiled(self) -> int:
        return sum(tally.spoiled for tally in self.tallies)

    @property
    def new_percent(self) -> float | None:
        """The TB success rate of 36.521-1."""
        return self.percent(self.dl_newtx)

    @property
    def correct_percent(self) -> float | None:
        """The TB success rate of 36.101. A transmission that still awaits its answer is left out."""
        return 100 * self.acks / self.answered if self.answered else None

    @property
    def sdu_loss(self) -> int | None:
        """B. Until the drain has ended, SDUs that are on their way would count as lost."""
        return self.dl_pdcp - self.ul_pdcp if self.complete and self.loops else None

    @property
    def throughput_mbps(self) -> float:
        delivered_bits = sum(tally.delivered_bits for tally in self.tallies)
        return delivered_bits / self.measured_ms / 1000 if self.measured_ms else 0.0

    def successes(self, test: Requirement) -> int:
        return self.dl_newtx if test.success_rate == "new" else self.acks

    def success_percent(self, test: Requirement) -> float | None:
        """A."""
        return self.new_percent if test.success_rate == "new" else self.correct_percent

    def percent(self, blocks: int) -> float | None:
        return 100 * blocks / (self.dl_newtx + self.dl_retx) if self.dl_newtx else None


def judge(test: Requirement, measured: Measurement) -> tuple[Verdict, list[str]]:
    """The verdict on a complete run, and the reasons for any but a pass."""
    (a_failures, a_doubts), (b_failures, b_doubts) = _judge_a(test, measured), _judge_b(measured)
    failures, doubts = a_failures + b_failures, a_doubts + b_doubts
    return "fail" if failures else "inconclusive" if doubts else "pass", failures + doubts


def _judge_a(test: Requirement, measured: Measurement) -> tuple[list[str], list[str]]:
    """A fails only if it would with all the radio's losses put right, and passes only on what is proven."""
    successes = measured.successes(test)
    transmissions = max(measured.dl_newtx + measured.dl_retx + measured.spoiled, 1)
    if test.is_missed(100 * (successes + measured.spoiled) / transmissions):
        return [f"The TB success rate A is {test.shortfall(measured.percent(successes) or 0.0)}."], []

    # RLC can repair what HARQ wrongly acknowledged, and a full RLC window leaves blocks empty. Neither shows in A or B.
    proven = 100 * max(successes - measured.false_acks - measured.stalled_blocks, 0) / transmissions
    causes = {
        "were acknowledged and then reported missing by RLC": measured.false_acks,
        "carried no new SDUs, as the UE's RLC status left the window full": measured.stalled_blocks,
        "were spoiled by the radio, through no fault of the UE": measured.spoiled,
    }
    listed = " and ".join(f"{count} blocks {cause}" for cause, count in causes.items() if count)
    return [], [f"{listed}. Counted as failures, they take A to {test.shortfall(proven)}."] * test.is_missed(proven)


def _judge_b(measured: Measurement) -> tuple[list[str], list[str]]:
    if not measured.loops:
        delivery = "every one" if measured.rlc_acknowledged else "not all"
        return [], [f"B was not measured, as the UE has no test loop (see its quirks). Its RLC confirmed {delivery}."]
    if not measured.sdu_loss:
        return [], []
    loss = f"The PDCP SDU loss B is {measured.sdu_loss} of {measured.dl_pdcp}, and must be 0"
    if measured.unmatched_sdus:
        return [f"{loss}; {measured.unmatched_sdus} came back altered."], []
    if measured.short_drain:
        return [], [f"{loss}; but procedure.drain_ms is shorter than the test's, so they may have been on their way."]
    # RLC repairs the radio's losses too, if it is left in peace to finish.
    if measured.faults_in_drain or (measured.radio.total() and not measured.rlc_acknowledged):
        return [], [f"{loss}; but the radio's own faults may have kept RLC from finishing."]
    if measured.rlc_acknowledged and not measured.ul_pdcp:
        return [f"{loss}. RLC delivered every SDU and none came back, so the UE's test loop does not work."], []
    return [f"{loss}."], []


def _below(value: float, limit: float) -> str:
    """With enough decimals not to look like the limit."""
    return next((text for digits in range(1, 12) if float(text := f"{value:.{digits}f}") < limit), repr(value))
