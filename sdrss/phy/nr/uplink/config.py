"""What both ends know of the uplink, and the PUSCH that a DCI schedules (38.214 6.1.2, 6.1.4, 6.2.2)."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from sdrss.phy.nr import dmrs, uci
from sdrss.phy.nr.allocation import Allocation, Codeword, codeword
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.antenna_ports import PORT_0
from sdrss.phy.nr.downlink.dci import UplinkDci
from sdrss.phy.nr.mcs import McsTable
from sdrss.phy.nr.uplink.pucch_config import PucchConfig

_BETAS = (1, 2, 2.5, 3.125, 4, 5, 6.25, 8, 10, 12.625, 15.875, 20, 31, 50, 80, 126)  # 38.213 Table 9.3-1


@dataclass(frozen=True, eq=False)
class UplinkConfig:
    """The PUSCH has one layer, and no transform precoding, hopping or limited buffer."""

    carrier: Carrier
    pucch: PucchConfig = field(default_factory=PucchConfig)
    mcs_table: McsTable = "qam64"
    time_allocations: tuple[TimeAllocation, ...] = (TimeAllocation(0, SYMBOLS),)
    common_time_allocations: tuple[TimeAllocation, ...] = ()  # for a grant on CORESET 0, or in a response
    dmrs_additional: int = 1
    beta_offset_ack_indices: tuple[int, int, int] = (11, 11, 11)  # for up to 2 bits, up to 11, and more

    def __post_init__(self) -> None:
        if self.mcs_table not in ("qam64", "qam256", "qam64LowSE"):
            raise ValueError(f"the PUSCH's MCS table is qam64, qam256 or qam64LowSE, not {self.mcs_table}")
        if not all(0 <= index < len(_BETAS) for index in self.beta_offset_ack_indices):
            raise ValueError(f"a beta offset's index is 0 to {len(_BETAS) - 1}, unlike {self.beta_offset_ack_indices}")

    def time_allocation(self, row: int, common: bool) -> TimeAllocation:
        times = (common and self.common_time_allocations) or self.time_allocations
        if not 0 <= row < len(times):
            raise ValueError(f"the list of time allocations has {len(times)} rows, and no row {row}")
        return times[row]

    def beta_offset(self, ack_bits: int) -> float:
        return _BETAS[self.beta_offset_ack_indices[(ack_bits > 2) + (ack_bits > uci.SMALL_BLOCK_BITS)]]


class PuschFormat(NamedTuple):
    allocation: Allocation
    codeword: Codeword


@lru_cache(maxsize=4096)
def pusch_format(
    config: UplinkConfig, dci: UplinkDci, earlier: Codeword | None = None, common: bool = False
) -> PuschFormat:
    """For a C-RNTI. `earlier` is what a retransmitted block was sent as; `common` tells the DCI's search space."""
    ports, table = dci.antenna_ports, config.mcs_table
    time, additional = config.time_allocation(dci.time_allocation, common), config.dmrs_additional
    if dci.format == "0_0":
        ports, additional = PORT_0._replace(cdm_groups=1) if time.length <= 2 else PORT_0, 2
        table = table if table == "qam64LowSE" and not common else "qam64"
    prbs = tuple(range(dci.rb_start, dci.rb_start + dci.n_prb))
    occasions = dmrs.occasions(time, additional, ports.dmrs_length, uplink=True)
    allocation = Allocation(prbs, time.symbols, occasions, ports, dci.n_scid)
    return PuschFormat(allocation, codeword(table, dci.block, allocation, earlier=earlier))
