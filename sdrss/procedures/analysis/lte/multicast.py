"""The PMCH of an MBSFN subframe. Its area and MCS come on the MCCH; here they are found by trial."""

from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np

from sdrss.arrays import Complex
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte import mcs, transport
from sdrss.phy.lte.cell import Cell, Mbsfn
from sdrss.phy.lte.downlink import pmch
from sdrss.phy.lte.downlink.dispersion import Dispersion
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.procedures.analysis.evm import Kind, Meter, Part, against_response
from sdrss.procedures.analysis.findings import Findings, Grant, Heard
from sdrss.procedures.analysis.lte.frame import comb_of, numerology_of
from sdrss.procedures.analysis.pilots import PRESENT, Comb, presence
from sdrss.procedures.analysis.response import Response

_M_RNTI = 0xFFFD
_AREAS, _SCHEMES = range(256), range(29)
_SEARCHES = 4  # that may fail, after which only what was found last is tried


class Multicast:
    """An MBSFN region's symbols lie where those of a subframe with the extended prefix do."""

    def __init__(self, cell: Cell) -> None:
        self._cell, self._areas = cell, list(_AREAS)
        self._guesses = list(product(_SCHEMES, reversed(cell.mbsfn_control_symbols)))
        self._pmch = lru_cache(maxsize=32)(lambda mbsfn: pmch.Pmch(replace(cell, mbsfn=mbsfn)))
        extended = replace(cell, extended_cp=True)
        self._ofdm, self._numerology = Ofdm(extended), numerology_of(extended)
        self._searches, self._confirmed = _SEARCHES, False

    def receive(self, heard: Heard, findings: Findings) -> None:
        tti, tries, grid = heard.slot, None if self._searches else 1, self._ofdm.new_grid(len(heard.samples))
        self._ofdm.demodulate(heard.samples, grid)
        areas = (each for each in self._areas[:tries] if presence(self._combs(grid, tti, each)) > 2 * PRESENT)
        area = next(areas, None)
        block = None if area is None else self._decode(grid, tti, area, self._guesses[:tries])
        if block is None:
            self._searches = max(self._searches - 1, 0)
        if area is None:
            return
        self._areas.sort(key=lambda each: each != area)
        if not self._confirmed:
            findings.note("It has a PMCH, which does not decode.")
            return
        scheme, control_symbols = self._guesses[0]
        qm, tb_bits = self._format(scheme)
        findings.add_block(tti, Grant(_M_RNTI, "PMCH", self._cell.n_rb, scheme, 0), 0, qm, tb_bits, block)
        if block and heard.whole:
            mbsfn = Mbsfn((tti % 10,), area, control_symbols)
            self._measure(heard._replace(combs=self._combs(grid, tti, area)), mbsfn, qm, block, findings.meter)

    def _decode(self, grid: Complex, tti: int, area: int, guesses: list[tuple[int, int]]) -> bytes | None:
        for guess in guesses:
            (qm, tb_bits), channel = self._format(guess[0]), self._pmch(Mbsfn((tti % 10,), area, guess[1]))
            if block := channel.read(grid, tti, tb_bits, qm, Dispersion()):
                self._guesses.remove(guess)
                self._guesses.insert(0, guess)
                self._confirmed = True
                return block
        return None

    def _measure(self, heard: Heard, mbsfn: Mbsfn, qm: int, block: bytes, meter: Meter) -> None:
        """By its own subframe's pilots, which are three times as dense as the CRS."""
        coding, scrambling = self._pmch(mbsfn).coding(heard.slot % 10, 8 * len(block), qm)
        transport.encode(block, coding, labels := np.empty(coding.symbols, np.uint8))
        index, ideal = pmch.resource_elements(replace(self._cell, mbsfn=mbsfn), heard.slot % 10), self._ofdm.new_grid(1)
        ideal.flat[index] = constellation(qm)[labels ^ scrambling]
        channel = Response([heard], 1, self._numerology).align(heard)
        assert channel is not None
        meter.add(
            against_response(self._numerology.grids(heard.samples, 0), ideal, channel),
            Part(Kind("PMCH", qm), None, index),
        )

    def _format(self, scheme: int) -> tuple[int, int]:
        qm, tb_bits = mcs.pdsch_format(self._cell, 0, scheme, self._cell.n_rb, False)
        return qm, tb_bits or 0

    def _combs(self, grid: Complex, tti: int, area: int) -> list[Comb]:
        rows = zip(pmch.pilot_elements(self._cell), pmch.sequences(self._cell, tti % 10, area), strict=True)
        return [comb_of(grid, 0, index, values) for index, values in rows]
