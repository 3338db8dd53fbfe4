"""Renders the plan of a downlink slot as samples or as a grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations

import numpy as np

from sdrss._kernels.nr_mapper import Renderer, Signal, Stencil
from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.nr.allocation import Allocation, rectangle
from sdrss.phy.nr.downlink import ocng
from sdrss.phy.nr.downlink.config import ControlChannel, DownlinkConfig, Occupancy
from sdrss.phy.nr.downlink.csi_rs import CsiRs
from sdrss.phy.nr.downlink.grant import PdschFormat
from sdrss.phy.nr.downlink.pdcch import ControlMessage, Pdcch
from sdrss.phy.nr.downlink.pdsch import Pdsch
from sdrss.phy.nr.downlink.ssb import Ssb
from sdrss.phy.nr.ofdm import Ofdm


@dataclass(slots=True)
class SlotPlan:
    """All that one carrier sends in one slot, besides the SS/PBCH blocks and the CSI-RS of its configuration."""

    slot: int
    pdcch: list[tuple[ControlChannel, ControlMessage]] = field(default_factory=list)
    pdsch: list[tuple[PdschFormat, Sequence[bytes | bytearray]]] = field(default_factory=list)
    ocng: bool = False


class DownlinkTransmitter:
    """An SSS element has the magnitude `gain`, and every other channel the same power over all antennas.

    `seed` is for the precoders and the OCNG. `Ofdm` explains the rate and the taper.
    """

    def __init__(
        self,
        config: DownlinkConfig,
        seed: int | np.random.SeedSequence = 0,
        gain: float = 1.0,
        sample_rate_hz: int | None = None,
        taper: bool = False,
    ) -> None:
        self.config, self.carrier = config, config.carrier
        ofdm = Ofdm(self.carrier, sample_rate_hz=sample_rate_hz, taper=taper)
        random = np.random.SFC64(seed)
        self._renderer = Renderer(ofdm.transform, self.carrier.ports, gain, random.random_raw())
        self._draft = ofdm.new_grid(self.carrier.ports)  # where the small channels are written, to be cut out
        self._pdsch = Pdsch(config)
        if config.ssb:
            self._ssb = Ssb(self.carrier, config.ssb)
            self._ssb_stencil = Stencil(rectangle(self.carrier, self._ssb.symbols, self._ssb.prbs))
        self._pdcch = lru_cache(maxsize=16)(lambda channel: channel.pdcch(self.carrier, random.random_raw()))
        self._candidate = lru_cache(maxsize=512)(self._place_candidate)
        # With no precoders to draw, the same few PDCCHs come round and round.
        self._control = lru_cache(maxsize=2048)(self._cut_pdcch) if self.carrier.ports == 1 else self._cut_pdcch
        self._csi_rs = lru_cache(maxsize=128)(self._cut_csi_rs)
        self._ocng = lru_cache(maxsize=64)(self._fill)

    def render(self, plan: SlotPlan, out: Complex) -> None:
        """`out` is (ports, samples of a slot)."""
        self.prepare(plan, out)()

    def prepare(self, plan: SlotPlan, out: Complex) -> Task:
        """The short part of `render`. Tasks share nothing with their plans; they run one at a time, and in order."""
        return self._renderer.task(self._signals(plan), out, plan.slot)

    def prepare_grid(self, plan: SlotPlan, grid: Complex) -> Task:
        """The same for a grid, (ports, symbols, subcarriers), all of which it writes."""
        return self._renderer.grid_task(self._signals(plan), grid)

    def _signals(self, plan: SlotPlan) -> tuple[Signal, ...]:
        """Each is painted over those before it."""
        slot, occupancy = plan.slot % self.carrier.frame_slots, self.config.occupancy(plan.slot)
        if not occupancy.symbols:
            if plan.pdcch or plan.pdsch:
                raise ValueError(f"slot {slot} has no downlink")
            return ()
        if len(plan.pdsch) > 1 or len(plan.pdcch) > 1:
            _check_apart(plan)
        signals, used = [], []
        for form, blocks in plan.pdsch:
            signals.append(self._pdsch.signal(plan.slot, form, blocks))
            used.append(form.allocation)
        if plan.ocng:
            signals += self._ocng(occupancy, *used)
        if occupancy.csi_rs:
            signals += self._csi_rs(slot, occupancy.csi_rs)
        if occupancy.has_ssb:
            self._ssb.write(self._draft, plan.slot)
            signals.append(self._ssb_stencil.cut(self._draft))
        for channel, message in plan.pdcch:
            signals.append(self._control(slot, channel, message))
        return tuple(signals)

    def _cut_pdcch(self, slot: int, channel: ControlChannel, message: ControlMessage) -> Signal:
        pdcch, stencil = self._candidate(channel, message.candidate)
        pdcch.write(self._draft, slot, message)
        return stencil.cut(self._draft)

    def _place_candidate(self, channel: ControlChannel, candidate: Candidate) -> tuple[Pdcch, Stencil]:
        pdcch, prbs = self._pdcch(channel), channel.coreset.prbs(candidate, self.carrier.pci).ravel().tolist()
        return pdcch, Stencil(rectangle(self.carrier, range(channel.coreset.symbols), prbs))

    def _cut_csi_rs(self, slot: int, resources: tuple[CsiRs, ...]) -> list[Signal]:
        signals = []
        for each in resources:
            if not each.zero_power:
                grid = np.zeros_like(self._draft)
                each.write(grid, self.carrier, slot)
                signals.append(Stencil(each.mask(self.carrier)).cut(grid))
        return signals

    def _fill(self, occupancy: Occupancy, *used: Allocation) -> list[Signal]:
        return ocng.signals(self.config, occupancy, used)


def _check_apart(plan: SlotPlan) -> None:
    for one, other in combinations([form.allocation for form, _ in plan.pdsch], 2):
        if set(one.symbols) & set(other.symbols) and not set(one.prbs).isdisjoint(other.prbs):
            raise ValueError(f"two PDSCHs of slot {plan.slot} overlap")
    for (channel, message), (second_channel, second) in combinations(plan.pdcch, 2):
        if message.candidate.mask & second.candidate.mask and channel.coreset == second_channel.coreset:
            raise ValueError(f"two PDCCHs of slot {plan.slot} overlap")
