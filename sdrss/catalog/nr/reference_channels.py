"""What a test sends on one NR carrier. Block sizes follow from it by 38.214, in sdrss.phy.nr.mcs."""

from dataclasses import dataclass
from typing import Literal

from sdrss.catalog.nr.bandwidths import Bandwidth, Duplex
from sdrss.catalog.nr.harq import Harq

McsTable = Literal["qam64", "qam256", "qam64LowSE", "qam1024"]

PERIOD_MS = 20  # of the SSB and of every CSI-RS
_FULL_DOWNLINK_SLOTS = {15: 3, 30: 7}  # in each 5 ms of FR1.15-1 and FR1.30-1


@dataclass(frozen=True)
class Coreset:
    """Non-interleaved, from PRB 0 and symbol 0, with one candidate."""

    prb: int
    symbols: int
    aggregation_level: int


@dataclass(frozen=True)
class Channel:
    """A PDSCH of mapping type A on every PRB, from the end of the CORESET to the end of the slot.

    Its DM-RS is of type 1, at symbol 2 and one additional position. There are as many antenna ports as layers.
    """

    name: str
    bandwidth: Bandwidth
    duplex: Duplex
    layers: int
    mcs_table: McsTable
    mcs: int
    coreset: Coreset
    bundle_prb: int | None  # None for wideband precoding
    trs_subcarrier: int  # k_0 of each kind of CSI-RS
    nzp_subcarrier: int
    zp_subcarrier: int
    data_beside_trs: bool
    harq: Harq
    ssb_period_ms: int = PERIOD_MS

    @property
    def first_symbol(self) -> int:
        return self.coreset.symbols

    @property
    def symbols(self) -> int:
        return 14 - self.first_symbol

    @property
    def dmrs_length(self) -> int:
        """Ports 1004 to 1007 need two symbols, though Table 5.5A-1 was first printed with one."""
        return 2 if self.layers > 4 else 1

    @property
    def dmrs_cdm_groups(self) -> int:
        """Those without data."""
        return 2 if self.layers > 2 else 1

    @property
    def re_per_prb(self) -> int:
        """N'_RE of 38.214 5.1.3.2."""
        return 12 * self.symbols - 2 * self.dmrs_length * 6 * self.dmrs_cdm_groups

    @property
    def codeword_layers(self) -> tuple[int, ...]:
        return (self.layers,) if self.layers <= 4 else (self.layers // 2, self.layers - self.layers // 2)

    @property
    def period_slots(self) -> int:
        return PERIOD_MS * self.bandwidth.subframe_slots

    @property
    def trs_slots(self) -> tuple[int, int]:
        return self.period_slots // 2, self.period_slots // 2 + 1

    @property
    def data_slots(self) -> tuple[int, ...]:
        """Within the period. Slot 0 has the SSB and the other CSI-RS, and a special slot carries no data."""
        blocks = range(0, self.period_slots, self.ssb_period_ms * self.bandwidth.subframe_slots)
        empty = blocks if self.data_beside_trs else (*blocks, *self.trs_slots)
        pattern_slots = 5 * self.bandwidth.subframe_slots
        full = _FULL_DOWNLINK_SLOTS[self.bandwidth.scs_khz] if self.duplex == "TDD" else pattern_slots
        return tuple(slot for slot in range(self.period_slots) if slot not in empty and slot % pattern_slots < full)
