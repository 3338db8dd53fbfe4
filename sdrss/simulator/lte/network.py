"""LTE's cells: their system information and random access, beside the UE that they serve."""

from collections.abc import Callable, Iterator
from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.phy.common.pdcch import P_RNTI, SI_RNTI, Candidate
from sdrss.phy.common.prach import Preamble
from sdrss.phy.lte.downlink.pbch import Mib
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.uplink.prach_config import occasion
from sdrss.phy.lte.uplink.receiver import Heard, UplinkPlan
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.report.trace import Kind
from sdrss.signalling.lte.configuration import Configuration
from sdrss.signalling.lte.dialect import LTE
from sdrss.signalling.nas.core import Core
from sdrss.simulator.lte.broadcast import Broadcast
from sdrss.simulator.lte.context import UeContext
from sdrss.simulator.lte.downlink import Schedule
from sdrss.simulator.lte.placement import REFERENCE_CFI
from sdrss.simulator.lte.random_access import RandomAccess
from sdrss.simulator.network import Network

_KINDS: dict[int, Kind] = {SI_RNTI: "si", P_RNTI: "paging"}


class LteNetwork(Network[UeContext]):
    configuration: Configuration

    def __init__(
        self,
        configuration: Configuration,
        core: Core | None,
        rntis: Iterator[int],
        journal: Journal,
        faults: RadioFaults,
        eager_grants: bool,
    ) -> None:
        self.cells = configuration.connection.cells
        self._signalling = signalling = Schedule.for_signalling(configuration.connection)
        context = partial(UeContext, signalling=signalling, journal=journal, faults=faults, eager_grants=eager_grants)
        super().__init__(LTE, configuration, core, rntis, journal, context)
        self._access = RandomAccess(configuration.pcell)
        self._broadcast = core and Broadcast(configuration, core.imsi)

    def plan_downlink(self, tti: int) -> list[SubframePlan]:
        self._begin_subframe(tti)
        places = (self.ue.schedule() if self.ue else self._signalling).places[0][tti % 10]
        plans = [SubframePlan(tti, REFERENCE_CFI, ocng_db=self.configuration.connection.ocng_db) for _ in self.cells]
        plans[0].cfi = places.cfi
        if self.ue:
            self.ue.plan_downlink(plans)
        self._access.plan_downlink(plans[0])
        if places.broadcast:
            self._plan_broadcast(plans[0], places.broadcast)
        return plans

    def plan_uplink(self, tti: int) -> list[tuple[UplinkPlan, Callable[[int, Heard], None]]]:
        """What may come, each with the function that takes it."""
        expected: list[tuple[UplinkPlan, Callable[[int, Heard], None]]] = []
        if self.ue and self.cells[0].has_uplink(tti) and (plan := self.ue.plan_uplink(tti)):
            expected.append((plan, self.ue.hear))
        if plan := self._access.plan_uplink(tti):
            expected.append((plan, self._hear_msg3))
        return expected

    def listens_for_preambles(self, tti: int) -> bool:
        free = self._admits and not self._access.busy
        return free and occasion(self.cells[0], self.configuration.sib2.prach, tti) is not None

    def hear_preambles(self, tti: int, preambles: list[Preamble]) -> None:
        for preamble in preambles[:1]:
            self._note_preamble(preamble.index, self._access.begin(tti, preamble, self._temporary_rnti).timing_advance)
            if self._journal.trace:
                self._journal.trace.preamble(tti, preamble.index, bool(self.cells[0].tdd))

    def _plan_broadcast(self, plan: SubframePlan, place: Candidate) -> None:
        tti, broadcast, trace = plan.tti, self._broadcast, self._journal.trace
        if not (broadcast and self.core and broadcast.has_room(plan)):
            return
        due = broadcast.system_information(tti) or self._access.response(tti)
        if not (due or self.ue) and (identity := self.core.paging_identity):
            due = broadcast.paging(tti, identity)
        if due:
            block, cell = broadcast.put(plan, place, *due), self.cells[0]
            if trace:
                trace.mac(tti, Direction.DOWNLINK, due[0], _KINDS.get(due[0], "ra"), block, bool(cell.tdd))
        if trace and tti % 40 == 0:
            cell = self.cells[0]
            trace.mib(tti, Mib(cell.n_rb, cell.phich_resource, tti // 10 % 1024).pack().to_bytes(3), bool(cell.tdd))

    def _hear_msg3(self, tti: int, heard: Heard) -> None:
        if (block := self._access.hear(tti, heard)) is not None:
            self._take_msg3(tti, tti, block)

    def _trace_msg3(self, time: int, rnti: int, block: bytes) -> None:
        if trace := self._journal.trace:
            trace.mac(time, Direction.UPLINK, rnti, "c-rnti", block, bool(self.cells[0].tdd))
