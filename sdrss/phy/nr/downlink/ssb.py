"""The SS/PBCH block, in cases A to C, and its synchronisation signals (38.211 7.4.2, 7.4.3, 38.213 4.1)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sdrss.arrays import Complex, Floats
from sdrss.catalog.nr.bands import SsbCase
from sdrss.catalog.nr.coreset_0 import BLOCK_PRBS
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.downlink import pbch
from sdrss.phy.nr.downlink.pbch import BLOCK_SHAPE, NO_CORESET_0, Mib

PRBS = BLOCK_PRBS
SYNC_LENGTH = 127
SYNC_SUBCARRIERS = slice(56, 56 + SYNC_LENGTH)
PSS_SYMBOL, SSS_SYMBOL = 0, 2

_PERIODS_MS = (5, 10, 20, 40, 80, 160)


@dataclass(frozen=True)
class SsbConfig:
    """One block in each period. The defaults are the tests': the first of slot 0, every 20 ms."""

    first_subcarrier: int | None = None  # None for the carrier's 20 middle PRBs
    index: int = 0
    period_ms: int = 20
    pdcch_config_sib1: int | None = None  # None for a cell without CORESET 0
    case: SsbCase | None = None  # None for A, or for C at 30 kHz

    def start(self, carrier: Carrier) -> int:
        """Its first subcarrier."""
        return (carrier.n_rb - PRBS) // 2 * 12 if self.first_subcarrier is None else self.first_subcarrier


def position(index: int, case: SsbCase | None = None) -> tuple[int, int]:
    """The slot of the half frame, and the symbol of that slot, in which a block starts."""
    starts = (4, 8, 16, 20) if case == "B" else (2, 8, 16, 22)
    return divmod(starts[index % 4] + 2 * SYMBOLS * (index // 4), SYMBOLS)


def l_max(carrier: Carrier, case: SsbCase | None = None) -> int:
    if carrier.tdd and carrier.scs_khz == 30 and case != "B":
        return 4 if carrier.centre_hz < 1.88e9 else 8
    return 4 if carrier.centre_hz <= 3e9 else 8


def pss(n_id_2: int) -> Floats:
    return np.roll(_m_sequence(0b1110110, tap=4), -43 * n_id_2)


@cache
def sss(n_id_2: int) -> Floats:
    """(336, 127): the sequence of each N_ID^(1)."""
    n_id_1, n = np.arange(336)[:, None], np.arange(SYNC_LENGTH)
    m_0, m_1 = 15 * (n_id_1 // 112) + 5 * n_id_2, n_id_1 % 112
    d: Floats = _m_sequence(1, tap=4)[(n + m_0) % SYNC_LENGTH] * _m_sequence(1, tap=1)[(n + m_1) % SYNC_LENGTH]
    return d


class Ssb:
    """A carrier's SS/PBCH blocks. `prbs` and `symbols` are what they take from a slot that has one."""

    def __init__(self, carrier: Carrier, config: SsbConfig | None = None) -> None:
        config = config or SsbConfig()
        first, most = config.start(carrier), l_max(carrier, config.case)
        if config.case not in ((None, "A") if carrier.scs_khz == 15 else (None, "B", "C")):
            raise ValueError(f"an SS/PBCH block at {carrier.scs_khz} kHz cannot be of case {config.case}")
        if not 0 <= first <= carrier.subcarriers - BLOCK_SHAPE[1]:
            raise ValueError(f"an SS/PBCH block of {PRBS} PRBs does not fit there in a carrier of {carrier.n_rb}")
        if not 0 <= config.index < most:
            raise ValueError(f"the SS/PBCH block's index is 0 to {most - 1} here, not {config.index}")
        if config.period_ms not in _PERIODS_MS:
            raise ValueError(f"the SS/PBCH block's period is one of {_PERIODS_MS} ms, not {config.period_ms}")
        self._carrier, self._config, self._l_max = carrier, config, most
        self._slot, symbol = position(config.index, config.case)
        self.first_subcarrier = first
        self.offset_to_point_a = first // 12 << carrier.mu  # in PRBs of 15 kHz (38.211 4.4.4.2)
        self.prbs = range(first // 12, (first + BLOCK_SHAPE[1] + 11) // 12)
        self.symbols = range(symbol, symbol + BLOCK_SHAPE[0])
        self._block = np.zeros((1, *BLOCK_SHAPE), np.complex64)
        self._block[0, PSS_SYMBOL, SYNC_SUBCARRIERS] = pss(carrier.pci % 3)
        self._block[0, SSS_SYMBOL, SYNC_SUBCARRIERS] = sss(carrier.pci % 3)[carrier.pci // 3]

    def occurs(self, slot: int) -> bool:
        return slot % (self._config.period_ms * self._carrier.subframe_slots) == self._slot

    def mib(self, slot: int) -> Mib:
        carrier, sib1 = self._carrier, self._config.pdcch_config_sib1
        frame, half_frame = divmod(2 * slot // carrier.frame_slots, 2)
        k_ssb = NO_CORESET_0 if sib1 is None else self.first_subcarrier % 12 << carrier.mu
        return Mib(frame % 1024, half_frame, carrier.scs_khz, k_ssb, pdcch_config_sib1=sib1 or 0)

    def write(self, grid: Complex, slot: int) -> None:
        """If the slot has a block: clears its PRBs, and puts it on the first antenna (38.101-4 B.4.1)."""
        if self.occurs(slot):
            pbch.write(self._block, self._carrier.pci, self._config.index, self._l_max, self.mib(slot))
            grid[:, self.symbols.start : self.symbols.stop, 12 * self.prbs.start : 12 * self.prbs.stop] = 0
            self._place(grid)[0] = self._block[0]

    def read(self, grid: Complex) -> Mib | None:
        found = pbch.read(np.ascontiguousarray(self._place(grid)), self._carrier.pci)
        return None if found is None else found[1]

    def _place(self, grid: Complex) -> Complex:
        first = self.first_subcarrier
        return grid[:, self.symbols.start : self.symbols.stop, first : first + BLOCK_SHAPE[1]]


@cache
def _m_sequence(initial: int, tap: int) -> Floats:
    """1 - 2 x(i). Bit i of `initial` is x(i)."""
    x = [initial >> i & 1 for i in range(7)]
    for i in range(SYNC_LENGTH - 7):
        x.append(x[i + tap] ^ x[i])
    return 1 - 2 * np.array(x, np.float32)
