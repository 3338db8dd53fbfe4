"""Renders the plan of a downlink subframe as samples."""

from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np

from sdrss._kernels.precoding import Mapping, Renderer, Signal
from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import crs, sync
from sdrss.phy.lte.downlink.beams import random_beams
from sdrss.phy.lte.downlink.control_region import allowed_cfis, pdcch_elements, phich_elements
from sdrss.phy.lte.downlink.pbch import Pbch
from sdrss.phy.lte.downlink.pcfich import Pcfich
from sdrss.phy.lte.downlink.pdcch import ControlMessage, Pdcch
from sdrss.phy.lte.downlink.pdsch import Codeword, Pdsch, PdschFormat
from sdrss.phy.lte.downlink.phich import Indicator, Phich
from sdrss.phy.lte.downlink.pmch import Pmch
from sdrss.phy.lte.downlink.precoding import Elements, fixed_signal
from sdrss.phy.lte.ofdm import Ofdm


@dataclass(slots=True)
class SubframePlan:
    """All that one carrier sends in one subframe, besides the signals that it always sends."""

    tti: int
    cfi: int = 1
    pdcch: list[ControlMessage] = field(default_factory=list)
    phich: list[Indicator] = field(default_factory=list)
    pdsch: list[tuple[PdschFormat, list[bytes | bytearray]]] = field(default_factory=list)
    ocng_db: float | None = None  # the P_A of the noise in unused PRBs; with None they and unused CCEs stay empty
    pmch: tuple[Codeword, bytes | bytearray] | None = None


