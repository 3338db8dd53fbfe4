"""Where the response to each transport block goes in a report (36.213 7.3, 10.1.1; 36.212 5.2.2.6, 5.2.3.1)."""

from collections.abc import Sequence
from itertools import accumulate

from sdrss.phy.common.harq import Ack, Acks
from sdrss.phy.lte.harq.assignment import Crcs
from sdrss.phy.lte.harq.window import Window

ACK, NACK, DTX = Ack.ACK, Ack.NACK, Ack.DTX
_NOWHERE = -1


class Codebook:
    """`size` responses, and for each block of each assignment the index of the one that covers it.

    Blocks that share a response are bundled: it is the AND of theirs.
    """

    __slots__ = ("places", "size")

    def __init__(self, size: int, places: list[tuple[int, ...]]) -> None:
        self.size = size
        self.places = places

    def responses(self, crcs: Crcs) -> list[Ack]:
        responses = [DTX] * (self.size + 1)  # the spare one is _NOWHERE
        for places, crc_ok in zip(self.places, crcs, strict=True):
            for codeword, place in enumerate(places):
                if responses[place] is not NACK:
                    responses[place] = ACK if crc_ok[codeword] else NACK
        return responses[:-1]

    def read_responses(self, responses: Sequence[Ack]) -> Acks:
        response = (*responses, DTX).__getitem__
        return [tuple(map(response, places)) for places in self.places]

    def bits(self, crcs: Crcs) -> tuple[int, ...]:
        return tuple([1 if response is ACK else 0 for response in self.responses(crcs)])

    def read_bits(self, bits: Sequence[int]) -> Acks:
        return self.read_responses([ACK if bit else NACK for bit in bits])


def per_codeword(window: Window, covered: Sequence[int], size: int | None = None) -> Codebook:
    """A response for each codeword, bundled over the `covered` assignments: formats 1a and 1b, and TDD bundling."""
    places = [(_NOWHERE,) * len(assignment.blocks) for assignment in window.assignments]
    for i in covered:
        places[i] = (0, 1)[: len(places[i])]
    return Codebook(size or max(len(places[i]) for i in covered), places)


def per_subframe(window: Window, m: int) -> Codebook:
    """For each carrier, `m` spatially bundled responses in the order of the association set."""
    places = [(a.carrier * m + window.position(a),) * len(a.blocks) for a in window.assignments]
    return Codebook(m * len(window.spans), places)


def per_transport_block(window: Window) -> Codebook:
    """Table 10.1.2.2.1-1, for two carriers and one subframe."""
    starts = transport_block_starts(window)
    places = [tuple([starts[a.carrier] + block for block in a.blocks]) for a in window.assignments]
    return Codebook(sum(window.config.codewords), places)


def transport_block_starts(window: Window) -> tuple[int, int]:
    """Where each carrier begins in that table: one with two blocks goes before one with a single block."""
    primary, secondary = window.config.codewords
    return (secondary, 0) if secondary > primary else (0, primary)


def per_dai(window: Window, subframes: Sequence[int] | None = None, bundle: bool = False) -> Codebook:
    """Carrier after carrier, B_c^DL `subframes` in the order of the DAI, each with a response for each codeword.

    B_c^DL is by default every subframe that can hold a PDSCH. Codewords are bundled on request, or if format 3 is full.
    """
    if subframes is None:
        subframes = [len(span.k_pdsch) for span in window.spans]
    widths = window.config.codewords
    sizes = [count * width for count, width in zip(subframes, widths, strict=True)]
    if bundle or sum(sizes) > window.config.format3_bits:
        widths, sizes = (1,) * len(widths), list(subframes)
    starts = [0, *accumulate(sizes)]
    places = []
    for assignment, ordinal in zip(window.assignments, window.ordinals, strict=True):
        carrier = assignment.carrier
        first = starts[carrier] + ordinal * widths[carrier]
        pair = (first, first + widths[carrier] - 1) if ordinal < subframes[carrier] else (_NOWHERE, _NOWHERE)
        places.append(pair[: len(assignment.blocks)])
    return Codebook(starts[-1], places)


class Runs:
    """Tables 10.1.3.2-5 and -6: of M = 3 or 4 subframes, two carriers each report only how many ACKs they begin with.

    That run is 0 to 3. With M = 4, 1 stands both for four ACKs and for an ACK that nothing follows.
    The run's two bits are o(j) on the PUSCH. Reversed, they are the carrier's responses in Table 10.1.3.2-3.
    """

    __slots__ = ("_counts", "_m", "_subframes")
    size = 4

    def __init__(self, window: Window, m: int) -> None:
        self._m = m
        self._subframes = per_dai(window, (m, m), bundle=True)
        self._counts = [len(own) for own in window.by_carrier]

    def responses(self, crcs: Crcs) -> list[Ack]:
        subframes = self._subframes.responses(crcs)
        responses: list[Ack] = []
        for own in (subframes[: self._m], subframes[self._m :]):
            run = next((j for j, response in enumerate(own) if response is not ACK), 1 if self._m == 4 else 3)
            if self._m == 4 and own[1] is not ACK and own[1:] != [DTX] * 3:
                run = 0
            responses += (ACK if run & 1 else DTX if own[0] is DTX else NACK, ACK if run & 2 else DTX)
        return responses

    def read_responses(self, responses: Sequence[Ack]) -> Acks:
        return self.read_bits([responses[j ^ 1] is ACK for j in range(self.size)])

    def bits(self, crcs: Crcs) -> tuple[int, ...]:
        responses = self.responses(crcs)
        return tuple([int(responses[j ^ 1] is ACK) for j in range(self.size)])

    def read_bits(self, bits: Sequence[int]) -> Acks:
        subframes: list[Ack] = []
        for carrier, count in enumerate(self._counts):
            run = 2 * bits[2 * carrier] + bits[2 * carrier + 1]
            if run > count:  # no UE sends this
                run = 0
            if self._m == 4 and run == 1:
                subframes += [ACK] * 4 if count == 4 else [ACK, DTX, DTX, DTX]
            else:
                subframes += [ACK] * run + [NACK] * (self._m - run)
        return self._subframes.read_responses(subframes)
