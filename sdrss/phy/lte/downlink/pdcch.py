"""The physical downlink control channel and its search spaces (36.211 6.8, 36.212 5.3.3, 36.213 9.1.1)."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from sdrss.arrays import Bytes, Complex
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.lte import convolutional
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.control_region import CCE_ELEMENTS, cce_elements
from sdrss.phy.lte.downlink.precoding import Elements, Observation, soft_bits

# Table 9.1.1-1: the number of candidates at each aggregation level
_UE_SPECIFIC = {1: 6, 2: 6, 4: 2, 8: 2}
_COMMON = {4: 4, 8: 2}
_LEAST_POWER = 0.2  # a CCE further below the CRS than this is taken for empty


class Candidate(NamedTuple):
    n_cce: int
    level: int

    @property
    def mask(self) -> int:
        """A bit for each of its CCEs."""
        return (1 << self.level) - 1 << self.n_cce


class ControlMessage(NamedTuple):
    """A DCI's payload and its place."""

    rnti: int
    payload: int
    payload_bits: int
    candidate: Candidate


def _candidates(counts: dict[int, int], y: int, cces: int) -> tuple[Candidate, ...]:
    return tuple(
        Candidate(level * ((y + m) % (cces // level)), level)
        for level, count in counts.items()
        for m in range(min(count, cces // level))
    )


@lru_cache(maxsize=1024)
def ue_search_space(rnti: int, subframe: int, cces: int) -> tuple[Candidate, ...]:
    return _candidates(_UE_SPECIFIC, rnti * pow(39827, subframe + 1, 65537) % 65537, cces)


@cache
def common_search_space(cces: int) -> tuple[Candidate, ...]:
    return _candidates(_COMMON, 0, cces)


class Pdcch:
    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._layout = cache(self._lay_out)

    def cces(self, tti: int, cfi: int) -> int:
        return len(self._layout(tti % 10, cfi)[1]) // CCE_ELEMENTS

    def put(self, grid: Complex, tti: int, cfi: int, message: ControlMessage) -> None:
        elements, scrambling = self._layout(tti % 10, cfi)
        start, symbols = CCE_ELEMENTS * message.candidate.n_cce, CCE_ELEMENTS * message.candidate.level
        labels = convolutional.encode(message.payload, message.payload_bits, message.rnti, symbols)
        elements.part(start, start + symbols).put_qpsk(grid, labels, scrambling[start : start + symbols])

    def search(
        self, seen: Observation, tti: int, cfi: int, rnti: int, trials: Iterable[tuple[Candidate, int]]
    ) -> list[ControlMessage]:
        """Blind decoding of each candidate with a payload size."""
        elements, scrambling = self._layout(tti % 10, cfi)
        layer = elements.equalise(seen)[0]
        real, imaginary, sinr = layer
        # The mean power of each CCE, less the noise, with each element weighted by its SINR.
        excess = ((real * real + imaginary * imaginary - _LEAST_POWER) * sinr).reshape(-1, CCE_ELEMENTS).sum(axis=1)
        above = (excess - CCE_ELEMENTS).tolist()
        if max(above, default=0) <= 0:
            return []
        llrs = soft_bits(layer, 2, scrambling)

        hits = []
        for candidate, payload_bits in trials:
            n_cce, level = candidate
            if sum(above[n_cce : n_cce + level]) > 0:
                decoded = convolutional.decode(llrs, CCE_ELEMENTS * n_cce, CCE_ELEMENTS * level, payload_bits)
                if decoded.mask == rnti:
                    hits.append((decoded.agreement, ControlMessage(rnti, decoded.payload, payload_bits, candidate)))

        # A PDCCH also decodes at other levels, and a part of it may meet the CRC by chance: the best fit wins.
        found, taken = [], 0
        for _, message in sorted(hits, reverse=True):
            if not taken & message.candidate.mask:
                found.append(message)
                taken |= message.candidate.mask
        return found

    def _lay_out(self, subframe: int, cfi: int) -> tuple[Elements, Bytes]:
        index = cce_elements(self._cell, subframe, cfi)
        return Elements.common(self._cell, index), gold_labels(subframe * 2**9 + self._cell.pci, 2, len(index))
