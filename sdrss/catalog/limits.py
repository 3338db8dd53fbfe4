"""What a test requires of a rate."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limit:
    metric: str
    at_least: bool  # or else at most
    share: float  # of 1

    def is_met(self, share: float) -> bool:
        return share >= self.share if self.at_least else share <= self.share
