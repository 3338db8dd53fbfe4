"""CORESET 0, and the DCIs of the SI- and RA-RNTIs (38.213 clause 13, 38.212 7.3.1.2.1)."""

from typing import NamedTuple

from sdrss.phy.common import fields
from sdrss.phy.common.dci import BlockFields, from_riv, riv_bits
from sdrss.phy.nr.downlink.config import DownlinkConfig
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.grant import PdschFormat, common_format
from sdrss.phy.nr.downlink.pbch import Mib
from sdrss.procedures.analysis.findings import SI_RNTI


class Coreset0(NamedTuple):
    n_rb: int
    symbols: int
    offset_prb: int  # below the SS/PBCH block

    def fits(self, block_prb: int, carrier_n_rb: int) -> bool:
        return 0 <= block_prb - self.offset_prb <= carrier_n_rb - self.n_rb

    def at(self, block_prb: int) -> Coreset:
        return Coreset(self.n_rb, self.symbols, block_prb - self.offset_prb, identity=0, interleaver_size=2)


def _rows(n_rb: int, symbols: tuple[int, ...], offsets: tuple[int, ...]) -> list[Coreset0]:
    return [Coreset0(n_rb, each, offset) for each in symbols for offset in offsets]


_TABLES = {  # Tables 13-1 and 13-4
    15: _rows(24, (2, 3), (0, 2, 4)) + _rows(48, (1, 2, 3), (12, 16)) + _rows(96, (1, 2, 3), (38,)),
    30: _rows(24, (2, 3), (0, 1, 2, 3, 4)) + _rows(48, (1, 2), (12, 14, 16)),
}


def coreset_0(mib: Mib, scs_khz: int) -> Coreset0 | None:
    """None if the cell has none, or one at another spacing than its block's."""
    rows, row = _TABLES[scs_khz], mib.pdcch_config_sib1 >> 4
    return rows[row] if mib.k_ssb < 24 and mib.scs_common_khz == scs_khz and row < len(rows) else None


def _widths(coreset: Coreset) -> dict[str, int]:
    """`last` is the redundancy version with the SI-RNTI, and the TB scaling with an RA-RNTI."""
    return {
        "frequency": riv_bits(coreset.n_rb),
        "time": 4,
        "interleaved": 1,
        "mcs": 5,
        "last": 2,
        "other_si": 1,
        "spare": 15,
    }


def dci_bits(coreset: Coreset) -> int:
    return sum(_widths(coreset).values())


def announced(rnti: int, config: DownlinkConfig, payload: int) -> tuple[BlockFields, PdschFormat]:
    """Raises ValueError if the fields make no sense, or ask for interleaved blocks."""
    coreset = config.coreset
    values = fields.split(_widths(coreset), payload, dci_bits(coreset))
    span, is_si = from_riv(coreset.n_rb, values["frequency"]), rnti == SI_RNTI
    if span is None or values["interleaved"]:
        raise ValueError("its virtual PRBs are interleaved, or lie outside the CORESET's")
    block, time = BlockFields(values["mcs"], 0, values["last"] * is_si), config.common_time_allocations[values["time"]]
    vrbs, scaling = range(span[0], sum(span)), 1 if is_si else 0.5 ** values["last"]
    return block, common_format(rnti, coreset, vrbs, time, block, scaling, sib1=is_si and not values["other_si"])
