"""The physical downlink shared channel (36.211 6.3 and 6.4, 36.212 5.3.2, 36.213 5.2)."""

from collections.abc import Sequence
from functools import lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from sdrss._kernels.precoding import Mapping, Signal, Word
from sdrss.arrays import Bytes, Indices
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte import transport
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import crs, pbch, sync
from sdrss.phy.lte.downlink.control_region import control_symbols
from sdrss.phy.lte.downlink.precoding import Elements, Observation, Scheme, soft_bits
from sdrss.phy.lte.transport import Coding, SoftBuffer

_RHO_B_OVER_RHO_A = {1: (1, 4 / 5, 3 / 5, 2 / 5), 2: (5 / 4, 1, 3 / 4, 1 / 2)}  # Table 5.2-1, by ports and P_B


class Codeword(NamedTuple):
    tb_bits: int
    qm: int
    rv: int = 0


class PdschFormat(NamedTuple):
    """All that the two ends must agree on. Two codewords go by large-delay CDD, and one as the PBCH does."""

    rnti: int
    prbs: tuple[int, ...]
    codewords: tuple[Codeword, ...]
    p_a_db: float = 0.0
    n_ir: int | None = None


def n_ir(n_soft: int, qam256: bool, transmission_mode: int, harq_processes: int) -> int:
    """The soft buffer of a transport block (36.212 5.1.4.1.2), for a UE with up to two layers."""
    k_c_sixths = {
        35_982_720: 30,
        47_431_680: 30,
        303_562_752: 192,
        14_616_576: 9 if qam256 else 12,
        19_488_768: 12 if qam256 else 16,
        7_308_288: 18 if qam256 else 6,
        3_654_144: 12,
    }.get(n_soft, 6)
    k_mimo = 2 if transmission_mode in (3, 4) else 1
    return 6 * n_soft // (k_c_sixths * k_mimo * min(harq_processes, 8))


def resource_elements(cell: Cell, subframe: int, cfi: int, prbs: tuple[int, ...]) -> Indices:
    used = np.zeros((cell.symbols, cell.n_rb, 12), bool)
    used[control_symbols(cell, cfi) : cell.downlink_symbols(subframe), list(prbs)] = True
    grid = used.reshape(cell.symbols, cell.subcarriers)
    edge = (cell.subcarriers - pbch.SUBCARRIERS) // 2
    grid[sync.symbols(cell, subframe) + list(pbch.symbols(cell) if subframe == 0 else ()), edge : -edge or None] = False
    grid.flat[crs.elements(cell, subframe)] = False
    return np.flatnonzero(grid).astype(np.int32)


class Pdsch:
    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self.elements = lru_cache(maxsize=128)(self._place)
        self._layout = lru_cache(maxsize=1024)(self._lay_out)
        self._mapping = lru_cache(maxsize=512)(self._map)

    def signal(self, tti: int, cfi: int, form: PdschFormat, blocks: Sequence[bytes | bytearray]) -> Signal:
        return self._mapping(tti % 10, cfi, form).load(*blocks)

    def read(
        self, seen: Observation, tti: int, cfi: int, form: PdschFormat, buffers: Sequence[SoftBuffer | None]
    ) -> list[bytes | None]:
        """The block of each codeword, if its CRC holds. A codeword without a buffer is passed over."""
        elements, codewords = self._layout(tti % 10, cfi, form)
        if not len(elements.index):
            return [None] * len(codewords)
        return [
            buffer.decode(soft_bits(layer, coding.qm, scrambling), coding) if buffer else None
            for layer, buffer, (coding, scrambling) in zip(elements.equalise(seen), buffers, codewords, strict=True)
        ]

    def _place(self, subframe: int, cfi: int, prbs: tuple[int, ...], scheme: Scheme, p_a_db: float) -> Elements:
        cell = self._cell
        index = resource_elements(cell, subframe, cfi, prbs)
        # rho_A is what each port sends, and the precoders share out a unit of power among the ports.
        gains = np.full(cell.symbols, sqrt(10 ** (p_a_db / 10) * cell.ports), np.float32)
        gains[crs.symbols(cell, subframe)] *= sqrt(_RHO_B_OVER_RHO_A[cell.ports][cell.p_b])
        return Elements(index, gains[index // cell.subcarriers], scheme)

    def _lay_out(self, subframe: int, cfi: int, form: PdschFormat) -> tuple[Elements, list[tuple[Coding, Bytes]]]:
        scheme = Scheme.LARGE_DELAY_CDD if len(form.codewords) == 2 else Scheme.common(self._cell)
        elements = self.elements(subframe, cfi, form.prbs, scheme, form.p_a_db)
        symbols, n_l = len(elements.index), 2 if scheme == Scheme.TRANSMIT_DIVERSITY else 1
        return elements, [
            (
                Coding(tb_bits, qm, symbols, rv, n_l, form.n_ir),
                gold_labels(form.rnti << 14 | q << 13 | subframe << 9 | self._cell.pci, qm, symbols),
            )
            for q, (tb_bits, qm, rv) in enumerate(form.codewords)
        ]

    def _map(self, subframe: int, cfi: int, form: PdschFormat) -> Mapping:
        elements, codewords = self._layout(subframe, cfi, form)
        words = [Word(constellation(each.qm), scrambling, transport.encoder(each)) for each, scrambling in codewords]
        return elements.mapping(self._cell, words)
