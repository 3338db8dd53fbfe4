"""What a test offers the UE in each subframe of its period."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, product
from typing import NamedTuple

from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.signalling.nr import timing
from sdrss.signalling.nr.connection import Connection
from sdrss.simulator.nr.reference import ReferenceChannel


class Place(NamedTuple):
    """A slot for data."""

    carrier: int
    plan: int  # among the subframe's
    k1: int


class Occasion(NamedTuple):
    """The slots that start together and are answered together."""

    feedback_slot: int  # from the start of their subframe
    places: tuple[Place, ...]


@dataclass(frozen=True, eq=False)
class Schedule:
    connection: Connection
    channels: Sequence[ReferenceChannel]
    processes: Sequence[int]
    rv_sequence: tuple[int, ...]  # with an entry for each transmission

    @cached_property
    def lead_ms(self) -> int:
        """By how much the engine may plan ahead of the feedback, with no slot left empty for want of a process."""
        channels = [each.channel for each in self.channels]
        return min(timing.lead_ms(channels, self.connection.feedback, self.processes), timing.AMPLE_LEAD_MS)

    def empty_plans(self, tti: int) -> list[SlotPlan | None]:
        return [SlotPlan((tti << mu) + half, [], [], True) if on else None for mu, half, on in self._slots[tti % 10]]

    @cached_property
    def occasions(self) -> list[list[Occasion]]:
        """By the subframe of the period, and in that by time."""
        feedback = self.connection.feedback
        firsts = list(accumulate((each.subframe_slots for each in feedback.carriers), initial=0))
        found: dict[tuple[int, int, int], list[Place]] = defaultdict(list)
        for carrier, each in enumerate(self.channels):
            for slot in each.channel.data_slots:
                (ms, half), k1 = divmod(slot, each.cell.carrier.subframe_slots), feedback.k1(carrier, slot)
                later = feedback.feedback_slot(carrier, slot, k1) - (ms << feedback.pcell.mu)
                found[ms, half, later].append(Place(carrier, firsts[carrier] + half, k1))
        occasions: list[list[Occasion]] = [[] for _ in range(PERIOD_MS)]
        for (ms, _, later), places in sorted(found.items()):
            occasions[ms].append(Occasion(later, tuple(places)))
        return occasions

    def samples(self) -> Iterator[tuple[int, SlotPlan]]:
        """A carrier and a plan for each slot of the period, and for each choice of redundancy versions."""
        for carrier, each in enumerate(self.channels):
            cell, slots, blocks = each.cell, each.channel.data_slots, [bytes(each.tb_bits // 8)] * each.codewords
            for slot in filter(cell.carrier.has_downlink, range(each.channel.period_slots)):
                candidates = cell.candidates[slot % cell.carrier.frame_slots]
                pdcch = [(cell.control, ControlMessage(0, cell.codec.sizes["1_1"], at)) for at in candidates]
                plan = SlotPlan(slot, pdcch, ocng=True)
                plan.pdsch += [(each.form((0,) * each.codewords), blocks)] * (slot in slots)
                yield carrier, plan
            for rvs in product(self.rv_sequence, repeat=each.codewords):
                yield carrier, SlotPlan(slots[0], pdsch=[(each.form(rvs), blocks)])

    @cached_property
    def _slots(self) -> list[list[tuple[int, int, bool]]]:
        """For each plan of each subframe of a frame: its numerology, its half, and whether it has a downlink."""
        return [
            [
                (carrier.mu, half, carrier.has_downlink((ms << carrier.mu) + half))
                for carrier in self.connection.feedback.carriers
                for half in range(carrier.subframe_slots)
            ]
            for ms in range(10)
        ]
