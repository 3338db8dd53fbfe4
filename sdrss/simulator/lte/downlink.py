"""The downlink scheduler: it fills each carrier's plan, and remembers what awaits feedback."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.common.harq import Acks
from sdrss.phy.lte.downlink.dci import DISABLED, TWO_BLOCK_FORMATS, DownlinkDci
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import network, timing
from sdrss.phy.lte.mcs import implicit_mcs
from sdrss.signalling.lte.configuration import takes_attach
from sdrss.signalling.lte.connection import Connection
from sdrss.simulator.harq import Block, HarqEntity, Process
from sdrss.simulator.lte.placement import Places, own_places, signalling_places
from sdrss.simulator.lte.reference import ReferenceChannel, Slot, signalling_slots
from sdrss.simulator.lte.report import Report

_MOST_CONTROL_SYMBOLS = 4

Fetch = Callable[[int, int, int], Block | None]  # a new block, if there is data, for a carrier, tti and size in bits
_Content = tuple[int, int, int, int, bool]  # a block's number, size, transmissions, NDI, and whether its size is known


@dataclass(frozen=True, eq=False)
class Schedule:
    """What each subframe of a frame offers the UE, on each carrier that is in use."""

    slots: Sequence[Mapping[int, Slot]]
    places: Sequence[Sequence[Places]]
    rv_sequence: tuple[int, ...]  # with an entry for each transmission

    @staticmethod
    def for_signalling(connection: Connection) -> "Schedule":
        """A cell that no UE attaches to may have no common search space, and its UE is never reconfigured."""
        slots = signalling_slots(connection.pcell)
        if takes_attach(connection.pcell):
            places = signalling_places(connection.pcell)
        else:
            sizes = dict.fromkeys(slots, connection.codecs[0].sizes["1A"])
            places = own_places(connection, _MOST_CONTROL_SYMBOLS, sizes, None)
        return Schedule([slots], [places], (0, 2, 3, 1))

    @staticmethod
    def for_channels(channels: Sequence[ReferenceChannel], rvs: tuple[int, ...]) -> "Schedule":
        return Schedule([each.pdsch_slots for each in channels], [each.places() for each in channels], rvs)

    def explicit(self, carrier: int, room: Slot, sizes: set[int]) -> Slot:
        """The slot within `room` whose MCS states this one size, if there is one.

        An implicit MCS would waste every transmission on a UE that missed the first (36.213 7.1.7.2).
        """
        candidates = (room, *(each for each in self.slots[carrier].values() if each.special == room.special))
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
                form = slot.format(connection, carrier, codewords)
                places = self.places[carrier][subframe]
                plan = SubframePlan(subframe, places.cfi, ocng_db=connection.ocng_db)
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
        self._connection: Connection | None = None
        self._empty: list[Report] = []  # by subframe
        self._ages_ms: list[dict[int, int]] = []  # from each subframe of each carrier to its feedback
        # By the tti of their feedback
        self._reports: dict[int, Report] = {}
        self._processes: dict[int, list[Process]] = defaultdict(list)

    @property
    def idle(self) -> bool:
        return not any(any(entity.blocks) for entity in self._entities)

    @property
    def holds_measured(self) -> bool:
        return any(block.tally for entity in self._entities for block in entity.blocks)

    def plan(self, connection: Connection, plans: Sequence[SubframePlan]) -> None:
        self._follow(connection)
        subframe = plans[0].tti % 10
        for carrier, slots in enumerate(self.schedule.slots):
            if carrier == len(self._entities):
                self._entities.append(HarqEntity(connection.harq_processes(carrier)))
            if slot := slots.get(subframe):
                self._assign(carrier, slot, plans[carrier])

    def report(self, connection: Connection, tti: int) -> Report:
        """With the assignments so far that uplink `tti` is to answer."""
        self._follow(connection)
        return self._reports.get(tti) or self._empty[tti % 10]

    def awaits_measured(self, tti: int) -> bool:
        return any(block and block.tally for process in self._processes.get(tti, ()) for block in process.blocks)

    def settle(self, tti: int, acks: Acks, spoiled: bool = False) -> None:
        self._reports.pop(tti, None)
        most = len(self.schedule.rv_sequence)
        for process, responses in zip(self._processes.pop(tti, ()), acks, strict=True):
            process.settle(tti, responses, most, spoiled)

    def _follow(self, connection: Connection) -> None:
        """A report goes by the configuration that is in force when it is sent."""
        if connection is not self._connection:
            self._connection, pcell = connection, connection.pcell
            self._empty = [Report(connection, subframe) for subframe in range(10)]
            self._reports = {tti: Report(connection, tti % 10, old.assignments) for tti, old in self._reports.items()}
            self._ages_ms = [
                {n: timing.feedback_tti(pcell, cell, n) - n for n in range(10) if cell.can_carry_pdsch(n)}
                for cell in connection.cells
            ]

    def _assign(self, carrier: int, slot: Slot, plan: SubframePlan) -> None:
        tti, subframe = plan.tti, plan.tti % 10
        process = self._entities[carrier].next_process()
        if process is None or self.schedule.places[carrier][subframe].assignment is None:
            return
        if not (sent := process.load(slot.codewords, partial(self._fetch, carrier, tti, slot.tb_bits))):
            return

        age_ms = self._ages_ms[carrier][subframe]
        report = self._reports.get(tti + age_ms) or self._empty[(tti + age_ms) % 10]
        # In a window's first assignment on the PCell, the field is a power command in every feedback mode.
        tpc = network.TPC_0_DB if carrier or report.has_pcell else self.pucch_tpc()
        contents, payloads = [], list[bytes | bytearray]()
        for number, block in sent:
            contents.append((number, block.tb_bits, block.transmissions, process.ndi[number], block.size_is_known))
            payloads.append(block.payload)
        message, form, stated_bits, report = _compose(
            self.schedule, report, carrier, age_ms, tpc, process.number, *contents
        )
        for _, block in sent:
            block.size_was_stated = block.tb_bits == stated_bits
        plan.pdcch.append(message)
        plan.pdsch.append((form, payloads))
        self._reports[tti + age_ms] = report
        self._processes[tti + age_ms].append(process)


@lru_cache(maxsize=2048)  # the same few come round and round
def _compose(
    schedule: Schedule, report: Report, carrier: int, age_ms: int, tpc: int, process: int, *contents: _Content
) -> tuple[ControlMessage, PdschFormat, int, Report]:
    """An assignment's PDCCH and PDSCH, the block size that its MCS can state, and the report that includes it."""
    connection, subframe = report.connection, (report.tti - age_ms) % 10
    slot, places = schedule.slots[carrier][subframe], schedule.places[carrier][subframe]
    assert places.assignment is not None
    if not any(size_is_known or transmissions == 1 for _, _, transmissions, _, size_is_known in contents):
        slot = schedule.explicit(carrier, slot, {tb_bits for _, tb_bits, *_ in contents})
    has_two = slot.dci_format in TWO_BLOCK_FORMATS
    fields: list[BlockFields | None] = [None] * (1 + has_two)
    codewords = []
    for number, tb_bits, transmissions, ndi, _ in contents:
        rv = schedule.rv_sequence[transmissions - 1]
        disables = has_two and BlockFields(slot.mcs, 0, rv) == DISABLED
        mcs = slot.mcs if tb_bits == slot.tb_bits and not disables else implicit_mcs(slot.qm, slot.qam256)
        fields[number] = BlockFields(mcs, ndi, rv)
        codewords.append(Codeword(tb_bits, slot.qm, rv))
    form = slot.format(connection, carrier, tuple(codewords))
    report = report.extended(carrier, age_ms, places.assignment.n_cce, tpc, tuple(number for number, *_ in contents))
    latest = report.assignments[-1]
    dci = DownlinkDci(slot.dci_format, slot.prbs, process, tuple(fields), latest.tpc, latest.dai, pmi=slot.pmi)
    return ControlMessage(connection.rnti, *places.codec.pack(dci), places.assignment), form, slot.tb_bits, report
