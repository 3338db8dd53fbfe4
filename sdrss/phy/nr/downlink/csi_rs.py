"""CSI reference signals with and without power, among them those for tracking (38.211 7.4.1.5)."""

from dataclasses import dataclass

import numpy as np

from sdrss.arrays import Complex, Mask
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.control import gold_qpsk

# Table 7.4.1.5.3-1: each CDM group's offsets from k_0 and l_0. Row 6 has its four k_i side by side.
_GROUPS = {
    1: [(0, 0)],
    2: [(0, 0)],
    3: [(0, 0)],
    4: [(0, 0), (2, 0)],
    5: [(0, 0), (0, 1)],
    6: [(0, 0), (2, 0), (4, 0), (6, 0)],
}
_SUBCARRIERS = {
    1: range(4),
    2: range(12),
    3: range(0, 12, 2),
    4: range(0, 12, 4),
    5: range(0, 12, 2),
    6: range(0, 6, 2),
}

ROW_BY_PORTS = {1: 2, 2: 3, 4: 5, 8: 6}  # 38.101-4 Table 5.2-1


@dataclass(frozen=True)
class CsiRs:
    """A periodic resource in every PRB. Row 1, of density 3, is for tracking. The scrambling identity is the PCI."""

    row: int
    subcarrier: int  # k_0
    symbol: int  # l_0
    period_slots: int
    offset_slots: int = 0
    zero_power: bool = False

    def __post_init__(self) -> None:
        if self.row not in _GROUPS:
            raise ValueError(f"a CSI-RS has row 1 to {len(_GROUPS)}, not {self.row}")
        if self.subcarrier not in _SUBCARRIERS[self.row] or not 0 <= self.symbol <= self.last_symbol < SYMBOLS:
            raise ValueError(f"a CSI-RS of row {self.row} cannot have k_0 {self.subcarrier} and l_0 {self.symbol}")
        if not 0 <= self.offset_slots < self.period_slots:
            raise ValueError(
                f"a CSI-RS's offset lies within its period of {self.period_slots}, not {self.offset_slots}"
            )

    @property
    def ports(self) -> int:
        return self._cdm_size * len(_GROUPS[self.row])

    @property
    def last_symbol(self) -> int:
        return self.symbol + _GROUPS[self.row][-1][1]

    def occurs(self, slot: int) -> bool:
        return slot % self.period_slots == self.offset_slots

    def mask(self, carrier: Carrier) -> Mask:
        """(symbols, subcarriers): the elements of all its ports."""
        mask = np.zeros((SYMBOLS, carrier.subcarriers), bool)
        for symbol, subcarriers in self._groups(carrier):
            mask[symbol, subcarriers] = True
        return mask

    def write(self, grid: Complex, carrier: Carrier, slot: int) -> None:
        """Port 3000 + i goes to antenna i, and a CDM group's ports share a power of 1 (38.101-4 B.4.1, C.3.1)."""
        size, n_id = self._cdm_size, carrier.pci
        for j, (symbol, subcarriers) in enumerate(self._groups(carrier)):
            c_init = 2**10 * (SYMBOLS * (slot % carrier.frame_slots) + symbol + 1) * (2 * n_id + 1) + n_id
            sequence = gold_qpsk(c_init % 2**31, len(subcarriers)) / np.sqrt(size)
            for s in range(size):
                grid[j * size + s, symbol, subcarriers] = sequence * (-1) ** (s * (subcarriers % 2))

    @property
    def _cdm_size(self) -> int:
        return 1 if self.row <= 2 else 2

    def _groups(self, carrier: Carrier) -> list[tuple[int, np.ndarray]]:
        """The symbol and the subcarriers of each."""
        within = np.add.outer(range(0, carrier.subcarriers, 4 if self.row == 1 else 12), range(self._cdm_size)).ravel()
        return [(self.symbol + later, self.subcarrier + higher + within) for higher, later in _GROUPS[self.row]]


def tracking(subcarrier: int, period_slots: int, offset_slots: int) -> tuple[CsiRs, ...]:
    """The four resources of a TRS, in symbols 6 and 10 of two slots in a row (38.214 5.1.6.1.1)."""
    return tuple(CsiRs(1, subcarrier, symbol, period_slots, offset_slots + i) for i in range(2) for symbol in (6, 10))
