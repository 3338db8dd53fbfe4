"""The network above the physical layer: its cells, and the one UE that they serve at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.link import CCCH
from sdrss.layer2.lte import mac
from sdrss.layer2.lte.control import reported_c_rnti
from sdrss.layer2.lte.link import Link
from sdrss.layer2.sdus import Sdus
from sdrss.phy.common.prach import Preamble
from sdrss.phy.lte.downlink.broadcast import P_RNTI, SI_RNTI
from sdrss.phy.lte.downlink.pbch import Mib
from sdrss.phy.lte.downlink.pdcch import Candidate
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.uplink.prach_config import occasion
from sdrss.phy.lte.uplink.receiver import Heard, UplinkPlan
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.report.trace import Kind
from sdrss.signalling.lte.configuration import FIRST_EPS_BEARER, Configuration, bearer
from sdrss.signalling.lte.connection import Connection
from sdrss.signalling.lte.enb import RrcConnection
from sdrss.signalling.lte.nas.mme import Mme
from sdrss.signalling.lte.rrc import messages as lte
from sdrss.signalling.lte.rrc.codec import decode
from sdrss.signalling.rrc import messages as rrc
from sdrss.simulator.context import silence
from sdrss.simulator.harq import Block
from sdrss.simulator.lte.broadcast import Broadcast
from sdrss.simulator.lte.context import UeContext
from sdrss.simulator.lte.downlink import Schedule
from sdrss.simulator.lte.placement import REFERENCE_CFI
from sdrss.simulator.lte.random_access import RandomAccess

_KINDS: dict[int, Kind] = {SI_RNTI: "si", P_RNTI: "paging"}


@dataclass
class _Preconfigured:
    link: Link[Block]
    connection: Connection

    def deliver(self, lcid: int, sdus: Sdus) -> None:
        """It has no bearer but the test's."""


class Network:
    """Without an `mme` the UE starts out connected, and there is no system information and no random access.

    Each connection takes the next of `rntis`. `trouble` says why the last one ended, if it ended badly.
    """

    def __init__(
        self,
        configuration: Configuration,
        mme: Mme | None,
        rntis: Iterator[int],
        journal: Journal,
        faults: RadioFaults,
        eager_grants: bool,
    ) -> None:
        self.configuration = configuration
        self.cells = configuration.connection.cells
        self.signalling = Schedule.for_signalling(configuration.connection)
        self.ue: UeContext | None = None
        self.rrc: RrcConnection[Block] | None = None
        self.trouble: str | None = None
        self.preambles = 0
        self._mme, self._rntis, self._journal = mme, rntis, journal
        self._new_context = partial(
            UeContext, signalling=self.signalling, journal=journal, faults=faults, eager_grants=eager_grants
        )
        self._temporary_rnti = next(rntis)
        self._access = RandomAccess(configuration.pcell)
        self._broadcast = mme and Broadcast(configuration, mme.imsi)
        if mme is None:
            link = Link[Block]("network")
            link.add_bearer(bearer(configuration.drb(FIRST_EPS_BEARER)))
            self.ue = self._new_context(_Preconfigured(link, configuration.connection))

    def plan_downlink(self, tti: int) -> list[SubframePlan]:
        self._journal.tti = tti
        self._supervise(tti)
        places = (self.ue.schedule() if self.ue else self.signalling).places[0][tti % 10]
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
        """Not in the measurement, which leaves no room for a response."""
        measuring = self.ue is not None and self.ue.downlink.schedule is not self.signalling
        free = self._mme is not None and not measuring and not self._access.busy
        return free and occasion(self.cells[0], self.configuration.sib2.prach, tti) is not None

    def hear_preambles(self, tti: int, preambles: list[Preamble]) -> None:
        for preamble in preambles[:1]:
            self.preambles += 1
            advance = self._access.begin(tti, preamble, self._temporary_rnti).timing_advance
            self._journal.note(f"Random access: preamble {preamble.index}, timing advance {advance}.")
            if self._journal.trace:
                self._journal.trace.preamble(tti, preamble.index, bool(self.cells[0].tdd))

    def _supervise(self, tti: int) -> None:
        if self.rrc and self._mme:
            self.rrc.tick()
            if self._mme.admitted and self._journal.trace:
                self._journal.trace.release()
        if self.rrc and self.rrc.closed:
            self._drop(self.rrc.trouble)
        elif self.ue and (cause := silence(self.ue, tti)):
            self._fail(cause)

    def _fail(self, cause: str) -> None:
        self._journal.note(trouble := f"Radio link failure: {cause}.")
        self._drop(trouble)

    def _drop(self, trouble: str | None) -> None:
        self.ue, self.rrc, self.trouble = None, None, trouble
        if self._mme:
            self._mme.disconnected()
        if self._journal.trace:
            self._journal.trace.discard()  # what is still held is from a UE that was never admitted

    def _plan_broadcast(self, plan: SubframePlan, place: Candidate) -> None:
        tti, broadcast, trace = plan.tti, self._broadcast, self._journal.trace
        if not (broadcast and self._mme and broadcast.has_room(plan)):
            return
        due = broadcast.system_information(tti) or self._access.response(tti)
        if not (due or self.ue):
            due = broadcast.paging(tti, self._mme.paging_identity)
        if due:
            block, cell = broadcast.put(plan, place, *due), self.cells[0]
            if trace:
                trace.mac(tti, Direction.DOWNLINK, due[0], _KINDS.get(due[0], "ra"), block, bool(cell.tdd))
        if trace and tti % 40 == 0:
            cell = self.cells[0]
            trace.mib(tti, Mib(cell.n_rb, cell.phich_resource, tti // 10 % 1024).pack().to_bytes(3), bool(cell.tdd))

    def _hear_msg3(self, tti: int, heard: Heard) -> None:
        if (block := self._access.hear(tti, heard)) is None:
            return
        try:
            elements, sdus = mac.parse(block, Direction.UPLINK)
            if self.ue and self.ue.connection.rnti in map(reported_c_rnti, elements):
                self.ue.receive(block, tti, tti)
                self.ue.request_grant()  # which resolves the contention (36.321 5.1.5)
            for lcid, sdu in sdus[:1]:
                if lcid == CCCH:
                    self._answer(tti, block, sdu, decode(rrc.LogicalChannel.UL_CCCH, sdu))
        except (MalformedPdu, rrc.MalformedMessage):
            self._journal.note("A malformed Msg3 was discarded.")

    def _answer(self, tti: int, block: bytes, sdu: bytes, request: lte.Message | rrc.Unhandled) -> None:
        if self.ue and isinstance(request, rrc.ReestablishmentRequest) and request.c_rnti == self.ue.connection.rnti:
            self._fail(f"the UE asks to re-establish its connection, after {request.cause}")
        if self.ue or not self._mme or not isinstance(request, rrc.ConnectionRequest | rrc.ReestablishmentRequest):
            self._journal.note("A request for a connection was left unanswered.")
            return
        rnti, self._temporary_rnti = self._temporary_rnti, next(self._rntis)
        if trace := self._journal.trace:
            trace.hold()
            trace.mac(tti, Direction.UPLINK, rnti, "c-rnti", block, bool(self.cells[0].tdd))
        self.rrc = RrcConnection(sdu, request, rnti, self.configuration, self._mme, self._journal)
        self.ue = self._new_context(self.rrc)
