"""Reads the channels of a downlink subframe whose timing is known."""

from collections.abc import Iterable, Sequence
from functools import cache

from sdrss.arrays import Complex, Floats
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.control_region import control_symbols
from sdrss.phy.lte.downlink.estimation import ChannelEstimator
from sdrss.phy.lte.downlink.pbch import Mib, Pbch
from sdrss.phy.lte.downlink.pcfich import Pcfich
from sdrss.phy.lte.downlink.pdcch import ControlMessage, Pdcch
from sdrss.phy.lte.downlink.pdsch import Codeword, Pdsch, PdschFormat
from sdrss.phy.lte.downlink.phich import Phich, PhichResource
from sdrss.phy.lte.downlink.pmch import Pmch
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.phy.lte.transport import SoftBuffer


@cache
def _between(first: int, last: int, pilot_symbols: tuple[int, ...]) -> list[int]:
    return [symbol for symbol in range(first, last) if symbol not in pilot_symbols]


class DownlinkReceiver:
    """`load` a subframe, then ask for its channels. A symbol is demodulated only when one of them needs it."""

    def __init__(self, cell: Cell, antennas: int) -> None:
        self.cell = cell
        self.estimator = ChannelEstimator(cell, antennas)
        self._ofdm = Ofdm(cell)
        self._grid = self._ofdm.new_grid(antennas)
        self._pbch, self._pcfich, self._phich = Pbch(cell), Pcfich(cell), Phich(cell)
        self._pdcch, self._pdsch, self._pmch = Pdcch(cell), Pdsch(cell), Pmch(cell)
        self._mbsfn_ofdm = Ofdm(cell, mbsfn=True) if cell.mbsfn else self._ofdm

    def load(self, samples: Complex, tti: int) -> None:
        """`samples` is (antennas, samples of a subframe), and must stay as it is until the last question.

        `tti` has a downlink.
        """
        self._samples, self._tti = samples, tti
        self._ofdm.demodulate(samples, self._grid, self.estimator.pilot_symbols(tti))
        self._seen = self.estimator.observe(self._grid, tti, symbols=1)
        self._ready = 1
        self.cfi = self._pcfich.read(self._seen, tti)
        self.cces = self._pdcch.cces(tti, self.cfi)

    def mib(self) -> Mib | None:
        self._make_ready(self.cell.symbols)
        return self._pbch.read(self._seen)

    def phich(self, resource: PhichResource) -> bool:
        return self._phich.read(self._seen, self._tti, resource)

    def pdcch(self, rnti: int, trials: Iterable[tuple[Candidate, int]]) -> list[ControlMessage]:
        self._make_ready(control_symbols(self.cell, self.cfi))
        return self._pdcch.search(self._seen, self._tti, self.cfi, rnti, trials)

    def pdsch(self, form: PdschFormat, buffers: Sequence[SoftBuffer | None]) -> list[bytes | None]:
        return self._pdsch.read(self.equalised(form), self._tti, self.cfi, form, buffers)

    def equalised(self, form: PdschFormat) -> Floats:
        """A PDSCH's symbols, (codewords, 3, n): real parts, imaginary parts and SINRs."""
        self._make_ready(self.cell.downlink_symbols(self._tti))
        return self._pdsch.equalise(self._seen, self._tti, self.cfi, form, self.estimator.dispersion)

    def pmch(self, codeword: Codeword) -> bytes | None:
        grid = self._mbsfn_ofdm.new_grid(len(self._grid))
        self._mbsfn_ofdm.demodulate(self._samples, grid)
        return self._pmch.read(grid, self._tti, codeword.tb_bits, codeword.qm, self.estimator.dispersion)

    def _make_ready(self, symbols: int) -> None:
        if symbols > self._ready:
            missing = _between(self._ready, symbols, self.estimator.pilot_symbols(self._tti))
            self._ofdm.demodulate(self._samples, self._grid, missing)
            self.estimator.extend(self._ready, symbols)
            self._ready = symbols
