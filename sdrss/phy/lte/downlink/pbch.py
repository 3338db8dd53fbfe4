"""The physical broadcast channel and the master information block (36.211 6.6, 36.212 5.3.1, 36.331 6.2.2)."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sdrss._kernels.precoding import Signal
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.lte import convolutional
from sdrss.phy.lte.cell import N_RB_BY_BANDWIDTH_MHZ, Cell
from sdrss.phy.lte.downlink.precoding import Elements, Observation, soft_bits

SUBCARRIERS = 72
_MIB_BITS = 24
_N_RB = tuple(N_RB_BY_BANDWIDTH_MHZ.values())
_PHICH_RESOURCES = (Fraction(1, 6), Fraction(1, 2), Fraction(1), Fraction(2))
_CRC_MASKS = {1: 0x0000, 2: 0xFFFF, 4: 0x5555}  # by the number of ports


class Mib(NamedTuple):
    """With the normal PHICH duration."""

    n_rb: int
    phich_resource: Fraction
    sfn: int

    def pack(self) -> int:
        return _N_RB.index(self.n_rb) << 21 | _PHICH_RESOURCES.index(self.phich_resource) << 18 | self.sfn // 4 << 10

    @staticmethod
    def unpack(payload: int, quarter: int) -> "Mib | None":
        if payload >> 21 >= len(_N_RB) or payload >> 20 & 1:
            return None
        return Mib(_N_RB[payload >> 21], _PHICH_RESOURCES[payload >> 18 & 3], 4 * (payload >> 10 & 0xFF) + quarter)


def symbols(cell: Cell) -> range:
    """In subframe 0."""
    return range(cell.slot_symbols, cell.slot_symbols + 4)


class Pbch:
    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        k = (cell.subcarriers - SUBCARRIERS) // 2 + np.arange(SUBCARRIERS)
        beside_crs = k[k % 3 != cell.pci % 3]  # of four ports, whatever the cell has
        with_crs = (0, 1, cell.slot_symbols - 3)
        rows = [n * cell.subcarriers + (beside_crs if i in with_crs else k) for i, n in enumerate(symbols(cell))]
        self.elements = Elements.common(cell, np.concatenate(rows))
        self._scrambling = gold_labels(cell.pci, 2, 4 * len(self.elements.index)).reshape(4, -1)
        self._mappings = [self.elements.qpsk(cell, scrambling) for scrambling in self._scrambling]

    def signal(self, sfn: int) -> Signal:
        mib = Mib(self._cell.n_rb, self._cell.phich_resource, sfn)
        labels = convolutional.encode(mib.pack(), _MIB_BITS, _CRC_MASKS[self._cell.ports], self._scrambling.size)
        return self._mappings[sfn % 4].load(labels.reshape(4, -1)[sfn % 4])

    def read(self, seen: Observation) -> Mib | None:
        """From one frame alone. None also if the cell has another number of ports."""
        layer = self.elements.equalise(seen)[0]
        for quarter, scrambling in enumerate(self._scrambling):
            llrs = np.zeros((2, *self._scrambling.shape), np.int16)
            llrs[:, quarter] = soft_bits(layer, 2, scrambling)
            mask = _CRC_MASKS[self._cell.ports]
            payload = convolutional.detect(llrs.reshape(2, -1), 0, self._scrambling.size, _MIB_BITS, mask)
            if payload is not None:
                return Mib.unpack(payload, quarter)
        return None
