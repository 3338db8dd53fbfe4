"""The network above the physical layer: it plans each subframe and takes in what the UE answers."""

from collections import Counter
from collections.abc import Callable

from sdrss.catalog import TestPoint
from sdrss.layer2.lte.link import Link
from sdrss.layer2.sdus import Sdus, SduSource
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import network as feedback
from sdrss.phy.lte.uci import Pucch
from sdrss.phy.lte.uplink.pusch import PuschReception
from sdrss.phy.lte.uplink.receiver import UplinkPlan
from sdrss.signalling.connection import Connection
from sdrss.simulator.downlink import DownlinkScheduler
from sdrss.simulator.harq import Block, Tally
from sdrss.simulator.uplink import UplinkChannel, UplinkScheduler


class Network:
    """While `source` is set, every slot gets a new block from it or a retransmission, and those blocks are counted.

    At other times a block is sent only if layer 2 has something to say. `deliver` gets the UE's SDUs.
    """

    def __init__(
        self, connection: Connection, test: TestPoint, uplink: UplinkChannel, deliver: Callable[[Sdus], None]
    ) -> None:
        self.connection = connection
        self.source: SduSource | None = None
        self.link = Link[Block]("network")
        self.link.add_bearer(connection.bearer)
        self.downlink = DownlinkScheduler(connection, test, self._new_block)
        self.uplink = UplinkScheduler(connection, uplink)
        self.tallies = [Tally() for _ in connection.cells]
        self.reports: Counter[str] = Counter()  # of HARQ feedback on counted blocks, by the channel that brought them
        self.last_block: Block | None = None
        self._deliver = deliver
        self._now = 0  # layer 2's clock is the subframe being planned

    def plan_downlink(self, tti: int) -> list[SubframePlan]:
        self._now = tti
        plans = self.downlink.plan(tti)
        self.uplink.plan(plans[0], self.downlink.assignments)
        return plans

    def plan_uplink(self, tti: int) -> UplinkPlan | None:
        """None if nothing is due."""
        if not self.connection.pcell.has_uplink(tti):
            return None
        config, assignments = self.connection.feedback, self.downlink.assignments(tti)
        pusch = None
        if process := self.uplink.expected(tti):
            shape = feedback.pusch_shape(config, tti, assignments, process.dai)
            pusch = (self.uplink.grant(process), process.buffer, shape)
        pucch = feedback.pucch_candidates(config, tti, assignments) if assignments else []
        return UplinkPlan(tti, pucch, pusch) if pucch or pusch else None

    def hear(self, tti: int, heard: PuschReception | Pucch | None) -> None:
        config, assignments = self.connection.feedback, self.downlink.assignments(tti)
        process = self.uplink.expected(tti)
        pusch, pucch = (heard, None) if isinstance(heard, PuschReception) else (None, heard)
        if self.downlink.awaits_measured(tti):
            self.reports["pusch"] += pusch is not None and pusch.ack_bits is not None
            self.reports["pucch"] += pucch is not None
        if process and pusch:
            self.downlink.settle(tti, feedback.read_pusch(config, tti, assignments, process.dai, pusch.ack_bits))
        else:
            self.downlink.settle(tti, feedback.read_pucch(config, tti, assignments, pucch))
        if process:
            self.uplink.settle(process, pusch)
            if pusch and pusch.block is not None:
                self._receive(pusch.block, process.first_tti)

    def _receive(self, mac_pdu: bytes, first_tti: int) -> None:
        delivery = self.link.receive(mac_pdu, self._now)
        for block in delivery.missing:
            block.reported_missing(first_tti)
        for sdus in delivery.sdus.values():
            self._deliver(sdus)

    def _new_block(self, carrier: int, tti: int, tb_bits: int) -> Block | None:
        if self.source is None and not self.link.has_data(tti):
            return None
        self.last_block = block = Block(tb_bits, self.tallies[carrier] if self.source else None)
        block.payload = self.link.build(tb_bits // 8, tti, block, self.source)
        return block
