"""The network's MAC for the UE that it serves: it plans the UE's subframes and takes in what the UE answers."""

from collections.abc import Callable, Sequence
from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.lte import control
from sdrss.layer2.sdus import Sdus
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import network as feedback
from sdrss.phy.lte.uci import Pucch
from sdrss.phy.lte.uplink.pusch import PuschReception
from sdrss.phy.lte.uplink.receiver import Heard, UplinkPlan
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.signalling.lte.connection import Connection
from sdrss.simulator.context import Bearers, Context
from sdrss.simulator.harq import Block
from sdrss.simulator.lte.downlink import DownlinkScheduler, Schedule
from sdrss.simulator.lte.multicast import Multicast
from sdrss.simulator.lte.uplink import UplinkChannel, UplinkScheduler

_PADDING_HEADER = b"\x1f"  # of a MAC PDU that is all padding (36.321 6.1.2)
_SET_UP_MS = 15  # what a UE may take to apply Msg4 (36.331 11.2)


class UeContext(Context):
    downlink: DownlinkScheduler
    uplink: UplinkScheduler
    _bearers: Bearers[Connection]

    def __init__(
        self,
        bearers: Bearers[Connection],
        signalling: Schedule,
        journal: Journal,
        faults: RadioFaults,
        eager_grants: bool,
    ) -> None:
        self._cell = cell = bearers.connection.pcell
        super().__init__(bearers, control, cell.fft_size, journal, faults)
        self.multicast: Multicast | None = None
        self.downlink = DownlinkScheduler(signalling, self._new_block)
        self.downlink.pucch_tpc = self.power.pucch_tpc
        self.uplink = UplinkScheduler(cell, self.power, journal.tti + _SET_UP_MS, eager_grants)
        self._signalling = self._wanted = signalling
        self._draw: Callable[[int], bytes] | None = None

    @property
    def connection(self) -> Connection:
        return self._bearers.connection

    @property
    def settled(self) -> bool:
        return self.downlink.schedule is self._wanted and self.downlink.idle

    @property
    def is_signalling(self) -> bool:
        return self.downlink.schedule is self._signalling

    def follow(self, schedule: Schedule, uplink: UplinkChannel | None) -> None:
        """The downlink changes over once HARQ has finished with the blocks that it holds."""
        self._wanted, self.uplink.channel = schedule, uplink

    def return_to_signalling(self) -> None:
        self.follow(self._signalling, None)

    def pad(self, draw: Callable[[int], bytes]) -> None:
        """As `feed`, with MAC padding from `draw`. Zeros would flatter a decoder, as their CRC is zero too."""
        self._draw = draw
        self.start_counting()

    def rest(self) -> None:
        self.source = self._draw = None

    def ask(self, lcid: int, sdu: bytes, sink: Callable[[Sdus], None]) -> None:
        """Sends an SDU, and gives `sink` what comes back on its bearer."""
        self._sinks = {lcid: sink}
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
            self._measure(tti, pusch.power, pusch.delay_samples, pusch.block is not None)
            if pusch.block is not None:
                self._trace(tti, Direction.UPLINK, pusch.block)
                self.receive(pusch.block, process.first_tti)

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
