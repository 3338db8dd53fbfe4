"""The physical downlink control channel and its search spaces (36.211 6.8, 36.212 5.3.3, 36.213 9.1.1)."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from sdrss._kernels.precoding import Mapping, Signal
from sdrss.arrays import Bytes, Indices, Llrs
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte import convolutional
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.control_region import CCE_ELEMENTS, pdcch_elements
from sdrss.phy.lte.downlink.precoding import Elements, Observation, soft_bits

# Table 9.1.1-1: the number of candidates at each aggregation level
_UE_SPECIFIC = {1: 6, 2: 6, 4: 2, 8: 2}
_COMMON = {4: 4, 8: 2}
_LEAST_REDUNDANCY = 28  # bits; with fewer, padding would now and then be a flawless PDCCH


def suits(candidate: Candidate, payload_bits: int) -> bool:
    return 2 * CCE_ELEMENTS * candidate.level - payload_bits >= _LEAST_REDUNDANCY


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


@lru_cache(maxsize=1024)
def _by_size(trials: tuple[tuple[Candidate, int], ...], cces: int) -> list[tuple[int, list[Candidate], Indices]]:
    """For each payload size, the candidates that lie within the control region, and their spans of symbols."""
    groups: dict[int, list[Candidate]] = {}
    for candidate, payload_bits in trials:
        if candidate.n_cce + candidate.level <= cces:
            groups.setdefault(payload_bits, []).append(candidate)
    return [(size, group, CCE_ELEMENTS * np.array(group, np.int32)) for size, group in groups.items()]


class Pdcch:
    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._layout = cache(self._lay_out)
        self._mapping = lru_cache(maxsize=1024)(self._map)
        self._signal = lru_cache(maxsize=1024)(self._encode)  # the same few messages come round and round

    def cces(self, tti: int, cfi: int) -> int:
        return len(self._layout(tti % 10, cfi)[1]) // CCE_ELEMENTS

    def signal(self, tti: int, cfi: int, message: ControlMessage) -> Signal:
        return self._signal(tti % 10, cfi, message)

    def llrs(self, seen: Observation, tti: int, cfi: int) -> Llrs:
        """Of every CCE in turn."""
        elements, scrambling = self._layout(tti % 10, cfi)
        return soft_bits(elements.equalise(seen)[0], 2, scrambling)

    def search(
        self, seen: Observation, tti: int, cfi: int, rnti: int, trials: Iterable[tuple[Candidate, int]]
    ) -> list[ControlMessage]:
        """Blind decoding of each candidate with a payload size."""
        llrs = self.llrs(seen, tti, cfi)
        hits = [
            ControlMessage(rnti, payload, payload_bits, candidates[row])
            for payload_bits, candidates, spans in _by_size(tuple(trials), llrs.shape[1] // CCE_ELEMENTS)
            for row, payload in convolutional.scan(llrs, spans, payload_bits, rnti)
        ]
        # The start of a PDCCH decodes as one of a lower level too, so the highest level goes first.
        found, taken = [], 0
        for message in sorted(hits, key=lambda hit: -hit.candidate.level):
            if not taken & message.candidate.mask:
                taken |= message.candidate.mask
                found.append(message)
        return found

    def _lay_out(self, subframe: int, cfi: int) -> tuple[Elements, Bytes]:
        index = pdcch_elements(self._cell, subframe, cfi)
        return Elements.common(self._cell, index), gold_labels(subframe * 2**9 + self._cell.pci, 2, len(index))

    def _encode(self, subframe: int, cfi: int, message: ControlMessage) -> Signal:
        rnti, payload, payload_bits, candidate = message
        labels = convolutional.encode(payload, payload_bits, rnti, CCE_ELEMENTS * candidate.level)
        return self._mapping(subframe, cfi, candidate).load(labels)

    def _map(self, subframe: int, cfi: int, candidate: Candidate) -> Mapping:
        elements, scrambling = self._layout(subframe, cfi)
        start, stop = CCE_ELEMENTS * candidate.n_cce, CCE_ELEMENTS * (candidate.n_cce + candidate.level)
        return elements.part(start, stop).qpsk(self._cell, scrambling[start:stop])
