"""The sizes of CORESET 0, and its places beside the SS/PBCH block (38.213 Tables 13-1 and 13-4)."""

from typing import NamedTuple

BLOCK_PRBS = 20


class Coreset0(NamedTuple):
    n_rb: int
    symbols: int
    offset_prb: int  # below the block

    def fits(self, block_prb: int, carrier_n_rb: int) -> bool:
        return 0 <= block_prb - self.offset_prb <= carrier_n_rb - self.n_rb


def _rows(n_rb: int, symbols: tuple[int, ...], offsets: tuple[int, ...]) -> list[Coreset0]:
    return [Coreset0(n_rb, each, offset) for each in symbols for offset in offsets]


ROWS_BY_SCS_KHZ = {
    15: _rows(24, (2, 3), (0, 2, 4)) + _rows(48, (1, 2, 3), (12, 16)) + _rows(96, (1, 2, 3), (38,)),
    30: _rows(24, (2, 3), (0, 1, 2, 3, 4)) + _rows(48, (1, 2), (12, 14, 16)),
}


def smallest_row(block_subcarrier: int, carrier_n_rb: int, scs_khz: int) -> int | None:
    """Of those with 24 PRBs and two symbols that fit, the one that has the block nearest to its middle."""
    rows = ROWS_BY_SCS_KHZ[scs_khz]
    fitting = [i for i, row in enumerate(rows) if row[:2] == (24, 2) and row.fits(block_subcarrier // 12, carrier_n_rb)]
    return min(fitting, key=lambda i: abs(2 * rows[i].offset_prb + BLOCK_PRBS - rows[i].n_rb), default=None)
