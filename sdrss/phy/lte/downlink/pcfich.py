"""The physical control format indicator channel (36.211 6.7, 36.212 5.3.4)."""

import numpy as np

from sdrss._kernels.precoding import Signal
from sdrss.arrays import Bytes
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.control_region import allowed_cfis, pcfich_elements
from sdrss.phy.lte.downlink.precoding import Elements, Observation, soft_bits

_BITS = (np.arange(32) % 3 != np.arange(3)[:, None]).reshape(3, 16, 2)  # Table 5.3.4-1
_LABELS = (2 * _BITS[..., 0] + _BITS[..., 1]).astype(np.uint8)


def indicator_c_init(cell: Cell, tti: int) -> int:
    """The scrambling of the PCFICH and of the PHICH."""
    return (tti % 10 + 1) * (2 * cell.pci + 1) * 2**9 + cell.pci


class Pcfich:
    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._elements = Elements.common(cell, pcfich_elements(cell))
        self._scrambling: list[Bytes] = [gold_labels(indicator_c_init(cell, n), 2, 16) for n in range(10)]
        self._allowed = [allowed_cfis(cell, n) for n in range(10)]

    def signal(self, tti: int, cfi: int) -> Signal:
        return self._elements.qpsk(self._cell, self._scrambling[tti % 10]).load(_LABELS[cfi - 1])

    def read(self, seen: Observation, tti: int) -> int:
        llrs = soft_bits(self._elements.equalise(seen)[0], 2, self._scrambling[tti % 10])
        bits = llrs.T.ravel().tolist()
        # Each codeword has its zeros in other places.
        return max(self._allowed[tti % 10], key=lambda cfi: sum(bits[cfi - 1 :: 3]))
