"""The unit of work, and what comes of it."""

import hashlib
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

Found = TypeVar("Found")


@dataclass(frozen=True, slots=True)
class Unit:
    point: str
    snr_db: float
    trial: int

    def seed(self, campaign_seed: int) -> int:
        """The same at every SNR: with common random numbers, a curve has less noise in its slope than in its level."""
        digest = hashlib.blake2b(f"{campaign_seed} {self.point} {self.trial}".encode(), digest_size=8).digest()
        return int.from_bytes(digest)


@dataclass(frozen=True, slots=True)
class Outcome:
    counts: Mapping[str, tuple[int, int]]  # each metric's events, and the opportunities for them
    subframes: int  # that were simulated
    cycles: float | None = None  # of the fading, in those subframes; None if the channel does not fade


def trials_of(point: str, snr_db: float, numbers: Iterable[int]) -> list[Unit]:
    """The SNR is rounded, so that sums which should be equal name the same units."""
    return [Unit(point, round(snr_db, 6), number) for number in numbers]


Measure = Callable[[Unit], Outcome]  # must pickle
# Yields the units that it needs next, one at least, is sent their outcomes in that order, and returns what it found.
Study = Generator[list[Unit], list[Outcome], Found]
