"""The physical hybrid ARQ indicator channel (36.211 6.9, 36.212 5.3.5, 36.213 9.1.2)."""

from functools import cache
from typing import NamedTuple

import numpy as np

from sdrss._kernels.precoding import Signal
from sdrss.arrays import Bytes
from sdrss.phy.common.gold import gold_bits
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.control_region import phich_elements, phich_units
from sdrss.phy.lte.downlink.pcfich import indicator_c_init
from sdrss.phy.lte.downlink.precoding import Elements, Observation, soft_bits


class PhichResource(NamedTuple):
    group: int
    sequence: int


class Phich:
    """Its symbols are all QPSK points, so a PHICH is labels 00 or 11 under a scrambling of its own."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._spreading = 2 if cell.extended_cp else 4
        self._groups = phich_units(cell) * 4 // self._spreading
        self._layout = cache(self._lay_out)
        self._signal = cache(self._modulate)

    def resource(self, rb_start: int, n_dmrs: int, i_phich: int) -> PhichResource:
        """Where a PUSCH is answered."""
        group = (rb_start + n_dmrs) % self._groups + i_phich * self._groups
        return PhichResource(group, (rb_start // self._groups + n_dmrs) % (2 * self._spreading))

    def signal(self, tti: int, resource: PhichResource, ack: bool) -> Signal:
        return self._signal(tti % 10, resource, ack)

    def read(self, seen: Observation, tti: int, resource: PhichResource) -> bool:
        elements, scrambling = self._layout(tti % 10, resource)
        layer = elements.equalise(seen)[0]
        layer[2] /= layer[2].max() + 1e-30  # LLRs that saturate would not cancel the group's other sequences
        return bool(soft_bits(layer, 2, scrambling).sum() < 0)

    def _modulate(self, subframe: int, resource: PhichResource, ack: bool) -> Signal:
        elements, scrambling = self._layout(subframe, resource)
        return elements.qpsk(self._cell, scrambling, adds=True).load(np.full(len(scrambling), 0b11 * ack, np.uint8))

    def _lay_out(self, subframe: int, resource: PhichResource) -> tuple[Elements, Bytes]:
        n = self._spreading
        unit, half = divmod(resource.group, 4 // n)
        units = phich_elements(self._cell, subframe)
        if not (0 <= unit < len(units) and 0 <= resource.sequence < 2 * n):
            raise ValueError(f"subframe {subframe} has no {resource}")
        index = units[unit, :, half * n : (half + 1) * n].ravel()
        imaginary, row = divmod(resource.sequence, n)  # Table 6.9.1-2 is a Hadamard matrix, then j times it
        negative = np.tile([(row & i).bit_count() % 2 for i in range(n)], 3)
        negative ^= gold_bits(indicator_c_init(self._cell, subframe), 3 * n)
        return Elements.common(self._cell, index), (0b11 * negative ^ 0b10 * imaginary).astype(np.uint8)
