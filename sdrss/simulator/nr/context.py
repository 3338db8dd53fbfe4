"""The network's MAC for the UE that it serves: it plans the UE's slots and takes in what the UE answers."""

from collections.abc import Callable, Sequence
from random import Random

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.nr import control
from sdrss.layer2.nr.mac import padding_block, trace_pieces
from sdrss.layer2.sdus import Sdus, SduSource
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.phy.nr.harq import network as feedback
from sdrss.phy.nr.uplink.pucch_config import Pucch
from sdrss.phy.nr.uplink.pusch import PuschReception
from sdrss.phy.nr.uplink.receiver import UplinkPlan
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.signalling.nr.connection import Connection
from sdrss.simulator.context import Bearers, Context
from sdrss.simulator.harq import Block
from sdrss.simulator.nr.downlink import DownlinkScheduler
from sdrss.simulator.nr.schedule import Schedule
from sdrss.simulator.nr.uplink import UplinkChannel, UplinkScheduler

Schedules = tuple[Schedule, UplinkChannel]

# Until its contention is resolved, a UE would take a grant for one to repeat Msg3. As a rule it asks before this.
_FIRST_POLL_MS = 100


class UeContext(Context):
    """`resting` gives a connection's schedules outside the measurement.

    While `padding` is set, a slot with nothing else to carry gets a block of that. Those are counted if there are
    `tallies`.
    """

    downlink: DownlinkScheduler
    uplink: UplinkScheduler
    _bearers: Bearers[Connection]

    def __init__(
        self,
        bearers: Bearers[Connection],
        resting: Callable[[Connection], Schedules],
        journal: Journal,
        faults: RadioFaults,
    ) -> None:
        self._pcell = bearers.connection.pcell
        super().__init__(bearers, control, self._pcell.fft_size, journal, faults)
        self.padding: Random | None = None
        self._resting = resting
        self._wanted = schedule, channel = resting(bearers.connection)
        self._changing = False
        self.downlink = DownlinkScheduler(schedule, self._has_data, self._new_block)
        self.downlink.pucch_tpc = self.power.pucch_tpc
        self.uplink = UplinkScheduler(schedule.connection, channel, self.power, journal.tti + _FIRST_POLL_MS)

    @property
    def connection(self) -> Connection:
        return self._bearers.connection

    @property
    def settled(self) -> bool:
        return not self._changing and self.downlink.idle

    @property
    def is_signalling(self) -> bool:
        return self.downlink.schedule.is_signalling

    @property
    def is_granted(self) -> bool:
        return self.uplink.granting

    def follow(self, schedule: Schedule, uplink: UplinkChannel) -> None:
        """Both directions change over together, once HARQ has finished with the blocks that it holds."""
        self._wanted, self._changing = (schedule, uplink), schedule is not self.downlink.schedule

    def return_to_signalling(self) -> None:
        self.follow(*self._resting(self.connection))
        self.uplink.granting = True

    def feed(self, source: SduSource, sink: Callable[[Sdus], None]) -> None:
        super().feed(source, sink)
        self.padding = None

    def rest(self) -> None:
        self.source = self.padding = None

    def plan_downlink(self, tti: int, plans: Sequence[SlotPlan | None]) -> None:
        if self._wanted[0].connection is not self._bearers.connection:  # the UE has been reconfigured
            self.return_to_signalling()
        if self._changing and self.downlink.idle and self.uplink.idle:
            (schedule, channel), self._changing = self._wanted, False
            self.downlink.follow(schedule)
            self.uplink.follow(schedule.connection, channel)
        self.downlink.plan(tti, plans)
        self.uplink.plan(plans, self.downlink.report, self._changing)

    def plan_uplink(self, slot: int) -> UplinkPlan | None:
        """None if nothing is due. Where grants come unasked, a scheduling request alone would change nothing."""
        schedule, report, process = self.downlink.schedule, self.downlink.report(slot), self.uplink.expected.get(slot)
        may_request = schedule.connection.feedback.pucch.may_request(slot)
        if not (process or report.size or (may_request and (schedule.is_signalling or not self.is_granted))):
            return None
        pusch = (process.form, process.buffer) if process else None
        return UplinkPlan(slot, schedule.connection.rnti, report.pucch_shapes(may_request), pusch, report.size)

    def hear(self, slot: int, heard: PuschReception | Pucch | None) -> None:
        downlink, pcell = self.downlink, self._pcell
        tti, report, pusch = slot >> pcell.mu, downlink.report(slot), None
        if isinstance(heard, PuschReception):
            pusch, acks, came = heard, report.read_pusch(heard.ack_bits), heard.ack_bits is not None
        else:
            config = downlink.schedule.connection.feedback
            may_request = config.pucch.may_request(slot)
            acks, came = report.read_pucch(heard, may_request), heard is not None
            if may_request and heard and feedback.read_request(config, heard):
                self.request_grant()
        if came and downlink.awaits_measured(slot):
            self.reports["pusch" if pusch else "pucch"] += 1
        downlink.settle(slot, acks, self._is_spoiled(tti, lambda _: downlink.answered_ttis(slot)))
        if process := self.uplink.expected.get(slot):
            self.uplink.settle(slot, pusch)
        if process and pusch:
            power, _, delay_s, _ = pusch.estimate
            self._measure(tti, power, delay_s * pcell.sample_rate_hz, pusch.block is not None)
            if pusch.block is not None:
                self._trace(0, slot, Direction.UPLINK, pusch.block, process.number)
                self.receive(pusch.block, process.first_tti)

    def _has_data(self, tti: int) -> bool:
        return not self._changing and bool(self.source or self.padding or self.link.has_data(tti))

    def _new_block(self, carrier: int, slot: int, process: int) -> Block:
        tb_bits, now = self.downlink.schedule.channels[carrier].tb_bits, self._journal.tti
        block = Block(tb_bits, self.tallies[carrier] if self.tallies and (self.source or self.padding) else None)
        if self.padding and not self.link.has_data(now):
            block.payload = padding_block(tb_bits // 8, self.padding)
        else:
            block.payload = self.link.build(tb_bits // 8, now, block, self.source)
        self.last_block = block
        self._trace(carrier, slot, Direction.DOWNLINK, block.payload, process)
        return block

    def _trace(self, carrier: int, slot: int, direction: Direction, pdu: bytes, process: int) -> None:
        if trace := self._journal.trace:
            own = self.connection.cells[carrier].carrier
            for piece in trace_pieces(pdu, direction):
                trace.nr_mac(slot, own.mu, direction, self.rnti, "c-rnti", piece, bool(own.tdd), process)
