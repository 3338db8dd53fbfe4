"""The network's downlink HARQ entity for one carrier, and what it counts."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from sdrss.phy.common.harq import Ack

_STATUS_LEAD_MS = 4  # a UE builds a block, with its RLC status, up to this long before it sends it


@dataclass
class Tally:
    """What became of the measured transport blocks of one carrier."""

    new: int = 0
    retransmitted: int = 0
    responses: dict[Ack, int] = field(default_factory=lambda: dict.fromkeys(Ack, 0))
    delivered_bits: int = 0
    false_acks: int = 0  # acknowledged by HARQ, then reported missing by RLC
    spoiled: int = 0  # transmissions that are in no other count, as the radio spoiled their block or its feedback
    # The responses again, by the block's number in its process and by its count of transmissions.
    breakdown: dict[tuple[int, int, Ack], int] = field(default_factory=lambda: defaultdict(int))


@dataclass(eq=False, slots=True)
class Block:
    """A transport block. Only one with a tally is counted."""

    tb_bits: int
    tally: Tally | None
    payload: bytes = b""
    transmissions: int = 0
    acknowledged_tti: int | None = None
    spoiled: bool = False
    size_was_stated: bool = True  # by the MCS of its latest transmission
    size_is_known: bool = False  # to the UE, as far as its feedback tells

    def spoil(self) -> None:
        """Takes the latest transmission, and any that follow, out of the count. Earlier failures were the UE's."""
        if self.tally and not self.spoiled:
            self.tally.new -= 1
            self.tally.spoiled += 1
        self.spoiled = True

    def reported_missing(self, status_tti: int) -> None:
        """An RLC status, first sent in `status_tti`, lacks its data. That is no fault while HARQ is still at work."""
        if self.tally and self.acknowledged_tti is not None and self.acknowledged_tti + _STATUS_LEAD_MS <= status_tti:
            self.tally.false_acks += 1
            self.tally.delivered_bits -= self.tb_bits
            self.acknowledged_tti = None


@dataclass(eq=False, slots=True)
class Process:
    number: int
    blocks: list[Block | None] = field(default_factory=lambda: [None, None])
    ndi: list[int] = field(default_factory=lambda: [0, 0])
    awaits_feedback: bool = False

    def load(self, codewords: int, fetch: Callable[[], Block | None]) -> list[tuple[int, Block]]:
        """The blocks to send now, by number: those that it holds, and new ones in the places that are free."""
        sent = []
        for number, block in enumerate(self.blocks):
            if block is None and number < codewords and (block := fetch()):
                self.blocks[number] = block
                self.ndi[number] ^= 1
            if block:
                block.transmissions += 1
                if block.tally and block.spoiled:
                    block.tally.spoiled += 1
                elif block.tally:
                    block.tally.new += block.transmissions == 1
                    block.tally.retransmitted += block.transmissions > 1
                sent.append((number, block))
        self.awaits_feedback = bool(sent)
        return sent

    def settle(self, tti: int, acks: tuple[Ack, ...], max_transmissions: int, spoiled: bool) -> None:
        """Takes the response to each block that was sent. If the radio `spoiled` the exchange, only an ACK counts."""
        held = [(number, block) for number, block in enumerate(self.blocks) if block]
        for (number, block), ack in zip(held, acks, strict=True):
            acknowledged = ack is Ack.ACK
            if spoiled and not acknowledged:
                block.spoil()
            elif not acknowledged and ack is Ack.NACK and block.size_was_stated:
                block.size_is_known = True
            if tally := block.tally:
                tally.delivered_bits += block.tb_bits * acknowledged
                if not block.spoiled:
                    tally.responses[ack] += 1
                    tally.breakdown[number, block.transmissions, ack] += 1
            if acknowledged:
                block.acknowledged_tti = tti
            if acknowledged or block.transmissions == max_transmissions:
                block.payload = b""  # RLC holds on to the block as its tag
                self.blocks[number] = None
        self.awaits_feedback = False


class HarqEntity:
    """Processes are served in turn, whether they have new blocks or old ones (36.521-1 8.7.1)."""

    def __init__(self, processes: int) -> None:
        self._known: list[Process] = []
        self.resize(processes)

    def resize(self, processes: int) -> None:
        """While it holds no block. A process that comes back into use has kept its NDIs."""
        self._known += map(Process, range(len(self._known), processes))
        self._processes, self._turn = self._known[:processes], 0

    @property
    def blocks(self) -> Iterator[Block]:
        return (block for process in self._processes for block in process.blocks if block)

    def next_process(self) -> Process | None:
        """None if its feedback is still to come: an FDD carrier under TDD configuration 5 would need a 17th process."""
        process = self._processes[self._turn]
        if process.awaits_feedback:
            return None
        self._turn = (self._turn + 1) % len(self._processes)
        return process
