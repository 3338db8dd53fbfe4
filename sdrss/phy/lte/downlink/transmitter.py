"""Renders the plan of a downlink subframe as samples."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from sdrss._kernels import precoding
from sdrss.arrays import Complex, Indices
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import crs, sync
from sdrss.phy.lte.downlink.control_region import CCE_ELEMENTS, allowed_cfis, pdcch_elements, phich_elements
from sdrss.phy.lte.downlink.pbch import Pbch
from sdrss.phy.lte.downlink.pcfich import Pcfich
from sdrss.phy.lte.downlink.pdcch import Candidate, ControlMessage, Pdcch
from sdrss.phy.lte.downlink.pdsch import Pdsch, PdschFormat
from sdrss.phy.lte.downlink.phich import Phich, PhichResource
from sdrss.phy.lte.downlink.precoding import Elements, Scheme
from sdrss.phy.lte.ofdm import Ofdm


@dataclass(slots=True)
class SubframePlan:
    """All that one carrier sends in one subframe, besides the signals that it always sends."""

    tti: int
    cfi: int = 1
    pdcch: list[ControlMessage] = field(default_factory=list)
    phich: list[tuple[PhichResource, bool]] = field(default_factory=list)
    pdsch: list[tuple[PdschFormat, list[bytes | bytearray]]] = field(default_factory=list)
    ocng_db: float | None = (
        None  # the rho_A of the noise in unused PRBs; with None they and the control region stay empty
    )


class DownlinkTransmitter:
    """A CRS element has the magnitude `gain`; `seed` is for the OCNG."""

    def __init__(
        self,
        cell: Cell,
        seed: int | np.random.SeedSequence = 0,
        gain: float = 1.0,
        sample_rate_hz: int | None = None,
        taper: bool = False,
    ) -> None:
        self.cell = cell
        self._gain = gain
        self._ofdm = Ofdm(cell, sample_rate_hz=sample_rate_hz, taper=taper)
        self._grid = self._ofdm.new_grid(cell.ports)
        self._pbch, self._pcfich, self._phich = Pbch(cell), Pcfich(cell), Phich(cell)
        self._pdcch, self._pdsch = Pdcch(cell), Pdsch(cell)
        self._signals = {n: self._fixed_signals(n) for n in range(10) if cell.has_downlink(n)}
        self._random = np.random.SFC64(seed)
        self._unused = lru_cache(maxsize=128)(self._unused_elements)
        self._unused_control = lru_cache(maxsize=256)(self._unused_control_elements)

    def render(self, plan: SubframePlan, out: Complex) -> None:
        """`out` is (ports, samples of a subframe)."""
        if plan.pdsch and not self.cell.can_carry_pdsch(plan.tti):
            raise ValueError(f"subframe {plan.tti % 10} cannot carry a PDSCH")
        if self.cell.has_downlink(plan.tti):
            self._fill(plan)
        self._ofdm.modulate(self._grid, out, self.cell.downlink_symbols(plan.tti), self._gain)

    def _fill(self, plan: SubframePlan) -> None:
        grid, tti, cfi = self._grid, plan.tti, plan.cfi
        if cfi not in (allowed := allowed_cfis(self.cell, tti % 10)):
            raise ValueError(f"subframe {tti % 10} allows a CFI of 1 to {allowed[-1]}, not {cfi}")
        for form, blocks in plan.pdsch:
            self._pdsch.put(grid, tti, cfi, form, blocks)
        if plan.ocng_db is not None and self.cell.can_carry_pdsch(tti):
            self._put_ocng(self._unused(tti % 10, cfi, plan.ocng_db, *(form.prbs for form, _ in plan.pdsch)))
        precoding.add(grid, *self._signals[tti % 10])
        if tti % 10 == 0:
            self._pbch.put(grid, tti // 10 % 1024)
        self._pcfich.put(grid, tti, cfi)
        for resource, ack in plan.phich:
            self._phich.put(grid, tti, resource, ack)
        for message in plan.pdcch:
            self._pdcch.put(grid, tti, cfi, message)
        if plan.ocng_db is not None:
            candidates, groups = [each.candidate for each in plan.pdcch], [each.group for each, _ in plan.phich]
            self._put_ocng(self._unused_control(tti % 10, cfi, tuple(candidates), tuple(groups)))

    def _put_ocng(self, elements: Elements) -> None:
        """OP.1 of 36.101 A.5: uncorrelated QPSK, by transmit diversity if there are two ports."""
        if n := len(elements.index):
            noise = self._random.random_raw(n // 4 + 1).view(np.uint8)
            elements.put_qpsk(self._grid, noise[:n], noise[-n:])

    def _unused_elements(self, subframe: int, cfi: int, level_db: float, *used: tuple[int, ...]) -> Elements:
        prbs = tuple(sorted(set(range(self.cell.n_rb)).difference(*used)))
        return self._pdsch.elements(subframe, cfi, prbs, Scheme.common(self.cell), level_db)

    def _unused_control_elements(
        self, subframe: int, cfi: int, candidates: tuple[Candidate, ...], groups: tuple[int, ...]
    ) -> Elements:
        pdcch = pdcch_elements(self.cell, subframe, cfi)
        cces = [n_cce + i for n_cce, level in candidates for i in range(level)]
        unused = pdcch[~np.isin(np.arange(len(pdcch)) // CCE_ELEMENTS, cces)]
        units = [group // (1 + self.cell.extended_cp) for group in groups]
        return Elements.common(self.cell, np.append(unused, np.delete(phich_elements(self.cell, subframe), units, 0)))

    def _fixed_signals(self, subframe: int) -> tuple[Indices, Complex]:
        indices, values = zip(*crs.signals(self.cell, subframe), *sync.signals(self.cell, subframe), strict=True)
        return np.concatenate(indices), np.concatenate(values, axis=1)
