"""The physical downlink shared channel (36.211 6.3 and 6.4, 36.212 5.3.2, 36.213 5.2)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from sdrss._kernels.precoding import Mapping, Signal, Word
from sdrss.arrays import Bytes, Floats, Indices
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte import transport
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import codebook, crs, pbch, pmch, sync, ue_rs
from sdrss.phy.lte.downlink.control_region import control_symbols
from sdrss.phy.lte.downlink.dispersion import Dispersion
from sdrss.phy.lte.downlink.precoding import Elements, Observation, Scheme, soft_bits
from sdrss.phy.lte.transport import Coding, SoftBuffer

RHO_B_OVER_RHO_A = ((1, 4 / 5, 3 / 5, 2 / 5), (5 / 4, 1, 3 / 4, 1 / 2))  # Table 5.2-1: for one port and for more


class Codeword(NamedTuple):
    tb_bits: int
    qm: int
    rv: int = 0


class PdschFormat(NamedTuple):
    """All that the two ends must agree on. Each codeword has one layer.

    Without a `pmi` or a `port`, two codewords go by large-delay CDD, and one as the PBCH does.
    """

    rnti: int
    prbs: tuple[int, ...]
    codewords: tuple[Codeword, ...]
    p_a_db: float = 0.0
    n_ir: int | None = None
    pmi: int | None = None  # the codebook index of closed-loop spatial multiplexing
    port: int | None = None  # 5, 7 or 8, with UE-specific reference signals. Two codewords take 7 and 8.
    n_scid: int = 0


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
    k_mimo = 2 if transmission_mode in (3, 4, 8) else 1
    return 6 * n_soft // (k_c_sixths * k_mimo * min(harq_processes, 8))


def resource_elements(cell: Cell, subframe: int, cfi: int, prbs: tuple[int, ...], port: int | None = None) -> Indices:
    used = np.zeros((cell.symbols, cell.n_rb, 12), bool)
    usable = list(prbs if port is None else ue_rs.usable_prbs(cell, subframe, prbs, port))
    used[control_symbols(cell, cfi) : cell.downlink_symbols(subframe), usable] = True
    grid = used.reshape(cell.symbols, cell.subcarriers)
    edge = (cell.subcarriers - pbch.SUBCARRIERS) // 2
    grid[sync.symbols(cell, subframe) + list(pbch.symbols(cell) if subframe == 0 else ()), edge : -edge or None] = False
    for pair in crs.pairs(cell):
        grid.flat[crs.elements(cell, subframe, pair)] = False
    if port is not None:
        grid.flat[ue_rs.elements(cell, subframe, cfi, prbs, port)] = False
    return np.flatnonzero(grid).astype(np.int32)


def channel_bits(cell: Cell, subframe: int, cfi: int, prbs: tuple[int, ...], qm: int, port: int | None = None) -> int:
    """G of one codeword. In an MBSFN subframe it is the PMCH's, which takes every PRB."""
    if cell.is_mbsfn(subframe):
        return qm * len(pmch.resource_elements(cell, subframe))
    return qm * len(resource_elements(cell, subframe, cfi, prbs, port)) if cell.can_carry_pdsch(subframe) else 0


