"""What LTE's and NR's PDCCH have in common: a place in a search space, and the RNTIs that every UE knows."""

from typing import NamedTuple

SI_RNTI, P_RNTI = 0xFFFF, 0xFFFE  # Table 7.1-1 of 36.321 and of 38.321


class Candidate(NamedTuple):
    n_cce: int
    level: int

    @property
    def mask(self) -> int:
        """A bit for each of its CCEs."""
        return (1 << self.level) - 1 << self.n_cce
