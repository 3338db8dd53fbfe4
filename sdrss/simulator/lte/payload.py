"""The payload of a reference channel's subframe, from its target code rate (36.521-1 A.3.1)."""

from fractions import Fraction

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.mcs import pdsch_format
from sdrss.phy.lte.transport import segmentation

_CRC_BITS = 24
_HIGHEST_RATE = 0.93  # above it a UE may skip the block (36.213 7.1.7)


def nearest_mcs(cell: Cell, subframe: int, n_prb: int, qm: int, channel_bits: int, rate: Fraction) -> int | None:
    """Of that modulation, the one whose block comes nearest to the rate; of two as near, the larger.

    None if even the smallest block is too large for the subframe.
    """
    mcs_by_size: dict[int, int] = {}
    for mcs in range(32):
        own_qm, tb_bits = pdsch_format(cell, subframe, mcs, n_prb, qam256=qm == 8)
        if own_qm == qm and tb_bits and _with_crcs(tb_bits) <= _HIGHEST_RATE * channel_bits:
            mcs_by_size.setdefault(tb_bits, mcs)
    if not mcs_by_size:
        return None
    return mcs_by_size[min(mcs_by_size, key=lambda bits: (abs(rate - Fraction(bits + _CRC_BITS, channel_bits)), -bits))]


def _with_crcs(tb_bits: int) -> int:
    code_blocks = segmentation(tb_bits)[0]
    return tb_bits + _CRC_BITS * (1 + code_blocks * (code_blocks > 1))
