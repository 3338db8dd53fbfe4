"""The network's MAC for the UE that it serves: it plans the UE's subframes and takes in what the UE answers."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.lte import control
from sdrss.layer2.lte.link import Link
from sdrss.layer2.sdus import Sdus, SduSource
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import network as feedback
from sdrss.phy.lte.uci import Pucch
from sdrss.phy.lte.uplink.pusch import PuschReception
from sdrss.phy.lte.uplink.receiver import Heard, UplinkPlan
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.signalling.lte.connection import Connection
from sdrss.simulator.context import Context
from sdrss.simulator.harq import Block, Tally
from sdrss.simulator.lte.downlink import DownlinkScheduler, Schedule
from sdrss.simulator.lte.link_control import PowerControl, TimingControl
from sdrss.simulator.lte.multicast import Multicast
from sdrss.simulator.lte.uplink import UplinkChannel, UplinkScheduler

_PADDING_HEADER = b"\x1f"  # of a MAC PDU that is all padding (36.321 6.1.2)
_SET_UP_MS = 15  # what a UE may take to apply Msg4 (36.331 11.2)


class Bearers(Protocol):
    """The layers above: RRC, or its stand-in for a UE that starts out connected."""

    link: Link[Block]
    connection: Connection

    def deliver(self, lcid: int, sdus: Sdus) -> None: ...


class UeContext(Context):
    link: Link[Block]
    downlink: DownlinkScheduler
    uplink: UplinkScheduler

    def __init__(
        self, bearers: Bearers, signalling: Schedule, journal: Journal, faults: RadioFaults, eager_grants: bool
    ) -> None:
        super().__init__(journal, faults)
        self.link, self._bearers = bearers.link, bearers
        self.last_block: Block | None = None
        self.multicast: Multicast | None = None
        self.power = PowerControl()
        self._cell = cell = bearers.connection.pcell
        self.downlink = DownlinkScheduler(signalling, self._new_block)
        self.downlink.pucch_tpc = self.power.pucch_tpc
        self.uplink = UplinkScheduler(cell, self.power, journal.tti + _SET_UP_MS, eager_grants)
        self._timing = TimingControl(cell)
        self._wanted = signalling
        self._sink_lcid: int | None = None
        self._draw: Callable[[int], bytes] | None = None

    @property
    def connection(self) -> Connection:
        return self._bearers.connection

    @property
    def settled(self) -> bool:
        """Whether the schedule that was asked for is in force, and no block is on its way."""
        return self.downlink.schedule is self._wanted and self.downlink.idle

    def follow(self, schedule: Schedule, uplink: UplinkChannel | None) -> None:
        """The downlink changes over once HARQ has finished with the blocks that it holds."""
        self._wanted, self.uplink.channel = schedule, uplink

    def feed(self, source: SduSource, sink: Callable[[Sdus], None]) -> None:
        self.source, self.sink, self._sink_lcid = source, sink, source.lcid
        self.tallies = [Tally() for _ in self._wanted.slots]

    def pad(self, draw: Callable[[int], bytes]) -> None:
        """As `feed`, with MAC padding from `draw`. Zeros would flatter a decoder, as their CRC is zero too."""
        self._draw, self.tallies = draw, [Tally()]

    def rest(self) -> None:
        self.source = self._draw = None

    def ask(self, lcid: int, sdu: bytes, sink: Callable[[Sdus], None]) -> None:
        """Sends an SDU, and gives `sink` what comes back on its bearer."""
        self.sink, self._sink_lcid = sink, lcid
        self.link.write(lcid, Sdus.of([sdu]))

    def schedule(self) -> Schedule:
        """The one for the next subframe."""
        if self.downlink.schedule is not self._wanted and self.downlink.idle:
            self.downlink.schedule = self._wanted
        return self.downlink.schedule

    def plan_downlink(self, plans: Sequence[SubframePlan]) -> None:
        connection, places = self.connection, self.downlink.schedule.places[0][plans[0].tti % 10]
        self.downlink.plan(connection, plans)
        self.uplink.plan(connection, plans[0], places, self.downlink.report)
        if self.multicast:
            self.multicast.plan(plans[0])

    def plan_uplink(self, tti: int) -> UplinkPlan | None:
        """None if nothing is due."""
        connection = self.connection
        report, pusch = self.downlink.report(connection, tti), None
        if process := self.uplink.expected(tti):
            pusch = (process.grant, process.buffer, report.pusch_shape(process.dai))
        may_request = connection.is_sr_occasion(tti)
        if not (report.assignments or may_request):
            return UplinkPlan(tti, connection.rnti, tuple, pusch) if pusch else None
        return UplinkPlan(tti, connection.rnti, partial(report.pucch_candidates, may_request), pusch)

    def hear(self, tti: int, heard: Heard) -> None:
        connection = self.connection
        report, process = self.downlink.report(connection, tti), self.uplink.expected(tti)
        pusch = heard if isinstance(heard, PuschReception) else None
        pucch = heard if isinstance(heard, Pucch) else None
        if self.downlink.awaits_measured(tti):
            self.reports["pusch"] += pusch is not None and pusch.ack_bits is not None
            self.reports["pucch"] += pucch is not None
        acks = report.read_pusch(process.dai, pusch.ack_bits) if process and pusch else report.read_pucch(pucch)
        self.downlink.settle(tti, acks, self._is_spoiled(tti, report.answers))
        if pucch and self._draw:  # there are no grants to answer
            self.heard_tti = tti
        if pucch and connection.is_sr_occasion(tti) and feedback.read_request(connection.feedback, tti, pucch):
            self.request_grant()
        if process:
            self.uplink.settle(process, pusch)
        if process and pusch:
            self.power.measure(tti, pusch.power)
            if pusch.block is not None:
                self.heard_tti = tti
                if command := self._timing.measure(tti, pusch.delay_samples):
                    self.link.send_control(command)
                self.receive(pusch.block, tti, process.first_tti)

    def request_grant(self) -> None:
        self.uplink.owed_bytes = max(self.uplink.owed_bytes, 1)

    def receive(self, mac_pdu: bytes, tti: int, first_tti: int) -> None:
        self._trace(tti, Direction.UPLINK, mac_pdu)
        now = self._journal.tti  # layer 2's clock is the subframe being planned
        delivery = self.link.receive(mac_pdu, now)
        for block in delivery.missing:
            block.reported_missing(first_tti)
        for element in delivery.control:
            if (waiting := control.reported_bytes(element)) is not None:
                self.uplink.report_buffer(sum(waiting.values()), first_tti)
            elif (headroom_db := control.reported_headroom_db(element)) is not None:
                self.power.headroom_db = headroom_db
        for lcid, sdus in delivery.sdus.items():
            if self.sink and lcid == self._sink_lcid:
                self.sink(sdus)
            else:
                self._bearers.deliver(lcid, sdus)

    def _new_block(self, carrier: int, tti: int, tb_bits: int) -> Block | None:
        if self.downlink.schedule is not self._wanted:
            return None
        if self.source or self.link.has_data(tti):
            block = Block(tb_bits, self.tallies[carrier] if self.source or self._draw else None)
            block.payload = self.link.build(tb_bits // 8, tti, block, self.source)
        elif self._draw:
            block = Block(tb_bits, self.tallies[carrier], _PADDING_HEADER + self._draw(tb_bits // 8 - 1))
        else:
            return None
        self.last_block = block
        self._trace(tti, Direction.DOWNLINK, block.payload, carrier)
        return block

    def _trace(self, tti: int, direction: Direction, pdu: bytes, carrier: int = 0) -> None:
        if trace := self._journal.trace:
            trace.mac(tti, direction, self.connection.rnti, "c-rnti", pdu, bool(self._cell.tdd), carrier)
