"""The PMCH of a reference channel: a new block in every MBSFN subframe, with no HARQ (36.101 10.1)."""

from collections.abc import Callable

from sdrss.phy.lte.downlink.pdsch import Codeword
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.simulator.lte.reference import ReferenceChannel


class Multicast:
    """`draw` gives so many random bytes."""

    def __init__(self, channel: ReferenceChannel, draw: Callable[[int], bytes]) -> None:
        self.sent = 0
        self._slots, self._draw = channel.slots, draw

    def plan(self, plan: SubframePlan) -> None:
        if slot := self._slots.get(plan.tti % 10):
            plan.pmch = Codeword(slot.tb_bits, slot.qm), self._draw(slot.tb_bits // 8)
            self.sent += 1
