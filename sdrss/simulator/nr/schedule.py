"""What the network offers the UE in each subframe of its period."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, product
from typing import NamedTuple

from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.signalling.nr.connection import Connection
from sdrss.simulator.nr.reference import DataChannel, signalling_channel

RV_SEQUENCE = (0, 2, 3, 1)  # of the uplink, and outside the measurement

_SIGNALLING_PROCESSES = 4  # the fewest that a reconfiguration leaves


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
    channels: Sequence[DataChannel]
    processes: Sequence[int]
    rv_sequence: tuple[int, ...]  # with an entry for each transmission

    @staticmethod
    def for_signalling(connection: Connection, free_slots: Iterable[int]) -> "Schedule":
        return Schedule(connection, [signalling_channel(connection, free_slots)], [_SIGNALLING_PROCESSES], RV_SEQUENCE)

    @staticmethod
    def for_channels(connection: Connection, channels: Sequence[DataChannel], rvs: tuple[int, ...]) -> "Schedule":
        return Schedule(connection, channels, [cell.harq_processes for cell in connection.cells], rvs)

    @cached_property
    def is_signalling(self) -> bool:
        return self.channels[0].dci.format == "1_0"

    @cached_property
    def occasions(self) -> list[list[Occasion]]:
        """By the subframe of the period, and in that by time."""
        feedback = self.connection.feedback
        firsts = list(accumulate((each.subframe_slots for each in feedback.carriers), initial=0))
        found: dict[tuple[int, int, int], list[Place]] = defaultdict(list)
        for carrier, each in enumerate(self.channels):
            for slot, k1 in each.k1.items():
                ms, half = divmod(slot, each.cell.carrier.subframe_slots)
                later = feedback.feedback_slot(carrier, slot, k1) - (ms << feedback.pcell.mu)
                found[ms, half, later].append(Place(carrier, firsts[carrier] + half, k1))
        occasions: list[list[Occasion]] = [[] for _ in range(PERIOD_MS)]
        for (ms, _, later), places in sorted(found.items()):
            occasions[ms].append(Occasion(later, tuple(places)))
        return occasions

    def samples(self) -> Iterator[tuple[int, SlotPlan]]:
        """A carrier and a plan for each slot of the period, and for each choice of redundancy versions."""
        for number, each in enumerate(self.channels):
            carrier, space, blocks = each.cell.carrier, each.space, [bytes(each.tb_bits // 8)] * each.codewords
            for slot in filter(carrier.has_downlink, range(PERIOD_MS << carrier.mu)):
                size, candidates = space.codec.sizes[each.dci.format], space.candidates[slot % carrier.frame_slots]
                plan = SlotPlan(slot, [(space.control, ControlMessage(0, size, at)) for at in candidates], ocng=True)
                plan.pdsch += [(each.form((0,) * each.codewords), blocks)] * (slot in each.k1)
                yield number, plan
            for rvs in product(self.rv_sequence, repeat=each.codewords):
                yield number, SlotPlan(min(each.k1), pdsch=[(each.form(rvs), blocks)])


class EmptyPlans:
    """It gives a subframe's: one for each slot of each carrier, or None where that has no downlink."""

    def __init__(self, carriers: Sequence[Carrier]) -> None:
        self._slots = [
            [
                (carrier.mu, half, carrier.has_downlink((ms << carrier.mu) + half))
                for carrier in carriers
                for half in range(carrier.subframe_slots)
            ]
            for ms in range(10)
        ]

    def __call__(self, tti: int) -> list[SlotPlan | None]:
        return [SlotPlan((tti << mu) + half, [], [], True) if on else None for mu, half, on in self._slots[tti % 10]]
