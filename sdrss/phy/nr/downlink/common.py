"""CORESET 0, and format 1_0 with the SI-, P- and RA-RNTIs (38.213 clause 13, 38.212 7.3.1.2.1, 38.214 5.1)."""

from collections.abc import Sequence
from typing import NamedTuple

from sdrss.catalog.nr.coreset_0 import ROWS_BY_SCS_KHZ, Coreset0
from sdrss.phy.common import fields
from sdrss.phy.common.dci import BlockFields, from_riv, riv_bits, to_riv
from sdrss.phy.common.pdcch import P_RNTI, SI_RNTI
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.config import DEFAULT_TIME_ALLOCATIONS
from sdrss.phy.nr.downlink.coreset import Coreset, SearchSpace
from sdrss.phy.nr.downlink.grant import PdschFormat, common_format
from sdrss.phy.nr.downlink.ssb import SsbConfig

TYPE_0_SPACE = SearchSpace((0, 0, 4, 2, 1), common=True)  # Table 10.1-1

# Table 13-11: O and M of the rows that always begin at a slot's first symbol
_OCCASIONS = {0: (0, 1), 2: (2, 1), 4: (5, 1), 6: (7, 1), 8: (0, 2), 9: (5, 2)}
_SCALINGS = (1, 0.5, 0.25)  # Table 5.1.3.2-2
_LAST_QPSK_MCS = 9
_PAGING = 0b01  # the bit of the short messages indicator that announces a PDSCH


class CommonDci(NamedTuple):
    """Its PRBs count from the CORESET's first, and are not interleaved."""

    rb_start: int
    n_prb: int
    mcs: int
    time_allocation: int = 0
    rv: int = 0  # with the SI-RNTI alone
    scaling: float = 1  # of the block's size, with the others alone
    other_si: bool = False  # an SI message, not SIB1


def coreset_0_row(pdcch_config_sib1: int, scs_khz: int) -> Coreset0 | None:
    """None if the row is reserved."""
    rows, row = ROWS_BY_SCS_KHZ[scs_khz], pdcch_config_sib1 >> 4
    return rows[row] if 0 <= row < len(rows) else None


def coreset_0(carrier: Carrier, ssb_config: SsbConfig) -> Coreset:
    """Its shape is that of 38.211 7.3.2.2."""
    row, block_prb = coreset_0_row(_sib1_config(ssb_config), carrier.scs_khz), ssb_config.start(carrier) // 12
    if row is None:
        raise ValueError(f"pdcch-ConfigSIB1 {ssb_config.pdcch_config_sib1} names a reserved CORESET 0")
    if not row.fits(block_prb, carrier.n_rb):
        raise ValueError(
            f"a CORESET 0 of {row.n_rb} PRBs from PRB {block_prb - row.offset_prb} does not fit in {carrier.n_rb}"
        )
    return Coreset(row.n_rb, row.symbols, block_prb - row.offset_prb, identity=0, interleaver_size=2)


def sib1_slots(carrier: Carrier, ssb_config: SsbConfig) -> tuple[int, int]:
    """n_0 and the next, counted from an even frame."""
    row = _sib1_config(ssb_config) % 16
    if row not in _OCCASIONS:
        raise ValueError(f"searchSpaceZero is one of {tuple(_OCCASIONS)} here, not {row}")
    o, m = _OCCASIONS[row]
    n_0, slots = (o << carrier.mu) + ssb_config.index * m, 2 * carrier.frame_slots
    return n_0 % slots, (n_0 + 1) % slots


def dci_bits(coreset: Coreset) -> int:
    """The same for each of the RNTIs."""
    return sum(_widths(SI_RNTI, coreset).values())


def pack_common(rnti: int, coreset: Coreset, dci: CommonDci) -> tuple[int, int]:
    """The payload and its size. With the P-RNTI it has no short message."""
    if dci.mcs > _LAST_QPSK_MCS:
        raise ValueError(f"a common PDSCH has QPSK, so its MCS is 0 to {_LAST_QPSK_MCS}, not {dci.mcs}")
    if dci.scaling not in _SCALINGS:
        raise ValueError(f"the scaling is one of {_SCALINGS}, not {dci.scaling}")
    if dci.scaling != 1 if rnti == SI_RNTI else dci.rv or dci.other_si:
        raise ValueError("only the SI-RNTI has a redundancy version and other SI, and only the others a scaling")
    values = {
        "indicator": _PAGING,
        "frequency": to_riv(coreset.n_rb, dci.rb_start, dci.n_prb),
        "time": dci.time_allocation,
        "mcs": dci.mcs,
        "rv": dci.rv,
        "scaling": _SCALINGS.index(dci.scaling),
        "other_si": dci.other_si,
    }
    bits = dci_bits(coreset)
    return fields.join(_widths(rnti, coreset), values, bits, "format 1_0"), bits


def unpack_common(rnti: int, coreset: Coreset, payload: int) -> CommonDci | None:
    """None if it schedules nothing, has a value without a meaning, or asks for interleaved PRBs."""
    values = {"indicator": _PAGING, "rv": 0, "scaling": 0, "other_si": 0}
    values |= fields.split(_widths(rnti, coreset), payload, dci_bits(coreset))
    span = from_riv(coreset.n_rb, values["frequency"])
    if span is None or values["interleaved"] or not values["indicator"] & _PAGING:
        return None
    if values["scaling"] >= len(_SCALINGS) or values["mcs"] > _LAST_QPSK_MCS:
        return None
    scaling = _SCALINGS[values["scaling"]]
    return CommonDci(*span, values["mcs"], values["time"], values["rv"], scaling, bool(values["other_si"]))


def announced_format(
    rnti: int, coreset: Coreset, dci: CommonDci, times: Sequence[TimeAllocation] = DEFAULT_TIME_ALLOCATIONS
) -> PdschFormat:
    """It names no TBS_LBRM: even the least leaves room for all the coded bits of a block with QPSK (38.212 5.4.2.1)."""
    if not 0 <= dci.time_allocation < len(times):
        raise ValueError(f"the list of time allocations has {len(times)} rows, and no row {dci.time_allocation}")
    vrbs, block = range(dci.rb_start, dci.rb_start + dci.n_prb), BlockFields(dci.mcs, 0, dci.rv)
    is_sib1 = rnti == SI_RNTI and not dci.other_si
    return common_format(rnti, coreset, vrbs, times[dci.time_allocation], block, dci.scaling, is_sib1)


def _sib1_config(ssb_config: SsbConfig) -> int:
    if ssb_config.pdcch_config_sib1 is None:
        raise ValueError("the cell has no CORESET 0")
    return ssb_config.pdcch_config_sib1


def _widths(rnti: int, coreset: Coreset) -> dict[str, int]:
    """Reserved bits fill up the others to the SI-RNTI's size."""
    schedule = {"frequency": riv_bits(coreset.n_rb), "time": 4, "interleaved": 1, "mcs": 5}
    if rnti == SI_RNTI:
        return schedule | {"rv": 2, "other_si": 1, "reserved": 15}
    return ({"indicator": 2, "short_messages": 8} if rnti == P_RNTI else {}) | schedule | {"scaling": 2}
