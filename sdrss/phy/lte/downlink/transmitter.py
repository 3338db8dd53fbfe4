"""Renders the plan of a downlink subframe as samples."""

from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np

from sdrss._kernels.precoding import Mapping, Renderer, Signal
from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import crs, sync
from sdrss.phy.lte.downlink.control_region import allowed_cfis, pdcch_elements, phich_elements
from sdrss.phy.lte.downlink.pbch import Pbch
from sdrss.phy.lte.downlink.pcfich import Pcfich
from sdrss.phy.lte.downlink.pdcch import ControlMessage, Pdcch
from sdrss.phy.lte.downlink.pdsch import Pdsch, PdschFormat
from sdrss.phy.lte.downlink.phich import Phich, PhichResource
from sdrss.phy.lte.downlink.precoding import Elements, Scheme, fixed_signal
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
    """A CRS element has the magnitude `gain`; `seed` is for the OCNG. `Ofdm` explains the rate and the taper."""

    def __init__(
        self,
        cell: Cell,
        seed: int | np.random.SeedSequence = 0,
        gain: float = 1.0,
        sample_rate_hz: int | None = None,
        taper: bool = False,
    ) -> None:
        self.cell = cell
        ofdm = Ofdm(cell, sample_rate_hz=sample_rate_hz, taper=taper)
        self._renderer = Renderer(ofdm.transform, cell.ports, gain)
        self._pbch, self._pcfich, self._phich = Pbch(cell), Pcfich(cell), Phich(cell)
        self._pdcch, self._pdsch = Pdcch(cell), Pdsch(cell)
        self._random = np.random.SFC64(seed)
        self._fixed = cache(self._fixed_signals)
        self._data_ocng = lru_cache(maxsize=128)(self._map_data_ocng)
        self._pdcch_ocng = cache(self._map_pdcch_ocng)
        self._phich_ocng = lru_cache(maxsize=256)(self._map_phich_ocng)

    def render(self, plan: SubframePlan, out: Complex) -> None:
        """`out` is (ports, samples of a subframe)."""
        self.prepare(plan, out)()

    def prepare(self, plan: SubframePlan, out: Complex) -> Task:
        """The short part of `render`. Tasks share nothing with their plans; they run one at a time, and in order."""
        return self._renderer.task(self._signals(plan), out)

    def _signals(self, plan: SubframePlan) -> tuple[Signal, ...]:
        tti, cfi = plan.tti, plan.cfi
        if plan.pdsch and not self.cell.can_carry_pdsch(tti):
            raise ValueError(f"subframe {tti % 10} cannot carry a PDSCH")
        if not self.cell.has_downlink(tti):
            return ()
        signals = [*self._fixed(tti % 10, cfi), *(self._phich.signal(tti, *each) for each in plan.phich)]
        signals += self._ocng(plan)
        if tti % 10 == 0:
            signals.append(self._pbch.signal(tti // 10 % 1024))
        signals += [self._pdcch.signal(tti, cfi, message) for message in plan.pdcch]
        signals += [self._pdsch.signal(tti, cfi, form, blocks) for form, blocks in plan.pdsch]
        return tuple(signals)

    def _fixed_signals(self, subframe: int, cfi: int) -> list[Signal]:
        cell = self.cell
        if cfi not in (allowed := allowed_cfis(cell, subframe)):
            raise ValueError(f"subframe {subframe} allows a CFI of 1 to {allowed[-1]}, not {cfi}")
        signals, pilots = [self._pcfich.signal(subframe, cfi)], crs.sequences(cell, subframe).ravel()
        for port, index in enumerate(crs.elements(cell, subframe)):
            signals += [
                fixed_signal(cell, port, *each) for each in [(index.ravel(), pilots), *sync.signals(cell, subframe)]
            ]
        return signals

    def _ocng(self, plan: SubframePlan) -> list[Signal]:
        """OP.1 of 36.101 A.5: uncorrelated QPSK, by transmit diversity if there are two ports.

        It fills every CCE, and the PDCCHs are written over it.
        """
        if plan.ocng_db is None:
            return []
        subframe, groups = plan.tti % 10, frozenset(resource.group for resource, _ in plan.phich)
        mappings = [self._pdcch_ocng(subframe, plan.cfi), self._phich_ocng(subframe, groups)]
        if self.cell.can_carry_pdsch(subframe):
            mappings.append(self._data_ocng(subframe, plan.cfi, plan.ocng_db, *(form.prbs for form, _ in plan.pdsch)))
        return [mapping.load(self._random.random_raw().to_bytes(8)) for mapping in mappings]

    def _map_data_ocng(self, subframe: int, cfi: int, level_db: float, *used: tuple[int, ...]) -> Mapping:
        prbs = tuple(sorted(set(range(self.cell.n_rb)).difference(*used)))
        return self._pdsch.elements(subframe, cfi, prbs, Scheme.common(self.cell), level_db).qpsk(self.cell, None)

    def _map_pdcch_ocng(self, subframe: int, cfi: int) -> Mapping:
        return Elements.common(self.cell, pdcch_elements(self.cell, subframe, cfi)).qpsk(self.cell, None)

    def _map_phich_ocng(self, subframe: int, groups: frozenset[int]) -> Mapping:
        units = [group // (1 + self.cell.extended_cp) for group in groups]
        unused = np.delete(phich_elements(self.cell, subframe), units, 0)
        return Elements.common(self.cell, unused.ravel()).qpsk(self.cell, None)
