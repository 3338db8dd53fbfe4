"""The physical hybrid ARQ indicator channel (36.211 6.9, 36.212 5.3.5, 36.213 9.1.2)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from math import log10
from typing import NamedTuple

import numpy as np

from sdrss._kernels.precoding import Signal
from sdrss.arrays import Bytes
from sdrss.phy.common.gold import gold_bits
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.control_region import phich_elements, phich_units
from sdrss.phy.lte.downlink.pcfich import indicator_c_init
from sdrss.phy.lte.downlink.precoding import Elements, Observation


class PhichResource(NamedTuple):
    group: int
    sequence: int


# A PHICH and whether it is an ACK; then, unless it has all of a control channel's power, its share in dB
Indicator = tuple[PhichResource, bool] | tuple[PhichResource, bool, float]


def shares_db(offsets_db: Sequence[float]) -> list[float]:
    """The users of a group, at the offsets of 36.101 A.3.6, together have a control channel's power (A.5.1)."""
    total_db = 10 * log10(sum(10 ** (each / 10) for each in offsets_db))
    return [each - total_db for each in offsets_db]


class Phich:
    """Its symbols are all QPSK points, so a PHICH is labels 00 or 11 under a scrambling of its own."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._spreading = 2 if cell.extended_cp else 4
        self._groups = phich_units(cell) * 4 // self._spreading
        self._layout = cache(self._lay_out)
        self._signal = lru_cache(maxsize=4096)(self._modulate)

    def resource(self, rb_start: int, n_dmrs: int, i_phich: int) -> PhichResource:
        """Where a PUSCH is answered."""
        group = (rb_start + n_dmrs) % self._groups + i_phich * self._groups
        return PhichResource(group, (rb_start // self._groups + n_dmrs) % (2 * self._spreading))

    def signal(self, tti: int, resource: PhichResource, ack: bool, share_db: float = 0.0) -> Signal:
        return self._signal(tti % 10, resource, ack, share_db)

    def read(self, seen: Observation, tti: int, resource: PhichResource) -> bool:
        elements, scrambling = self._layout(tti % 10, resource)
        real, imaginary, sinr = elements.equalise(seen)[0]
        nack = constellation(2)[scrambling]  # not by LLRs: those that saturate would not cancel the other sequences
        with np.errstate(all="ignore"):
            return bool(sinr @ (real * nack.real + imaginary * nack.imag) < 0)

    def _modulate(self, subframe: int, resource: PhichResource, ack: bool, share_db: float) -> Signal:
        elements, scrambling = self._layout(subframe, resource)
        elements = replace(elements, gains=elements.gains * np.float32(10 ** (share_db / 20)))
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
        port_pairs = np.repeat((np.arange(3) + unit) % 2, n).astype(np.uint8)  # 6.9.2
        scrambling = (0b11 * negative ^ 0b10 * imaginary).astype(np.uint8)
        return Elements.common(self._cell, index, port_pairs=port_pairs), scrambling
