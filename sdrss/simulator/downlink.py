"""The downlink scheduler: it fills each carrier's plan, and remembers what awaits feedback."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.dci import BlockFields, DciCodec, DownlinkDci
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import network, timing
from sdrss.phy.lte.harq.assignment import Acks, Assignment
from sdrss.phy.lte.mcs import implicit_mcs
from sdrss.signalling.connection import Connection
from sdrss.simulator.harq import Block, HarqEntity, Process
from sdrss.simulator.placement import Places, reference_places, signalling_places
from sdrss.simulator.reference import ReferenceChannel, Slot, signalling_slots

Fetch = Callable[[int, int, int], Block | None]  # a new block, if there is data, for a carrier, tti and size in bits

_pack = lru_cache(maxsize=4096)(DciCodec.pack)  # the same few DCIs come round and round


@dataclass(frozen=True, eq=False)
class Schedule:
    """What each subframe of a frame offers the UE, on each carrier that is in use."""

    slots: Sequence[Mapping[int, Slot]]
    places: Sequence[Sequence[Places]]
    rv_sequence: tuple[int, ...]  # with an entry for each transmission

    @staticmethod
    def for_signalling(pcell: Cell) -> "Schedule":
        return Schedule([signalling_slots(pcell)], [signalling_places(pcell)], (0, 2, 3, 1))

    @staticmethod
    def for_channels(channels: Sequence[ReferenceChannel], connection: Connection, rvs: tuple[int, ...]) -> "Schedule":
        places = [reference_places(connection, carrier) for carrier in range(len(channels))]
        return Schedule([channel.slots for channel in channels], places, rvs)

    def explicit(self, carrier: int, room: Slot, sizes: set[int]) -> Slot:
        """The slot within `room` whose MCS states this one size, if there is one.

        An implicit MCS would waste every transmission on a UE that missed the first (36.213 7.1.7.2).
        """
        candidates = (room, *self.slots[carrier].values())
        return next((each for each in candidates if sizes == {each.tb_bits} and {*each.prbs} <= {*room.prbs}), room)

    def samples(self, connection: Connection) -> Iterator[tuple[int, SubframePlan]]:
        """A carrier and a plan for each block size in each slot with each redundancy version."""
        for carrier, slots in enumerate(self.slots):
            sizes = {slot.tb_bits for slot in slots.values()}
            forms = dict.fromkeys(
                (subframe, slot, tb_bits)
                for (subframe, room), tb_bits in product(slots.items(), sizes)
                for slot in (room, self.explicit(carrier, room, {tb_bits}))
            )
            for (subframe, slot, tb_bits), rv in product(forms, set(self.rv_sequence)):
                codewords = (Codeword(tb_bits, slot.qm, rv),) * slot.codewords
                form = PdschFormat(connection.rnti, slot.prbs, codewords, connection.p_a_db, connection.n_ir[carrier])
                places = self.places[carrier][subframe]
                plan = SubframePlan(subframe, places.cfi, ocng_db=connection.p_a_db)
                plan.pdcch += [ControlMessage(connection.rnti, 0, 8, at) for at in [places.assignment] if at]
                plan.pdsch.append((form, [bytes(tb_bits // 8)] * slot.codewords))
                yield carrier, plan


class DownlinkScheduler:
    """`schedule` may change only while it is idle."""

    def __init__(self, schedule: Schedule, fetch: Fetch) -> None:
        self.schedule = schedule
        self.pucch_tpc: Callable[[], int] = lambda: network.TPC_0_DB
        self._fetch = fetch
        self._entities: list[HarqEntity] = []
        # By the tti of their feedback
        self._assignments: dict[int, list[Assignment]] = defaultdict(list)
        self._processes: dict[int, list[Process]] = defaultdict(list)

    @property
    def idle(self) -> bool:
        return not any(any(entity.blocks) for entity in self._entities)

    @property
    def holds_measured(self) -> bool:
        return any(block.tally for entity in self._entities for block in entity.blocks)

    def plan(self, connection: Connection, plans: Sequence[SubframePlan]) -> None:
        for carrier, slots in enumerate(self.schedule.slots):
            if carrier == len(self._entities):
                self._entities.append(HarqEntity(connection.harq_processes(carrier)))
            plan = plans[carrier]
            if slot := slots.get(plan.tti % 10):
                self._assign(connection, carrier, slot, plan)

    def assignments(self, tti: int) -> Sequence[Assignment]:
        """Those so far that uplink `tti` is to report."""
        return self._assignments.get(tti, ())

    def awaits_measured(self, tti: int) -> bool:
        return any(block and block.tally for process in self._processes.get(tti, ()) for block in process.blocks)

    def settle(self, tti: int, acks: Acks, spoiled: bool = False) -> None:
        self._assignments.pop(tti, None)
        for process, responses in zip(self._processes.pop(tti, ()), acks, strict=True):
            process.settle(tti, responses, len(self.schedule.rv_sequence), spoiled)

    def _assign(self, connection: Connection, carrier: int, slot: Slot, plan: SubframePlan) -> None:
        tti, places = plan.tti, self.schedule.places[carrier][plan.tti % 10]
        process = self._entities[carrier].next_process()
        if process is None or places.assignment is None:
            return
        if not (sent := process.load(slot.codewords, lambda: self._fetch(carrier, tti, slot.tb_bits))):
            return

        if not any(block.size_is_known or block.transmissions == 1 for _, block in sent):
            slot = self.schedule.explicit(carrier, slot, {block.tb_bits for _, block in sent})
        fields: list[BlockFields | None] = [None] * (2 if slot.dci_format == "2A" else 1)
        codewords = []
        for number, block in sent:
            rv = self.schedule.rv_sequence[block.transmissions - 1]
            block.size_was_stated = block.tb_bits == slot.tb_bits
            mcs = slot.mcs if block.size_was_stated else implicit_mcs(slot.qm, slot.qam256)
            fields[number] = BlockFields(mcs, process.ndi[number], rv)
            codewords.append(Codeword(block.tb_bits, slot.qm, rv))
        form = PdschFormat(connection.rnti, slot.prbs, tuple(codewords), connection.p_a_db, connection.n_ir[carrier])
        plan.pdsch.append((form, [block.payload for _, block in sent]))

        report_tti = timing.feedback_tti(connection.pcell, connection.cells[carrier], tti)
        earlier = self.assignments(report_tti)
        # In a window's first assignment on the PCell, the field is a power command in every feedback mode.
        tpc = network.TPC_0_DB if carrier or any(each.carrier == 0 for each in earlier) else self.pucch_tpc()
        dai, tpc = network.next_fields(connection.feedback, carrier, tti, earlier, tpc=tpc)
        dci = DownlinkDci(slot.dci_format, slot.prbs, process.number, tuple(fields), tpc, dai)
        plan.pdcch.append(ControlMessage(connection.rnti, *_pack(places.codec, dci), places.assignment))
        self._assignments[report_tti].append(Assignment(carrier, tti, places.assignment.n_cce, dai, tpc, dci.enabled))
        self._processes[report_tti].append(process)
