"""The stand-in for the uplink reference channel: an allocation with room for the looped SDUs and RLC's status."""

from math import ceil

from sdrss.config.plan import Uplink
from sdrss.errors import SettingsError
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.mcs import pusch_format
from sdrss.phy.lte.uplink.pusch import largest_pusch_prbs
from sdrss.signalling.constants import LOOPED_SDU_BITS
from sdrss.simulator.lte.uplink import UplinkChannel

_BITS_PER_SDU = LOOPED_SDU_BITS + 16 + 12  # with its PDCP header and its RLC length indicator
_BITS_PER_BLOCK = 128  # MAC and RLC headers, and a STATUS PDU
_MARGIN = 1.1
_PUCCH_PRBS = 4
_MCSS = range(10, 21)  # from the fastest QPSK to the fastest 16QAM


def choose(wanted: Uplink, cell: Cell, max_block_bits: int, sdus_per_frame: int) -> UplinkChannel:
    """Of what the settings leave open, the lowest MCS that will do, with subframes left to the PUCCH if it can be.

    A UE could not return its SDUs through too small a channel, and that would be no fault of its own.
    """
    needed_bits = ceil(_MARGIN * _BITS_PER_SDU * sdus_per_frame)
    subframes = sum(map(cell.has_uplink, range(10)))
    most_bits = 0.0
    for mcs in _MCSS if wanted.mcs is None else [wanted.mcs]:
        n_prb = wanted.prbs or _widest(cell, mcs, max_block_bits)
        tb_bits = pusch_format(mcs, n_prb)[1]
        if tb_bits > max_block_bits:
            if most_bits:
                break
            raise SettingsError(
                f"uplink.prbs: {n_prb} PRBs at MCS {mcs} make blocks of {tb_bits} bits, and the UE's category sends "
                f"at most {max_block_bits}; use up to {_widest(cell, mcs, max_block_bits)}, or a lower uplink.mcs."
            )
        for always in (False, True) if wanted.grants is None else [wanted.grants == "always"]:
            most_bits = (tb_bits - _BITS_PER_BLOCK) * (subframes if always else subframes / 2)
            if most_bits >= needed_bits:
                return UplinkChannel(n_prb, mcs, always)
    raise SettingsError(
        f"uplink: it carries {max(most_bits, 0):.0f} bits in a frame, and the looped SDUs need {needed_bits}; "
        "raise uplink.prbs or uplink.mcs, set uplink.grants to always, or leave these keys out."
    )


def _widest(cell: Cell, mcs: int, max_block_bits: int) -> int:
    sizes = {largest_pusch_prbs(limit) for limit in range(1, cell.n_rb - _PUCCH_PRBS + 1)}
    return max(n_prb for n_prb in sizes if pusch_format(mcs, n_prb)[1] <= max_block_bits)
