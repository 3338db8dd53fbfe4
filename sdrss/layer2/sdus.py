"""Batches of SDUs, so that Python handles a transport block's worth at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise
from typing import Protocol


@dataclass(frozen=True, slots=True)
class Sdus:
    """SDUs laid end to end."""

    data: bytes = b""
    lengths: tuple[int, ...] = ()

    @staticmethod
    def of(sdus: Iterable[bytes]) -> "Sdus":
        listed = list(sdus)
        return Sdus(b"".join(listed), tuple(map(len, listed)))

    @staticmethod
    def join(batches: "list[Sdus]") -> "Sdus":
        if len(batches) == 1:
            return batches[0]
        return Sdus(b"".join([b.data for b in batches]), tuple(chain.from_iterable([b.lengths for b in batches])))

    def __len__(self) -> int:
        return len(self.lengths)

    def __iter__(self) -> Iterator[bytes]:
        return (self.data[start:end] for start, end in pairwise(accumulate(self.lengths, initial=0)))


class SduSource(Protocol):
    """An endless supply of SDUs of one size for one logical channel, made when there is room for them."""

    lcid: int
    sdu_bytes: int

    def most_in_block(self, tb_bytes: int) -> int:
        """How many SDUs a transport block of this size may carry, even if more would fit."""

    def take(self, count: int) -> Sdus: ...
