"""From a DCI to the PDSCH that it schedules (38.214 5.1.2, 5.1.3, 5.1.6.2). Virtual PRBs are not interleaved."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr import dmrs
from sdrss.phy.nr.allocation import Allocation, Codeword, codeword
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.antenna_ports import PORT_0
from sdrss.phy.nr.downlink.config import DownlinkConfig
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.dci import DownlinkDci


class PdschFormat(NamedTuple):
    rnti: int
    allocation: Allocation
    codewords: tuple[Codeword, ...]
    tbs_lbrm: int | None = None
    dedicated: bool = True  # to a C-RNTI: only then does it go around the CSI-RS


@lru_cache(maxsize=4096)
def pdsch_format(
    config: DownlinkConfig,
    rnti: int,
    dci: DownlinkDci,
    earlier: tuple[Codeword | None, ...] = (None, None),
    common: Coreset | None = None,
) -> PdschFormat:
    """For a C-RNTI. Its codewords are the DCI's enabled blocks.

    `earlier` has, for each of the DCI's blocks that is a retransmission, a codeword that it was sent as. `common` is
    the CORESET of a DCI that came in a common search space.
    """
    times = config.common_time_allocations if common and common.identity == 0 else config.time_allocations
    if not 0 <= dci.time_allocation < len(times):
        raise ValueError(f"the list of time allocations has {len(times)} rows, and no row {dci.time_allocation}")
    time, ports, table = times[dci.time_allocation], dci.antenna_ports, config.mcs_table
    if dci.format == "1_1":
        occasions = dmrs.occasions(time, config.dmrs_additional, ports.dmrs_length)
        allocation = Allocation(dci.prbs, time.symbols, occasions, ports, dci.n_scid, config.bundle_prbs)
    else:
        allocation = _fallback(dci.prbs, common.first_prb if common else 0, time)
        table = table if table == "qam64LowSE" and not common else "qam64"
    blocks = [(block, earlier[i]) for i, block in enumerate(dci.blocks) if block]
    if len(blocks) != len(allocation.codeword_layers):
        raise ValueError(f"{len(blocks)} blocks cannot go on {len(ports.ports)} layers")
    codewords = tuple(
        codeword(table, block, allocation, layers, before)
        for (block, before), layers in zip(blocks, allocation.codeword_layers, strict=True)
    )
    return PdschFormat(rnti, allocation, codewords, config.tbs_lbrm)


def common_format(
    rnti: int,
    coreset: Coreset,
    vrbs: Sequence[int],
    time: TimeAllocation,
    block: BlockFields,
    scaling: float = 1,
    sib1: bool = False,
) -> PdschFormat:
    """For format 1_0 with an SI-, P- or RA-RNTI. `scaling` is the S of Table 5.1.3.2-2."""
    allocation = _fallback(vrbs, coreset.first_prb, time)._replace(origin_prb=coreset.first_prb if sib1 else 0)
    return PdschFormat(rnti, allocation, (codeword("qam64", block, allocation, scaling=scaling),), dedicated=False)


def _fallback(vrbs: Sequence[int], first_prb: int, time: TimeAllocation) -> Allocation:
    ports = PORT_0._replace(cdm_groups=1) if time.length == 2 else PORT_0
    prbs = tuple(first_prb + vrb for vrb in vrbs)
    return Allocation(prbs, time.symbols, dmrs.occasions(time, additional=2), ports, bundle_prbs=2)
