"""A stand-in for the UE in a stress run, where a real receiver would not fit beside the simulator.

It decodes nothing: it looks at what the scheduler sent. What it answers is real PUCCH and PUSCH, with HARQ-ACK, RLC
status and the looped SDUs, so the simulator has all of its own work to do.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from random import Random
from typing import Self

from sdrss._kernels import loopback
from sdrss.arrays import Complex
from sdrss.layer2.sdus import Sdus, SduSource
from sdrss.radio.stream import RadioFaults
from sdrss.signalling.constants import LOOPED_SDU_BITS

Failures = tuple[tuple[int, int | None], ...]  # an assignment of a report, and its block or None for all of it

_LOOPED_BYTES = LOOPED_SDU_BITS // 8


class Responder(ABC):
    def __init__(self, lcid: int, faults: RadioFaults, seed: int) -> None:
        self.lcid, self.nack_rate = lcid, 0.0
        self._faults, self._random = faults, Random(seed).random
        self._heads = bytearray()  # of the SDUs that wait to be looped

    @abstractmethod
    def respond(self, tti: int) -> Complex | None:
        """For each subframe in turn, once all that it answers has been sent or skipped."""

    def tap(self, source: SduSource) -> Self:
        """It becomes the source to give the context, so that it sees what there is to loop back."""
        self._source, self.sdu_bytes = source, source.sdu_bytes
        return self

    def most_in_block(self, tb_bytes: int) -> int:
        return self._source.most_in_block(tb_bytes)

    def take(self, count: int) -> Sdus:
        sdus = self._source.take(count)
        self._heads += loopback.resize(sdus, _LOOPED_BYTES)
        return sdus

    def _failures(self, assignments: Iterable[tuple[Iterable[int], int]]) -> Failures:
        """From each one's blocks and subframe."""
        failures: list[tuple[int, int | None]] = []
        for number, (blocks, tti) in enumerate(assignments):
            if tti in self._faults.downlink_ms:  # which no UE would have heard
                failures.append((number, None))
            else:
                failures += [(number, block) for block in blocks if self._random() < self.nack_rate]
        return tuple(failures)

    def _looped(self) -> Sdus:
        heads = bytes(self._heads)
        self._heads.clear()
        return Sdus(heads, (_LOOPED_BYTES,) * (len(heads) // _LOOPED_BYTES))
