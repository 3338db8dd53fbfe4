"""The network's side: the DCI fields that steer the feedback, where to listen for it, and what it means.

A UE that misses the last assignments sends a shorter report, which could be misread. So each assignment names the
next PUCCH resource in turn, and the resource that the UE uses tells which one it detected last. Those after it read as
DTX. A miss before it reads as NACK, which is all that the UE can say; so does any miss that a PUSCH reports.

The DAI has two bits, so four misses in a row can pass for none, and then for a false ACK.
"""

from collections.abc import Iterator, Mapping, Sequence

from sdrss.phy.common.harq import Ack, Acks
from sdrss.phy.nr import uci
from sdrss.phy.nr.harq import codebook
from sdrss.phy.nr.harq.codebook import DAI_VALUES, Assignment
from sdrss.phy.nr.harq.config import FeedbackConfig
from sdrss.phy.nr.uplink.pucch_config import Pucch, PucchResource, PucchShape

_BY_BIT = (Ack.NACK, Ack.ACK)


def read_request(config: FeedbackConfig, detected: Pucch) -> bool:
    """Whether a PUCCH in an occasion for a scheduling request has one."""
    request = config.pucch.request
    return bool(detected.bits[-1] if len(detected.bits) > 2 else request and detected.resource == request.resource)


class Report:
    """The HARQ-ACK that one uplink slot will carry. The answers come in the order of `assignments`."""

    def __init__(self, config: FeedbackConfig) -> None:
        self._config = config
        self._occasion = -1
        self._endings: list[tuple[int, int]] = []  # the size and the indicator, if each is the last that the UE detects
        self.assignments: list[Assignment] = []

    def assign(self, blocks: Mapping[tuple[int, int], int], fallback: bool = False) -> list[Assignment]:
        """Adds all the PDSCHs of one monitoring occasion: the number of blocks, by carrier and slot.

        Occasions must come in order. With `fallback`, the PCell's DCI is of format 1_0, which has no total DAI.
        """
        config, first = self._config, len(self.assignments)
        total = first + len(blocks)
        occasions = {codebook.occasion(config, *where) for where in blocks}
        if len(occasions) != 1 or min(occasions) <= self._occasion:
            raise ValueError(f"carriers and slots {list(blocks)} must start together, and after the earlier ones")
        if not 1 <= min(blocks.values()) <= max(blocks.values()) <= config.codewords:
            raise ValueError(f"an assignment has 1 to {config.codewords} blocks here, not {list(blocks.values())}")
        self._occasion = occasions.pop()
        for ordinal, ((carrier, slot), count) in enumerate(sorted(blocks.items()), first):
            has_total = len(config.carriers) > 1 and not (fallback and carrier == 0)
            total_dai = (total - 1) % DAI_VALUES if has_total else None
            indicator = ordinal % config.indicators
            # The total DAI shows up to three assignments after this one.
            known = ordinal + 1 + ((total - ordinal - 1) % DAI_VALUES if has_total else 0)
            self._endings.append((config.codewords * known, indicator))
            self.assignments.append(Assignment(carrier, slot, ordinal % DAI_VALUES, total_dai, indicator, count))
        return self.assignments[first:]

    @property
    def size(self) -> int:
        """The bits that a PUSCH carries, and the PUCCH of a UE that missed nothing."""
        return self._config.codewords * len(self.assignments)

    @property
    def uplink_dai(self) -> int:
        """The field of the DCI 0_1 for a PUSCH in this slot. No assignment may follow the slot of that grant."""
        return (len(self.assignments) - 1) % DAI_VALUES

    def pucch_shapes(self, may_request: bool = False) -> list[PucchShape]:
        """What the UE may send, whatever it missed, the likeliest first."""
        shapes: dict[tuple[PucchResource, int], PucchShape] = {}
        for _, shape in self._forms(may_request):
            resource, bits = shape
            # A small block code's word is also that of a longer payload which ends in NACKs.
            shapes.setdefault((resource, 0 if 2 < bits <= uci.SMALL_BLOCK_BITS else bits), shape)
        return list(shapes.values())

    def read_pucch(self, detected: Pucch | None, may_request: bool = False) -> Acks:
        """The response to each block of each assignment."""
        if detected is not None:
            for heard, shape in self._forms(may_request):
                if shape == (detected.resource, len(detected.bits)):
                    return self._read(detected.bits, heard)
        return self._read((), 0)

    def read_pusch(self, bits: Sequence[int] | None) -> Acks:
        """`bits` is None if the receiver found no HARQ-ACK."""
        if bits is not None and len(bits) != self.size:
            raise ValueError(f"the report has {self.size} bits, not {len(bits)}")
        return self._read((), 0) if bits is None else self._read(bits, len(self.assignments))

    def _forms(self, may_request: bool) -> Iterator[tuple[int, PucchShape]]:
        """Each with how many assignments it answers, the most first. A request alone reads as a NACK, if it can."""
        endings = list(enumerate(self._endings, 1))[::-1]
        for heard, (size, indicator) in endings:
            yield heard, codebook.pucch_shape(self._config, size, indicator, may_request)
        if may_request and (request := self._config.pucch.request):
            short = [(heard, size) for heard, (size, _) in endings if size <= 2]
            yield from ((heard, PucchShape(request.resource, size)) for heard, size in short or [(0, 1)])

    def _read(self, bits: Sequence[int], heard: int) -> Acks:
        step, answers = self._config.codewords, [_BY_BIT[bit] for bit in bits]
        return [
            tuple(answers[step * i : step * i + assignment.blocks]) if i < heard else (Ack.DTX,) * assignment.blocks
            for i, assignment in enumerate(self.assignments)
        ]
