"""Modulation orders and transport block sizes (36.213 7.1.7, 8.6)."""

from sdrss.phy.lte import tables
from sdrss.phy.lte.cell import Cell

LAST_PUSCH_MCS = 28  # the three above it ask for redundancy versions 1 to 3

_TBS = tables.read("tbs")


def _rows(*spans: tuple[int, range | tuple[int, ...]]) -> tuple[tuple[int, int | None], ...]:
    """(Q_m, I_TBS) for each MCS. The last few give only a modulation order, for retransmissions."""
    explicit = tuple((qm, i_tbs) for qm, indices in spans for i_tbs in indices)
    return explicit + tuple((qm, None) for qm, _ in spans)


_PDSCH = _rows((2, range(10)), (4, range(9, 16)), (6, range(15, 27)))  # Table 7.1.7.1-1
_PDSCH_256QAM = _rows((2, range(0, 9, 2)), (4, range(10, 16)), (6, range(16, 25)), (8, (25, *range(27, 34))))  # -1A
_PUSCH = _rows((2, range(11)), (4, range(10, 20)), (6, range(19, 27)))  # Table 8.6.1-1


def tb_bits(i_tbs: int, n_prb: int) -> int:
    if not 1 <= n_prb <= len(_TBS):
        raise ValueError(f"block sizes are for 1 to {len(_TBS)} PRBs, not {n_prb}")
    return _TBS[n_prb - 1][i_tbs]


def pdsch_format(cell: Cell, tti: int, mcs: int, n_prb: int, qam256: bool) -> tuple[int, int | None]:
    """Q_m and the block size, which is None where the MCS leaves it as it was."""
    qm, i_tbs = (_PDSCH_256QAM if qam256 else _PDSCH)[mcs]
    if cell.tdd and cell.is_special(tti):
        short = cell.tdd.special_subframe == (7 if cell.extended_cp else 9)
        n_prb = max(n_prb * 3 // (8 if short else 4), 1)
    return qm, None if i_tbs is None else tb_bits(i_tbs, n_prb)


def implicit_mcs(qm: int, qam256: bool) -> int:
    return (_PDSCH_256QAM if qam256 else _PDSCH).index((qm, None))


def pusch_format(mcs: int, n_prb: int) -> tuple[int, int]:
    """Q_m and the block size."""
    qm, i_tbs = _PUSCH[mcs]
    if i_tbs is None:
        raise ValueError(f"MCS {mcs} asks for redundancy version {mcs - LAST_PUSCH_MCS} and gives no block size")
    return qm, tb_bits(i_tbs, n_prb)
