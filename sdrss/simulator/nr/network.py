"""NR's cells: their system information and random access, beside the UE that they serve."""

from collections.abc import Callable, Iterator
from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.phy.common.pdcch import P_RNTI, SI_RNTI
from sdrss.phy.common.prach import Preamble
from sdrss.phy.nr.downlink import pbch
from sdrss.phy.nr.downlink.ssb import Ssb
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.phy.nr.uplink import prach_config
from sdrss.phy.nr.uplink.pucch_config import Pucch
from sdrss.phy.nr.uplink.pusch import PuschReception
from sdrss.phy.nr.uplink.receiver import UplinkPlan
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.report.trace import Kind
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas.core import Core
from sdrss.signalling.nr.configuration import Configuration
from sdrss.signalling.nr.connection import Connection
from sdrss.signalling.nr.dialect import NR
from sdrss.simulator.link_control import timing_steps
from sdrss.simulator.network import Network
from sdrss.simulator.nr.broadcast import Broadcast
from sdrss.simulator.nr.context import Schedules, UeContext
from sdrss.simulator.nr.random_access import RandomAccess
from sdrss.simulator.nr.schedule import EmptyPlans, Schedule
from sdrss.simulator.nr.uplink import UplinkChannel

Hear = Callable[[int, PuschReception | Pucch | None], None]

_KINDS: dict[int, Kind] = {SI_RNTI: "si", P_RNTI: "paging"}


class NrNetwork(Network[UeContext]):
    """A UE that starts out connected has the test's `schedules` throughout. No SIB1 is sent beside those."""

    configuration: Configuration

    def __init__(
        self,
        configuration: Configuration,
        core: Core | None,
        rntis: Iterator[int],
        journal: Journal,
        faults: RadioFaults,
        schedules: Callable[[Connection], Schedules],
    ) -> None:
        self._pcell, self._access = configuration.pcell, RandomAccess(configuration.pcell)
        self._empty_plans = EmptyPlans(configuration.connection.feedback.carriers)
        self._broadcast = Broadcast(configuration) if core else None
        context = partial(UeContext, resting=self._signalling if core else schedules, journal=journal, faults=faults)
        super().__init__(NR, configuration, core, rntis, journal, context)

    def plan_downlink(self, tti: int) -> list[SlotPlan | None]:
        self._begin_subframe(tti)
        plans = self._empty_plans(tti)
        if self.ue:
            self.ue.plan_downlink(tti, plans)
        if self._broadcast and self._admits:
            for plan in filter(None, plans[: self._pcell.carrier.subframe_slots]):
                self._plan_broadcast(self._broadcast, plan)
        return plans

    def plan_uplink(self, slot: int) -> Iterator[tuple[UplinkPlan, Hear]]:
        """What may come, each with the function that takes it."""
        if self.ue and (plan := self.ue.plan_uplink(slot)):
            yield plan, self.ue.hear
        if plan := self._access.plan_uplink(slot):
            yield plan, self._hear_msg3

    def listens_for_preambles(self, tti: int) -> bool:
        bwp, free = self._pcell.bwp, self._admits and not self._access.busy
        return free and bwp is not None and prach_config.occurs(self._pcell.carrier, bwp.prach, tti)

    def hear_preambles(self, tti: int, preambles: list[Preamble]) -> None:
        for preamble in preambles[:1]:
            advance = max(round(timing_steps(preamble.delay_samples, self._pcell.carrier.fft_size)), 0)
            self._access.begin(tti, preamble.index, advance, self._temporary_rnti)
            self._note_preamble(preamble.index, advance)

    def _signalling(self, connection: Connection) -> Schedules:
        assert self._broadcast is not None
        return Schedule.for_signalling(connection, self._broadcast.free_slots), UplinkChannel.for_signalling(connection)

    def _plan_broadcast(self, broadcast: Broadcast, plan: SlotPlan) -> None:
        slot, carrier, trace = plan.slot, self._pcell.carrier, self._journal.trace
        self._access.plan_downlink(plan)
        due = broadcast.system_information(slot)
        if broadcast.has_room(plan):
            due = self._access.response(slot)
            if not (due or self.ue) and self.core and isinstance(identity := self.core.paging_identity, STmsi):
                due = broadcast.paging(slot, identity)
        if due:
            block, kind, tdd = broadcast.put(plan, *due), _KINDS.get(due[0], "ra"), bool(carrier.tdd)
            if trace and kind == "si":  # the SS/PBCH block was in the slot before
                trace.nr_mib(slot - 1, carrier.mu, pbch.message(Ssb(carrier, self._pcell.ssb).mib(slot - 1)), tdd)
            if trace:
                trace.nr_mac(slot, carrier.mu, Direction.DOWNLINK, due[0], kind, block, tdd)

    def _hear_msg3(self, slot: int, heard: PuschReception | Pucch | None) -> None:
        if (block := self._access.hear(heard)) is not None:
            self._take_msg3(slot, slot >> self._pcell.carrier.mu, block)

    def _trace_msg3(self, time: int, rnti: int, block: bytes) -> None:
        if trace := self._journal.trace:
            carrier = self._pcell.carrier
            trace.nr_mac(time, carrier.mu, Direction.UPLINK, rnti, "c-rnti", block, bool(carrier.tdd))
