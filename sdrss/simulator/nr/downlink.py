"""The downlink scheduler: it fills each slot's plan, and remembers what awaits feedback."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial

from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.phy.common.harq import Ack, Acks
from sdrss.phy.nr.downlink.dci import TPC_0_DB
from sdrss.phy.nr.downlink.grant import PdschFormat
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.simulator.harq import Block, HarqEntity, Process
from sdrss.simulator.nr.report import Report
from sdrss.simulator.nr.schedule import Occasion, Schedule

Fetch = Callable[[int, int, int], Block]  # a new block for a carrier, slot and HARQ process


@dataclass(slots=True)
class _Awaited:
    """With an entry in each list for each of the report's assignments."""

    report: Report
    processes: list[Process] = field(default_factory=list)
    ttis: list[int] = field(default_factory=list)


class DownlinkScheduler:
    """A process that has its turn sends what it holds, and new blocks beside that or if `has_data`."""

    def __init__(self, schedule: Schedule, has_data: Callable[[int], bool], fetch: Fetch) -> None:
        self.pucch_tpc: Callable[[], int] = lambda: TPC_0_DB
        self._has_data, self._fetch = has_data, fetch
        self._entities: list[HarqEntity] = []
        self._awaited: dict[int, _Awaited] = {}  # by the slot of their feedback
        self._doubtful: set[Process] = set()
        self.follow(schedule)

    def follow(self, schedule: Schedule) -> None:
        """Only while it is idle."""
        self.schedule, self._nothing = schedule, _Awaited(Report(schedule))
        self._entities += map(HarqEntity, schedule.processes[len(self._entities) :])
        for entity, count in zip(self._entities, schedule.processes, strict=False):
            entity.resize(count)

    @property
    def idle(self) -> bool:
        return not any(any(entity.blocks) for entity in self._entities)

    @property
    def holds_measured(self) -> bool:
        return any(block.tally for entity in self._entities for block in entity.blocks)

    def plan(self, tti: int, plans: Sequence[SlotPlan | None]) -> None:
        for occasion in self.schedule.occasions[tti % PERIOD_MS]:
            self._assign(tti, occasion, plans)

    def report(self, slot: int) -> Report:
        """With the assignments so far that the uplink slot is to answer."""
        return self._awaited.get(slot, self._nothing).report

    def answered_ttis(self, slot: int) -> list[int]:
        return self._awaited.get(slot, self._nothing).ttis

    def awaits_measured(self, slot: int) -> bool:
        processes = self._awaited.get(slot, self._nothing).processes
        return any(block and block.tally for process in processes for block in process.blocks)

    def settle(self, slot: int, acks: Acks, spoiled: bool = False) -> None:
        tti, most = slot >> self.schedule.connection.pcell.mu, len(self.schedule.rv_sequence)
        for process, responses in zip(self._awaited.pop(slot, self._nothing).processes, acks, strict=True):
            if most == 1 and (spoiled or process in self._doubtful):
                # An error ratio must lose the successes with the errors. And a UE that missed the toggling of
                # the NDI would acknowledge the process's next block unread.
                (self._doubtful.add if spoiled else self._doubtful.remove)(process)
                process.settle(tti, (Ack.DTX,) * len(responses), most, spoiled=True)
            else:
                process.settle(tti, responses, most, spoiled)

    def _assign(self, tti: int, occasion: Occasion, plans: Sequence[SlotPlan | None]) -> None:
        schedule, served = self.schedule, []
        for carrier, index, k1 in occasion.places:
            process, plan = self._entities[carrier].next_process(), plans[index]
            if plan and process and (any(process.blocks) or self._has_data(tti)):
                fetch = partial(self._fetch, carrier, plan.slot, process.number)
                served.append((carrier, k1, plan, process, process.load(schedule.channels[carrier].codewords, fetch)))
        if not served:
            return
        slot = (tti << schedule.connection.pcell.mu) + occasion.feedback_slot
        awaited = self._awaited.get(slot) or self._awaited.setdefault(slot, _Awaited(self._nothing.report))
        awaited.report = report = awaited.report.extended(tuple([each[0] for each in served]))
        for ordinal, (carrier, k1, plan, process, sent) in enumerate(served, len(awaited.processes)):
            contents = [(process.ndi[number], block.transmissions) for number, block in sent]
            tpc = TPC_0_DB if ordinal else self.pucch_tpc()
            payload, payload_bits, form = _compose(report, ordinal, k1, tpc, process.number, *contents)
            space = schedule.channels[carrier].space
            candidate = space.candidates[plan.slot % len(space.candidates)][0]
            plan.pdcch.append((space.control, ControlMessage(payload, payload_bits, candidate)))
            plan.pdsch.append((form, [block.payload for _, block in sent]))
            awaited.processes.append(process)
            awaited.ttis.append(tti)


@lru_cache(maxsize=8192)  # the same few come round and round
def _compose(
    report: Report, ordinal: int, k1: int, tpc: int, process: int, *contents: tuple[int, int]
) -> tuple[int, int, PdschFormat]:
    """The DCI and the PDSCH of one of the report's assignments, from each block's NDI and count of transmissions."""
    schedule, assignment = report.schedule, report.assignments[ordinal]
    channel = schedule.channels[assignment.carrier]
    blocks = tuple(channel.fields(ndi, schedule.rv_sequence[transmissions - 1]) for ndi, transmissions in contents)
    dci = channel.dci._replace(
        harq_process=process,
        blocks=blocks,
        k1=k1,
        tpc=tpc,
        counter_dai=assignment.counter_dai,
        total_dai=assignment.total_dai,
        pucch_resource=assignment.pucch_resource,
    )
    return *channel.space.codec.pack(dci), channel.form(tuple(each.rv for each in blocks))
