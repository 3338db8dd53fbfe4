"""One subframe as the receiver sees it, and the channels of its cell."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from sdrss._kernels.precoding import Renderer, Signal
from sdrss.arrays import Complex
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte import convolutional
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.control_region import CCE_ELEMENTS, pdcch_elements
from sdrss.phy.lte.downlink.dispersion import Dispersion
from sdrss.phy.lte.downlink.estimation import ChannelEstimator
from sdrss.phy.lte.downlink.pbch import Pbch
from sdrss.phy.lte.downlink.pcfich import Pcfich
from sdrss.phy.lte.downlink.pdcch import Pdcch, suits, ue_search_space
from sdrss.phy.lte.downlink.pdsch import Pdsch
from sdrss.phy.lte.downlink.precoding import Observation
from sdrss.phy.lte.ofdm import Ofdm

_LAST_C_RNTI = 0xFFF3  # 36.321 Table 7.1-1
_MOST_DISAGREEMENT = 0.05  # of a candidate's LLRs with its codeword, for its RNTI to be tried


class Channels:
    def __init__(self, cell: Cell, antennas: int) -> None:
        self.cell = cell
        self.pbch, self.pcfich, self.pdcch = Pbch(cell), Pcfich(cell), Pdcch(cell)
        self.pdsch_by_p_b = [Pdsch(replace(cell, p_b=p_b)) for p_b in range(4)]
        self.pdcch_elements = cache(lambda subframe, cfi: pdcch_elements(cell, subframe, cfi))
        self._ofdm, self._estimator = Ofdm(cell), ChannelEstimator(cell, antennas)
        self._renderer = Renderer(self._ofdm.transform, cell.ports, 1.0)

    def grid(self, samples: Complex) -> Complex:
        grid = self._ofdm.new_grid(len(samples))
        self._ofdm.demodulate(samples, grid)
        return grid

    def receive(self, samples: Complex, tti: int) -> "Subframe":
        """It lasts until the next."""
        seen = self._estimator.observe(self.grid(samples), tti, self.cell.symbols)
        return Subframe(self, tti, self.pcfich.read(seen, tti), seen, self._estimator.dispersion)

    def render(self, signals: Iterable[Signal]) -> Complex:
        """(ports, symbols, subcarriers)"""
        samples = np.empty((self.cell.ports, self.cell.subframe_samples), np.complex64)
        self._renderer.task(tuple(signals), samples)()
        return self.grid(samples)


class Subframe(NamedTuple):
    channels: Channels
    tti: int
    cfi: int
    seen: Observation
    dispersion: Dispersion

    @property
    def cces(self) -> int:
        return self.channels.pdcch.cces(self.tti, self.cfi)

    def overhear(self, sizes: Iterable[int]) -> set[int]:
        """The RNTIs that have a PDCCH here: what masks a CRC must have that candidate in its search space."""
        pdcch, cces = self.channels.pdcch, self.cces
        llrs, heard = pdcch.llrs(self.seen, self.tti, self.cfi), set()
        weights = abs(llrs[:, : cces * CCE_ELEMENTS].astype(int)).reshape(2, cces, CCE_ELEMENTS).sum(axis=(0, 2))
        candidates = [Candidate(n, level) for level in (1, 2, 4, 8) for n in range(0, cces - level + 1, level)]
        for candidate, size in product(candidates, sizes):
            n_cce, level = candidate
            if suits(candidate, size) and weights[n_cce] > 0:
                _, rnti, against = convolutional.decode(llrs, CCE_ELEMENTS * n_cce, CCE_ELEMENTS * level, size)
                if (
                    0 < rnti <= _LAST_C_RNTI
                    and against < _MOST_DISAGREEMENT * weights[n_cce : n_cce + level].sum()
                    and candidate in ue_search_space(rnti, self.tti % 10, cces)
                    and pdcch.search(self.seen, self.tti, self.cfi, rnti, [(candidate, size)])
                ):
                    heard.add(rnti)
        return heard
