"""Modulation orders, code rates and transport block sizes (38.214 5.1.3, 6.1.4)."""

import math
from bisect import bisect_left
from typing import Literal, NamedTuple, get_args

from sdrss.phy.nr import tables

# Tables 5.1.3.1-1 to -4, by their names in RRC; then 6.1.4.1-1 and -2, for PUSCH with transform precoding and q = 2.
McsTable = Literal["qam64", "qam256", "qam64LowSE", "qam1024", "precoded_qam64", "precoded_qam64LowSE"]

MAX_RE_PER_PRB = 156
_MAX_RATE = 948 / 1024
_LBRM_PRBS = (32, 66, 107, 135, 162, 217, 273)  # 38.212 Table 5.4.2.1-1
_SMALL_SIZES = [size for (size,) in tables.read("tbs")]


class Mcs(NamedTuple):
    qm: int
    rate: float | None  # R; None where the MCS is for retransmissions and leaves the block size as it was


_TABLES = {
    name: tuple(Mcs(row[2 * i], row[2 * i + 1] / 2048 or None) for row in tables.read("mcs"))
    for i, name in enumerate(get_args(McsTable))
}


def _rows(table: McsTable) -> tuple[Mcs, ...]:
    if table not in _TABLES:
        raise ValueError(f"the MCS tables are {', '.join(_TABLES)}, not {table!r}")
    return _TABLES[table]


def lookup(table: McsTable, mcs: int) -> Mcs:
    rows = _rows(table)
    if not 0 <= mcs < len(rows):
        raise ValueError(f"an MCS is 0 to {len(rows) - 1}, not {mcs}")
    return rows[mcs]


def implicit_mcs(table: McsTable, qm: int) -> int:
    """The MCS that gives only a modulation order."""
    found = [mcs for mcs, row in enumerate(_rows(table)) if row == (qm, None)]
    if not found:
        raise ValueError(f"the MCS table {table} has no modulation order {qm}")
    return found[-1]


def max_qm(table: McsTable) -> int:
    return _rows(table)[-1].qm


def _floor_log2(value: float) -> int:
    return math.frexp(value)[1] - 1


def tb_bits(qm: int, rate: float, n_prb: int, re_per_prb: int, layers: int = 1, scaling: float = 1) -> int:
    """5.1.3.2, which 6.1.4.2 shares. `re_per_prb` is N'_RE: what DM-RS and xOverhead leave of a PRB.

    The tables' rates are multiples of 1 / 2048, so the floating-point arithmetic here is exact.
    """
    if min(qm, n_prb, re_per_prb) < 1 or not (0 < rate < 1 and 0 < scaling <= 1 and 1 <= layers <= 4):
        raise ValueError(
            f"no transport block fits {n_prb} PRBs of {re_per_prb} elements on {layers} layers "
            f"with Q_m {qm}, rate {rate} and scaling {scaling}"
        )
    n_info = scaling * min(MAX_RE_PER_PRB, re_per_prb) * n_prb * rate * qm * layers
    if n_info <= _SMALL_SIZES[-1]:
        step = 1 << max(3, _floor_log2(n_info) - 6)
        return _SMALL_SIZES[bisect_left(_SMALL_SIZES, n_info // step * step)]
    step = 1 << _floor_log2(n_info - 24) - 5
    with_crc = max(3840, step * math.floor((n_info - 24) / step + 0.5)) + 24
    c = math.ceil(with_crc / (3816 if rate <= 1 / 4 else 8424))
    return 8 * c * math.ceil(with_crc / (8 * c)) - 24


def tbs_lbrm(n_prb: int, max_layers: int, qm: int) -> int:
    """TBS_LBRM (38.212 5.4.2.1), for the widest bandwidth part. `qm` is `max_qm` of the configured MCS table."""
    prbs = next((limit for limit in _LBRM_PRBS if n_prb <= limit), _LBRM_PRBS[-1])
    return tb_bits(qm, _MAX_RATE, prbs, MAX_RE_PER_PRB, min(max_layers, 4))
