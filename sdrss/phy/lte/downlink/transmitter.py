"""Renders the plan of a downlink subframe as samples."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np

from sdrss._kernels.precoding import Mapping, Renderer, Signal
from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import crs, sync
from sdrss.phy.lte.downlink.beams import random_beams
from sdrss.phy.lte.downlink.control_region import allowed_cfis, pdcch_elements, phich_elements, phichs_fit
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


def _seeds(random: np.random.Generator) -> Iterator[bytes]:
    """For the OCNG's kernel. They are drawn many at a time, as one draw takes as long as a mapping's load."""
    while True:
        yield from np.frombuffer(random.bytes(8 * 256), "V8").tolist()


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
        if not phichs_fit(cell):
            raise ValueError(f"with N_g = {cell.phich_resource}, this cell's PHICH groups would overlap")
        renderers = [
            Renderer(Ofdm(cell, False, sample_rate_hz, taper, mbsfn).transform, self.antennas, gain)
            for mbsfn in ((False, True) if cell.mbsfn else (False,))
        ]
        renderers[-1].join(renderers[0])
        self._renderers = [renderers[cell.is_mbsfn(subframe)] for subframe in range(10)]
        self._pbch, self._pcfich, self._phich = Pbch(cell), Pcfich(cell), Phich(cell)
        self._pdcch, self._pdsch, self._pmch = Pdcch(cell), Pdsch(cell), Pmch(cell)
        self._random = np.random.Generator(np.random.SFC64(seed))
        self._seeds = _seeds(self._random)
        self._carries_pdsch = [cell.can_carry_pdsch(subframe) for subframe in range(10)]
        self._fixed = cache(self._fixed_signals)
        self._mbsfn_pilots, self._pmch_ocng = cache(self._pmch.pilots), cache(self._pmch.ocng)
        self._data_ocng = lru_cache(maxsize=128)(self._map_data_ocng)
        self._pdcch_ocng = cache(self._map_pdcch_ocng)
        self._ocng = lru_cache(maxsize=512)(self._map_ocng)

    def render(self, plan: SubframePlan, out: Complex) -> None:
        """`out` is (antennas, samples of a subframe)."""
        self.prepare(plan, out)()

    def prepare(self, plan: SubframePlan, out: Complex) -> Task:
        """The short part of `render`. Tasks share nothing with their plans; they run one at a time, and in order."""
        return self._renderers[plan.tti % 10].task(self._signals(plan), out)

    def _signals(self, plan: SubframePlan) -> tuple[Signal, ...]:
        """This runs on the engine's thread, so it looks up what it can."""
        tti, subframe, cfi = plan.tti, plan.tti % 10, plan.cfi
        if plan.pdsch and not self._carries_pdsch[subframe]:
            raise ValueError(f"subframe {subframe} cannot carry a PDSCH")
        if plan.pmch and not self.cell.is_mbsfn(subframe):
            raise ValueError(f"subframe {subframe} cannot carry a PMCH")
        if not (signals := [*self._fixed(subframe, cfi)]):
            return ()
        groups, used, shared, is_beamformed = [], [], [], False
        for indicator in plan.phich:
            signals.append(self._phich.signal(tti, *indicator))
            groups.append(indicator[0].group)
        for form, blocks in plan.pdsch:
            used.append(form.prbs)
            if form.port is None:
                shared.append(self._pdsch.signal(tti, cfi, form, blocks))
            else:
                is_beamformed = True
        if plan.ocng_db is not None:
            for mapping in self._ocng(subframe, cfi, plan.ocng_db, frozenset(groups), *used):
                signals.append(mapping.load(next(self._seeds)))
        if subframe == 0:
            signals.append(self._pbch.signal(tti // 10 % 1024))
        for message in plan.pdcch:
            signals.append(self._pdcch.signal(tti, cfi, message))
        if is_beamformed:
            shared += self._beamformed(plan)
        if self.cell.mbsfn and self.cell.is_mbsfn(subframe):
            shared += self._multicast(plan)
        return (*signals, *shared)

    def _beamformed(self, plan: SubframePlan) -> list[Signal]:
        forms, payloads = zip(*(each for each in plan.pdsch if each[0].port is not None), strict=True)
        data = [self._pdsch.signal(plan.tti, plan.cfi, *each) for each in zip(forms, payloads, strict=True)]
        pilots = [self._pdsch.pilots(plan.tti, plan.cfi, form).signal for form in forms]
        beams = random_beams(self._random, self.cell.n_rb, self.antennas, forms)
        return [signal.steered(each) for signal, each in zip(data + pilots, 2 * beams, strict=True)]

    def _multicast(self, plan: SubframePlan) -> list[Signal]:
        """Without a block, OCNG is a PMCH of uncorrelated QPSK (OP.3 of 36.101 A.5). Either is as strong as a CRS."""
        if plan.pmch:
            (tb_bits, qm, _), block = plan.pmch
            data = self._pmch.signal(plan.tti, tb_bits, qm, block)
        elif plan.ocng_db is not None:
            data = self._pmch_ocng(plan.tti % 10).load(next(self._seeds))
        else:
            return []
        return [self._mbsfn_pilots(plan.tti % 10), data]

    def _fixed_signals(self, subframe: int, cfi: int) -> list[Signal]:
        cell = self.cell
        if not cell.has_downlink(subframe):
            return []
        if cfi not in (allowed := allowed_cfis(cell, subframe)):
            raise ValueError(f"subframe {subframe} allows a CFI of {allowed[0]} to {allowed[-1]}, not {cfi}")
        signals = [self._pcfich.signal(subframe, cfi)]
        for port in range(cell.ports):
            index, pilots = crs.elements(cell, subframe, port // 2)[port % 2], crs.sequences(cell, subframe, port // 2)
            for each in [(index.ravel(), pilots.ravel()), *sync.signals(cell, subframe)]:
                signals.append(fixed_signal(cell, port, *each))
        return signals

    def _map_ocng(
        self, subframe: int, cfi: int, level_db: float, groups: frozenset[int], *used: tuple[int, ...]
    ) -> list[Mapping]:
        """OP.1 and OP.2 of 36.101 A.5: uncorrelated QPSK, by transmit diversity if there are several ports.

        It fills the PHICH groups and the PRBs that are not used; and every CCE, for the PDCCHs to be written over.
        """
        cell, units = self.cell, [group // (1 + self.cell.extended_cp) for group in groups]
        mappings = [self._pdcch_ocng(subframe, cfi)]
        if len(unused := np.delete(phich_elements(cell, subframe), units, 0)):
            mappings.append(Elements.common(cell, unused.ravel()).qpsk(cell, None))
        if cell.can_carry_pdsch(subframe) and (prbs := tuple(sorted(set(range(cell.n_rb)).difference(*used)))):
            mappings.append(self._data_ocng(subframe, cfi, prbs, level_db))
        return mappings

    def _map_pdcch_ocng(self, subframe: int, cfi: int) -> Mapping:
        return Elements.common(self.cell, pdcch_elements(self.cell, subframe, cfi)).qpsk(self.cell, None)

    def _map_data_ocng(self, subframe: int, cfi: int, prbs: tuple[int, ...], level_db: float) -> Mapping:
        return self._pdsch.elements(subframe, cfi, prbs, level_db).qpsk(self.cell, None)