class DownlinkTransmitter:
    """A CRS element has the magnitude `gain`; `seed` is for the OCNG and the beams. `Ofdm` explains rate and taper.

    Each CRS port has the antenna of its number. Beams use all the `antennas`, which by default are just those.
    """

    def __init__(
        self,
        cell: Cell,
        seed: int | np.random.SeedSequence = 0,
        gain: float = 1.0,
        sample_rate_hz: int | None = None,
        taper: bool = False,
        antennas: int | None = None,
    ) -> None:
        self.cell, self.antennas = cell, cell.ports if antennas is None else antennas
        if self.antennas not in (1, 2, 4) or self.antennas < cell.ports:
            raise ValueError(f"expected 1, 2 or 4 antennas, and at least the cell's {cell.ports} ports; not {antennas}")
        renderers = [
            Renderer(Ofdm(cell, False, sample_rate_hz, taper, mbsfn).transform, self.antennas, gain)
            for mbsfn in ((False, True) if cell.mbsfn else (False,))
        ]
        renderers[-1].join(renderers[0])
        self._renderers = [renderers[cell.is_mbsfn(subframe)] for subframe in range(10)]
        self._pbch, self._pcfich, self._phich = Pbch(cell), Pcfich(cell), Phich(cell)
        self._pdcch, self._pdsch, self._pmch = Pdcch(cell), Pdsch(cell), Pmch(cell)
        self._random = np.random.SFC64(seed)
        self._fixed = cache(self._fixed_signals)
        self._mbsfn_pilots, self._pmch_ocng = cache(self._pmch.pilots), cache(self._pmch.ocng)
        self._data_ocng = lru_cache(maxsize=128)(self._map_data_ocng)
        self._pdcch_ocng = cache(self._map_pdcch_ocng)
        self._phich_ocng = lru_cache(maxsize=256)(self._map_phich_ocng)

    def render(self, plan: SubframePlan, out: Complex) -> None:
        """`out` is (antennas, samples of a subframe)."""
        self.prepare(plan, out)()

    def prepare(self, plan: SubframePlan, out: Complex) -> Task:
        """The short part of `render`. Tasks share nothing with their plans; they run one at a time, and in order."""
        return self._renderers[plan.tti % 10].task(self._signals(plan), out)

    def _signals(self, plan: SubframePlan) -> tuple[Signal, ...]:
        tti, cfi = plan.tti, plan.cfi
        if plan.pdsch and not self.cell.can_carry_pdsch(tti):
            raise ValueError(f"subframe {tti % 10} cannot carry a PDSCH")
        if plan.pmch and not self.cell.is_mbsfn(tti):
            raise ValueError(f"subframe {tti % 10} cannot carry a PMCH")
        if not self.cell.has_downlink(tti):
            return ()
        signals = [*self._fixed(tti % 10, cfi), *(self._phich.signal(tti, *each) for each in plan.phich)]
        signals += self._ocng(plan)
        if tti % 10 == 0:
            signals.append(self._pbch.signal(tti // 10 % 1024))
        signals += [self._pdcch.signal(tti, cfi, message) for message in plan.pdcch]
        on_crs_ports = [self._pdsch.signal(tti, cfi, form, blocks) for form, blocks in plan.pdsch if form.port is None]
        signals += on_crs_ports
        if len(on_crs_ports) < len(plan.pdsch):
            signals += self._beamformed(plan)
        if self.cell.mbsfn and self.cell.is_mbsfn(tti):
            signals += self._multicast(plan)
        return tuple(signals)

    def _beamformed(self, plan: SubframePlan) -> list[Signal]:
        forms, payloads = zip(*(each for each in plan.pdsch if each[0].port is not None), strict=True)
        data = [self._pdsch.signal(plan.tti, plan.cfi, *each) for each in zip(forms, payloads, strict=True)]
        pilots = [self._pdsch.pilots(plan.tti, plan.cfi, form).signal for form in forms]
        beams = random_beams(np.random.Generator(self._random), self.cell.n_rb, self.antennas, forms)
        return [signal.steered(each) for signal, each in zip(data + pilots, 2 * beams, strict=True)]

    def _multicast(self, plan: SubframePlan) -> list[Signal]:
        """Without a block, OCNG is a PMCH of uncorrelated QPSK (OP.3 of 36.101 A.5). Either is as strong as a CRS."""
        if plan.pmch:
            (tb_bits, qm, _), block = plan.pmch
            data = self._pmch.signal(plan.tti, tb_bits, qm, block)
        elif plan.ocng_db is not None:
            data = self._pmch_ocng(plan.tti % 10).load(self._random.random_raw().to_bytes(8))
        else:
            return []
        return [self._mbsfn_pilots(plan.tti % 10), data]

    def _fixed_signals(self, subframe: int, cfi: int) -> list[Signal]:
        cell = self.cell
        if cfi not in (allowed := allowed_cfis(cell, subframe)):
            raise ValueError(f"subframe {subframe} allows a CFI of {allowed[0]} to {allowed[-1]}, not {cfi}")
        signals = [self._pcfich.signal(subframe, cfi)]
        for port in range(cell.ports):
            index, pilots = crs.elements(cell, subframe, port // 2)[port % 2], crs.sequences(cell, subframe, port // 2)
            for each in [(index.ravel(), pilots.ravel()), *sync.signals(cell, subframe)]:
                signals.append(fixed_signal(cell, port, *each))
        return signals

    def _ocng(self, plan: SubframePlan) -> list[Signal]:
        """OP.1 and OP.2 of 36.101 A.5: uncorrelated QPSK, by transmit diversity if there are several ports.

        It fills every CCE, and the PDCCHs are written over it.
        """
        if plan.ocng_db is None:
            return []
        subframe, groups = plan.tti % 10, frozenset([each[0].group for each in plan.phich])
        mappings = [self._pdcch_ocng(subframe, plan.cfi), self._phich_ocng(subframe, groups)]
        if self.cell.can_carry_pdsch(subframe):
            mappings.append(self._data_ocng(subframe, plan.cfi, plan.ocng_db, *(form.prbs for form, _ in plan.pdsch)))
        return [mapping.load(self._random.random_raw().to_bytes(8)) for mapping in mappings]

    def _map_data_ocng(self, subframe: int, cfi: int, level_db: float, *used: tuple[int, ...]) -> Mapping:
        prbs = tuple(sorted(set(range(self.cell.n_rb)).difference(*used)))
        return self._pdsch.elements(subframe, cfi, prbs, level_db).qpsk(self.cell, None)

    def _map_pdcch_ocng(self, subframe: int, cfi: int) -> Mapping:
        return Elements.common(self.cell, pdcch_elements(self.cell, subframe, cfi)).qpsk(self.cell, None)

    def _map_phich_ocng(self, subframe: int, groups: frozenset[int]) -> Mapping:
        units = [group // (1 + self.cell.extended_cp) for group in groups]
        unused = np.delete(phich_elements(self.cell, subframe), units, 0)
        return Elements.common(self.cell, unused.ravel()).qpsk(self.cell, None)