class Pdsch:
    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        # Subframes with the same signals share their elements, which then stay in the processor's cache.
        kinds = [(n == 0, sync.symbols(cell, n), cell.downlink_symbols(n)) for n in range(10)]
        self._first_alike = [kinds.index(kind) for kind in kinds]
        self.elements = lru_cache(maxsize=128)(self._place)
        self.layout = lru_cache(maxsize=1024)(self._lay_out)
        self._mapping = lru_cache(maxsize=512)(self._map)
        self._pilots = lru_cache(maxsize=128)(self._lay_out_pilots)

    def signal(self, tti: int, cfi: int, form: PdschFormat, blocks: Sequence[bytes | bytearray]) -> Signal:
        """On a UE-specific port, this and `pilots` are to be steered by the same beams: a matrix for each PRB."""
        return self._mapping(tti % 10, cfi, form).load(*blocks)

    def pilots(self, tti: int, cfi: int, form: PdschFormat) -> ue_rs.Pilots:
        return self._pilots(tti % 10, cfi, form._replace(codewords=(), n_ir=None), len(form.codewords))

    def equalise(self, seen: Observation, tti: int, cfi: int, form: PdschFormat, dispersion: Dispersion) -> Floats:
        """(codewords, 3, n), as `Elements.equalise` gives them. `seen` is by the CRS."""
        elements = self.layout(tti % 10, cfi, form)[0]
        if not len(elements.index):
            return np.empty((len(form.codewords), 3, 0), np.float32)
        if form.port is not None:
            seen = self.pilots(tti, cfi, form).observe(seen, dispersion)
            if form.port != 5:  # the other port may serve another UE, and is then a second layer to reject
                elements = replace(elements, scheme=Scheme.TWO_LAYERS)
        return elements.equalise(seen)[: len(form.codewords)]

    def read(
        self, layers: Floats, tti: int, cfi: int, form: PdschFormat, buffers: Sequence[SoftBuffer | None]
    ) -> list[bytes | None]:
        """The block of each codeword, if its CRC holds. A codeword without a buffer is passed over."""
        codewords = self.layout(tti % 10, cfi, form)[1]
        return [
            buffer.decode(soft_bits(layer, coding.qm, scrambling), coding) if buffer and coding.symbols else None
            for layer, buffer, (coding, scrambling) in zip(layers, buffers, codewords, strict=True)
        ]

    def _gains(self, subframe: int, p_a_db: float, port: int | None) -> Floats:
        """For each symbol. P_A is what each CRS port sends, and the precoders share out a unit of power among them.

        The 3 dB more of transmit diversity on four ports follow from that, as two of the four are silent at a time.
        A UE-specific port has P_A before its beam (36.101 Table C.3.2-2).
        """
        cell = self._cell
        gains = np.full(cell.symbols, sqrt(10 ** (p_a_db / 10) * (cell.ports if port is None else 1)), np.float32)
        gains[crs.all_symbols(cell, subframe)] *= sqrt(RHO_B_OVER_RHO_A[cell.ports > 1][cell.p_b])
        return gains

    def _place(
        self, subframe: int, cfi: int, prbs: tuple[int, ...], p_a_db: float, port: int | None = None
    ) -> Elements:
        """For one codeword, as the PBCH is sent."""
        index = resource_elements(self._cell, subframe, cfi, prbs, port)
        return Elements.common(self._cell, index, self._gains(subframe, p_a_db, port)[index // self._cell.subcarriers])

    def _precoded(self, common: Elements, form: PdschFormat) -> Elements:
        ports, layers, i = self._cell.ports, len(form.codewords), np.arange(len(common.index))
        if layers not in (1, 2) or (layers == 2 and (ports == 1 if form.port is None else form.port != 7)):
            raise ValueError(f"port {form.port or 0} of this cell cannot carry {layers} codewords")
        direct = Elements(common.index, common.gains, Scheme.SINGLE_PORT if layers == 1 else Scheme.TWO_LAYERS)
        if form.pmi is not None:
            if form.port is not None or form.pmi not in codebook.closed_loop_pmis(ports, layers):
                raise ValueError(f"there is no PMI {form.pmi} for {layers} layers on these ports")
            return direct.steered(np.full_like(i, form.pmi), codebook.codebook(ports, layers))
        if form.port is not None:
            return direct
        if layers == 1:
            return common
        cdd = replace(direct, scheme=Scheme.LARGE_DELAY_CDD)
        return cdd if ports == 2 else cdd.steered(i // 2 % 4, codebook.cycled())

    def _lay_out(self, subframe: int, cfi: int, form: PdschFormat) -> tuple[Elements, list[tuple[Coding, Bytes]]]:
        common = self.elements(self._first_alike[subframe], cfi, form.prbs, form.p_a_db, form.port)
        elements = self._precoded(common, form)
        symbols, n_l = len(elements.index), 2 if elements.scheme == Scheme.TRANSMIT_DIVERSITY else 1
        return elements, [
            (
                Coding(tb_bits, qm, symbols, rv, n_l, form.n_ir),
                gold_labels(form.rnti << 14 | q << 13 | subframe << 9 | self._cell.pci, qm, symbols),
            )
            for q, (tb_bits, qm, rv) in enumerate(form.codewords)
        ]

    def _lay_out_pilots(self, subframe: int, cfi: int, form: PdschFormat, layers: int) -> ue_rs.Pilots:
        if form.port is None:
            raise ValueError("this PDSCH has no UE-specific reference signals")
        identity, gains = form.rnti if form.port == 5 else form.n_scid, self._gains(subframe, form.p_a_db, form.port)
        return ue_rs.Pilots(self._cell, subframe, cfi, form.prbs, form.port, layers, identity, gains)

    def _map(self, subframe: int, cfi: int, form: PdschFormat) -> Mapping:
        elements, codewords = self.layout(subframe, cfi, form)
        if not len(elements.index):
            raise ValueError(f"PRBs {form.prbs} leave this PDSCH no resource element in subframe {subframe}")
        words = [Word(constellation(each.qm), scrambling, transport.encoder(each)) for each, scrambling in codewords]
        return elements.mapping(self._cell, words) if form.port is None else ue_rs.mapping(self._cell, elements, words)
