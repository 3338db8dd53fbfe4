"""The network's MAC for the UE that it serves: it plans the UE's slots and takes in what the UE answers."""

from collections.abc import Callable, Sequence
from random import Random

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.nr.link import Link
from sdrss.layer2.nr.mac import padding_block, trace_pieces
from sdrss.layer2.sdus import Sdus, SduSource
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.phy.nr.uplink.pucch_config import Pucch
from sdrss.phy.nr.uplink.pusch import PuschReception
from sdrss.phy.nr.uplink.receiver import UplinkPlan
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.simulator.context import Context
from sdrss.simulator.harq import Block, Tally
from sdrss.simulator.nr.downlink import DownlinkScheduler
from sdrss.simulator.nr.schedule import Schedule
from sdrss.simulator.nr.uplink import UplinkChannel, UplinkScheduler


class UeContext(Context):
    """While `padding` is set, every slot gets a block of that instead. Those are counted if there are `tallies`."""

    link: Link[Block]
    downlink: DownlinkScheduler
    uplink: UplinkScheduler

    def __init__(self, schedule: Schedule, uplink: UplinkChannel, journal: Journal, faults: RadioFaults) -> None:
        super().__init__(journal, faults)
        self.padding: Random | None = None
        self.connection = connection = schedule.connection
        self.link = Link("network")
        self.link.add_bearer(connection.bearer)
        self.downlink = DownlinkScheduler(schedule, self._has_data, self._new_block)
        self.uplink = UplinkScheduler(connection, uplink)
        self._channels = schedule.channels

    def feed(self, source: SduSource, sink: Callable[[Sdus], None]) -> None:
        self.source, self.sink, self.padding = source, sink, None
        self.start_counting()

    def start_counting(self) -> None:
        self.tallies = [Tally() for _ in self._channels]

    def rest(self) -> None:
        self.source = self.padding = None

    def plan_downlink(self, tti: int, plans: Sequence[SlotPlan | None]) -> None:
        self.downlink.plan(tti, plans)
        self.uplink.plan(plans, self.downlink.report)

    def plan_uplink(self, slot: int) -> UplinkPlan | None:
        """None if nothing is due."""
        report, process = self.downlink.report(slot), self.uplink.expected.get(slot)
        if not (process or report.size):
            return None
        pusch = (process.form, process.buffer) if process else None
        return UplinkPlan(slot, self.connection.rnti, report.pucch_shapes, pusch, report.size)

    def hear(self, slot: int, heard: PuschReception | Pucch | None) -> None:
        downlink, tti = self.downlink, slot >> self.connection.pcell.mu
        report, pusch = downlink.report(slot), None
        if isinstance(heard, PuschReception):
            pusch, acks, came = heard, report.read_pusch(heard.ack_bits), heard.ack_bits is not None
        else:
            acks, came = report.read_pucch(heard), heard is not None
        if came and downlink.awaits_measured(slot):
            self.reports["pusch" if pusch else "pucch"] += 1
        downlink.settle(slot, acks, self._is_spoiled(tti, lambda _: downlink.answered_ttis(slot)))
        if process := self.uplink.expected.get(slot):
            self.uplink.settle(slot, pusch)
            if pusch and pusch.block is not None:
                self.heard_tti = tti
                self._trace(0, slot, Direction.UPLINK, pusch.block, process.number)
                self._receive(pusch.block, process.first_tti)

    def _receive(self, mac_pdu: bytes, first_tti: int) -> None:
        delivery = self.link.receive(mac_pdu, self._journal.tti)  # layer 2's clock is the subframe being planned
        for block in delivery.missing:
            block.reported_missing(first_tti)
        if self.sink and (sdus := delivery.sdus.get(self.connection.bearer.lcid)):
            self.sink(sdus)

    def _has_data(self, tti: int) -> bool:
        return self.source is not None or self.padding is not None or self.link.has_data(tti)

    def _new_block(self, carrier: int, slot: int, process: int) -> Block:
        tb_bits, counted = self._channels[carrier].tb_bits, self.tallies and (self.source or self.padding)
        block = Block(tb_bits, self.tallies[carrier] if counted else None)
        if self.padding:
            block.payload = padding_block(tb_bits // 8, self.padding)
        else:
            block.payload = self.link.build(tb_bits // 8, self._journal.tti, block, self.source)
        self._trace(carrier, slot, Direction.DOWNLINK, block.payload, process)
        return block

    def _trace(self, carrier: int, slot: int, direction: Direction, pdu: bytes, process: int) -> None:
        if trace := self._journal.trace:
            own = self.connection.cells[carrier].carrier
            for piece in trace_pieces(pdu, direction):
                trace.nr_mac(slot, own.mu, direction, self.connection.rnti, "c-rnti", piece, bool(own.tdd), process)
