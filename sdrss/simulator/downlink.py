"""The downlink scheduler: it fills each carrier's plan, and remembers what awaits feedback."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from sdrss.catalog import TestPoint
from sdrss.phy.lte.downlink.dci import BlockFields, DownlinkDci
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import network, timing
from sdrss.phy.lte.harq.assignment import Acks, Assignment
from sdrss.phy.lte.mcs import implicit_mcs
from sdrss.signalling.connection import Connection
from sdrss.simulator.harq import Block, HarqEntity, Process
from sdrss.simulator.placement import places
from sdrss.simulator.reference import CFI, Slot, reference_channels

Fetch = Callable[[int, int, int], Block | None]  # a new block, if there is data, for a carrier, tti and size in bits


class DownlinkScheduler:
    def __init__(self, connection: Connection, test: TestPoint, fetch: Fetch) -> None:
        self.channels = reference_channels(test.channels, connection)
        self.signalling_only = True  # then only the PCell is scheduled, with its robust slots
        self._connection, self._test, self._fetch = connection, test, fetch
        carriers = range(len(connection.cells))
        self._entities = [HarqEntity(connection.harq_processes(carrier)) for carrier in carriers]
        self._n_ir = [connection.n_ir(carrier) for carrier in carriers]
        self._places = [[places(connection, carrier, n) for n in range(10)] for carrier in carriers]
        # By the tti of their feedback
        self._assignments: dict[int, list[Assignment]] = defaultdict(list)
        self._processes: dict[int, list[Process]] = defaultdict(list)

    @property
    def idle(self) -> bool:
        return all(entity.idle for entity in self._entities)

    def plan(self, tti: int) -> list[SubframePlan]:
        plans = [SubframePlan(tti, CFI, ocng_db=self._connection.p_a_db) for _ in self.channels]
        for carrier, channel in enumerate(self.channels[:1] if self.signalling_only else self.channels):
            if slot := (channel.signalling_slots if self.signalling_only else channel.slots).get(tti % 10):
                self._schedule(carrier, slot, plans[carrier])
        return plans

    def assignments(self, tti: int) -> Sequence[Assignment]:
        """Those so far that uplink `tti` is to report."""
        return self._assignments.get(tti, ())

    def awaits_measured(self, tti: int) -> bool:
        return any(block and block.tally for process in self._processes.get(tti, ()) for block in process.blocks)

    def settle(self, tti: int, acks: Acks) -> None:
        self._assignments.pop(tti, None)
        for process, responses in zip(self._processes.pop(tti, ()), acks, strict=True):
            process.settle(tti, responses, self._test.max_transmissions)

    def _schedule(self, carrier: int, slot: Slot, plan: SubframePlan) -> None:
        connection, tti = self._connection, plan.tti
        process = self._entities[carrier].next_process()
        sent = process.load(slot.codewords, lambda: self._fetch(carrier, tti, slot.tb_bits)) if process else None
        if not process or not sent:
            return

        fields: list[BlockFields | None] = [None] * (2 if slot.dci_format == "2A" else 1)
        codewords = []
        for number, block in sent:
            rv = self._test.rv_sequence[block.transmissions - 1]
            mcs = slot.mcs if block.tb_bits == slot.tb_bits else implicit_mcs(slot.qm, slot.qam256)
            fields[number] = BlockFields(mcs, process.ndi[number], rv)
            codewords.append(Codeword(block.tb_bits, slot.qm, rv))
        form = PdschFormat(connection.rnti, slot.prbs, tuple(codewords), connection.p_a_db, self._n_ir[carrier])
        plan.pdsch.append((form, [block.payload for _, block in sent]))

        report_tti = timing.feedback_tti(connection.pcell, connection.cells[carrier], tti)
        dai, tpc = network.next_fields(connection.feedback, carrier, tti, self.assignments(report_tti))
        dci = DownlinkDci(slot.dci_format, slot.prbs, process.number, tuple(fields), tpc, dai)
        place = self._places[carrier][tti % 10][0]
        plan.pdcch.append(ControlMessage(connection.rnti, *connection.codecs[carrier].pack(dci), place))
        self._assignments[report_tti].append(Assignment(carrier, tti, place.n_cce, dai, tpc, dci.enabled))
        self._processes[report_tti].append(process)
