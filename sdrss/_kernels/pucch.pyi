from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sdrss.arrays import Complex

BINS_PER_SHIFT: int  # delays are counted in these parts of a cyclic shift

class Layout:
    """A symbol is its sequence times the sum of its group's terms, each but the first with the sign of a coded bit."""

    ports: int
    elements: int  # in its resource blocks, on one antenna
    hypotheses: int  # messages times delays

    def __init__(
        self,
        n_rb: int,
        prbs: Sequence[tuple[int, int]],  # of each port, in each slot
        shortened: bool,
        sequences: Complex,  # (ports, slots, symbols, 12)
        symbol_groups: Sequence[int],
        terms: Complex,  # (slots, 1 + coded bits of a slot, 12)
        term_groups: Sequence[int],
        codes: Sequence[NDArray[np.uint32]],  # each (messages, slots); two take half of a slot's coded bits each
        delays: range,
        spacing: int,  # the delay at which another resource would be taken for this one
    ) -> None: ...
    def put(self, grid: Complex, messages: Sequence[int]) -> None:
        """Writes each port on its own antenna."""

    def match(self, grid: Complex) -> tuple[list[int], float, float, bool]:
        """The best message of each code, the energy it explains, the energy received, and whether it is leakage."""

    def cancel(self, grid: Complex) -> float:
        """Subtracts the best match, and returns its energy."""
