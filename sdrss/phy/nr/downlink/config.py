"""What both ends know of one carrier's downlink, and the signals that it sends unasked."""

from dataclasses import dataclass
from functools import cached_property
from math import lcm
from typing import NamedTuple, Self

import numpy as np

from sdrss.arrays import Mask
from sdrss.catalog.nr import Channel
from sdrss.phy.nr import mcs
from sdrss.phy.nr.allocation import rectangle
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink import ssb
from sdrss.phy.nr.downlink.coreset import Coreset, SearchSpace
from sdrss.phy.nr.downlink.csi_rs import ROW_BY_PORTS, CsiRs, tracking
from sdrss.phy.nr.downlink.pdcch import Pdcch
from sdrss.phy.nr.downlink.ssb import Ssb, SsbConfig

# 38.214 Table 5.1.2.1.1-2
DEFAULT_TIME_ALLOCATIONS = (
    *(TimeAllocation(2, length) for length in (12, 10, 9, 7, 5)),
    *(TimeAllocation(start, length, "B") for start, length in ((9, 4), (4, 4), (5, 7), (5, 2), (9, 2), (12, 2))),
    *(TimeAllocation(start, length) for start, length in ((1, 13), (1, 6), (2, 4))),
    *(TimeAllocation(start, length, "B") for start, length in ((4, 7), (8, 4))),
)

_CSI_SYMBOL = 12


@dataclass(frozen=True, eq=False)
class ControlChannel:
    """Where one RNTI's PDCCHs are. Make it once: its tables are cached under its identity."""

    coreset: Coreset
    space: SearchSpace
    rnti: int

    def pdcch(self, carrier: Carrier, seed: int = 0) -> Pdcch:
        return Pdcch(carrier, self.coreset, self.space, self.rnti, seed)


class Occupancy(NamedTuple):
    """What a slot holds, whatever is scheduled in it."""

    symbols: int  # of the downlink
    has_ssb: bool
    csi_rs: tuple[CsiRs, ...]


@dataclass(frozen=True, eq=False)
class DownlinkConfig:
    """From `mcs_table` on, these are the UE's PDSCH-Config. The OCNG takes after the first time allocation."""

    carrier: Carrier
    coreset: Coreset
    ssb: SsbConfig | None = None
    csi_rs: tuple[CsiRs, ...] = ()
    common_time_allocations: tuple[TimeAllocation, ...] = DEFAULT_TIME_ALLOCATIONS  # for CORESET 0
    mcs_table: mcs.McsTable = "qam64"
    time_allocations: tuple[TimeAllocation, ...] = (TimeAllocation(2, 12),)
    dmrs_additional: int = 1
    bundle_prbs: int | None = 2  # None for wideband
    max_layers: int = 1

    def __post_init__(self) -> None:
        carrier = self.carrier
        needed = max([self.max_layers, *(each.ports for each in self.csi_rs if not each.zero_power)])
        if self.max_layers < 1 or needed > carrier.ports:
            raise ValueError(f"the layers and the CSI-RS ports must number 1 to the carrier's {carrier.ports}")
        if self.coreset.first_prb + self.coreset.n_rb > carrier.n_rb:
            raise ValueError(f"the CORESET does not lie within the carrier's {carrier.n_rb} PRBs")
        if not self.time_allocations:
            raise ValueError("the list of time allocations is empty")

    @classmethod
    def of(cls, channel: Channel, pci: int = 0, centre_hz: int = 0, uplink_centre_hz: int | None = None) -> Self:
        """A test's (38.101-4 Tables 5.2-1 and 5.5A-1). A carrier too narrow for an SS/PBCH block goes without."""
        width, ports, period = channel.bandwidth, channel.layers, channel.period_slots
        carrier = Carrier.of(width.mhz, width.scs_khz, channel.duplex == "TDD", pci, ports, centre_hz, uplink_centre_hz)
        return cls(
            carrier,
            Coreset(channel.coreset.prb, channel.coreset.symbols),
            SsbConfig(period_ms=channel.ssb_period_ms) if carrier.n_rb >= ssb.PRBS else None,
            (
                *tracking(channel.trs_subcarrier, period, channel.trs_slots[0]),
                CsiRs(ROW_BY_PORTS[ports], channel.nzp_subcarrier, _CSI_SYMBOL, period),
                CsiRs(ROW_BY_PORTS[4], channel.zp_subcarrier, _CSI_SYMBOL, period, zero_power=True),
            ),
            mcs_table=channel.mcs_table,
            time_allocations=(TimeAllocation(channel.first_symbol, channel.symbols),),
            bundle_prbs=channel.bundle_prb,
            max_layers=channel.layers,
        )

    @cached_property
    def tbs_lbrm(self) -> int:
        return mcs.tbs_lbrm(self.carrier.n_rb, self.max_layers, mcs.max_qm(self.mcs_table))

    def occupancy(self, slot: int) -> Occupancy:
        return self._occupancies[slot % len(self._occupancies)]

    def coreset_mask(self) -> Mask:
        first = self.coreset.first_prb
        return rectangle(self.carrier, range(self.coreset.symbols), range(first, first + self.coreset.n_rb))

    def reserved(self, occupancy: Occupancy) -> Mask:
        """(symbols, subcarriers): the PRBs of the SS/PBCH block, and the elements of every CSI-RS."""
        mask = np.zeros((SYMBOLS, self.carrier.subcarriers), bool)
        if occupancy.has_ssb:
            block = Ssb(self.carrier, self.ssb)
            mask |= rectangle(self.carrier, block.symbols, block.prbs)
        for each in occupancy.csi_rs:
            mask |= each.mask(self.carrier)
        return mask

    @cached_property
    def _occupancies(self) -> list[Occupancy]:
        carrier, block = self.carrier, Ssb(self.carrier, self.ssb) if self.ssb else None
        periods = [each.period_slots for each in self.csi_rs]
        periods.append(self.ssb.period_ms * carrier.subframe_slots if self.ssb else 1)
        found = []
        for slot in range(lcm(carrier.frame_slots, *periods)):
            symbols = carrier.downlink_symbols(slot)
            has_ssb = block is not None and block.occurs(slot) and block.symbols.stop <= symbols
            csi_rs = tuple(each for each in self.csi_rs if each.occurs(slot) and each.last_symbol < symbols)
            found.append(Occupancy(symbols, has_ssb, csi_rs))
        return found
