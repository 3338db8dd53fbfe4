"""The MIB and the broadcast channel (38.331 6.2.2, 38.212 7.1, 38.211 7.3.3, 7.4.1.4).

A *block* is the grid of one SS/PBCH block: (antennas, 4, 240).
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from sdrss._kernels.nr_control import Code, Layout
from sdrss.arrays import Bytes, Complex
from sdrss.phy.common import fields
from sdrss.phy.common.gold import gold_bits
from sdrss.phy.nr import control, polar

BLOCK_SHAPE = (4, 240)
NO_CORESET_0 = 31  # as k_SSB (38.213 clause 13)

_PAYLOAD_BITS, _CODED_BITS = 32, 864
_GROUP_SUBCARRIERS = 48
_LEAST_PILOT_EVIDENCE, _LEAST_EVIDENCE = 0.0, 10.0

# The fields of 38.212 7.1.1 in their order, the first 24 bits being the BCCH-BCH-Message
_FIELDS = {"extension": 1, "sfn_high": 6, "scs": 1, "k_ssb_low": 4, "dmrs": 1, "pdcch_config_sib1": 8}
_FIELDS |= {"not_barred": 1, "no_reselection": 1, "spare": 1, "sfn_low": 4, "half_frame": 1, "k_ssb_high": 1, "rest": 2}
# Table 7.1.1-1
_G = np.array(
    [16, 23, 18, 17, 8, 30, 10, 6, 24, 7, 0, 5, 3, 2, 1, 4, 9, *range(11, 16), *range(19, 23), *range(25, 30), 31]
)
_PLACES = _G[np.r_[14, 0:6, 15:32, 6:14]]  # of each bit: those of the SFN take the first ten, and the timing the next
_V_PLACES, _HALF_FRAME_PLACE = _G[7:9], _G[10]


class Mib(NamedTuple):
    """With the timing bits that the PBCH adds."""

    sfn: int
    half_frame: int = 0
    scs_common_khz: int = 15
    k_ssb: int = NO_CORESET_0
    dmrs_type_a_position: int = 2
    pdcch_config_sib1: int = 0
    barred: bool = False
    intra_frequency_reselection: bool = True

    @property
    def has_coreset_0(self) -> bool:
        return self.k_ssb < 24


def write(block: Complex, pci: int, index: int, l_max: int, mib: Mib) -> None:
    """On the first antenna. `l_max` is the number of blocks that a half frame has room for, 4 or 8."""
    bits = np.empty(_PAYLOAD_BITS, np.uint8)
    bits[_PLACES] = np.frombuffer(polar.to_bits(_pack(mib), _PAYLOAD_BITS), np.uint8)
    layout = _layout(pci, index + 4 * mib.half_frame * (l_max == 4), index)
    weights = control.first_antenna(len(block), BLOCK_SHAPE[1] // _GROUP_SUBCARRIERS)
    layout.write(block, _code(), _scramble(bits, pci).tobytes(), weights)


def read(block: Complex, pci: int) -> tuple[int, Mib] | None:
    """The block's index and its MIB, whichever `l_max` the cell has."""
    for dmrs_index in range(8):
        for index in sorted({dmrs_index % 4, dmrs_index}):
            found = _layout(pci, dmrs_index, index).read(block, (_code(),), _LEAST_PILOT_EVIDENCE)
            if found and found[1] > _LEAST_EVIDENCE:
                bits = _scramble(np.frombuffer(found[0], np.uint8), pci)[_PLACES]
                mib = _unpack(polar.from_bits(bits.tobytes()))
                return None if mib is None else (index, mib)
    return None


def message(mib: Mib) -> bytes:
    """The BCCH-BCH-Message."""
    return _pack(mib).to_bytes(_PAYLOAD_BITS // 8)[:3]


def _pack(mib: Mib) -> int:
    values = {
        "sfn_high": mib.sfn >> 4,
        "sfn_low": mib.sfn % 16,
        "half_frame": mib.half_frame,
        "scs": mib.scs_common_khz // 15 - 1,
        "k_ssb_high": mib.k_ssb >> 4,
        "k_ssb_low": mib.k_ssb % 16,
        "dmrs": mib.dmrs_type_a_position - 2,
        "pdcch_config_sib1": mib.pdcch_config_sib1,
        "not_barred": not mib.barred,
        "no_reselection": not mib.intra_frequency_reselection,
    }
    return fields.join(_FIELDS, values, _PAYLOAD_BITS, "the MIB")


def _unpack(payload: int) -> Mib | None:
    values = fields.split(_FIELDS, payload, _PAYLOAD_BITS)
    if values["extension"]:
        return None
    return Mib(
        values["sfn_high"] << 4 | values["sfn_low"],
        values["half_frame"],
        15 << values["scs"],
        values["k_ssb_high"] << 4 | values["k_ssb_low"],
        2 + values["dmrs"],
        values["pdcch_config_sib1"],
        not values["not_barred"],
        not values["no_reselection"],
    )


def _scramble(bits: Bytes, pci: int) -> Bytes:
    """7.1.2. It spares the two bits of the SFN that choose the sequence, so it undoes itself."""
    high, low = bits[_V_PLACES]
    return bits ^ _scrambling(pci, 2 * int(high) + int(low))


@lru_cache(maxsize=64)
def _scrambling(pci: int, v: int) -> Bytes:
    places = np.delete(np.arange(_PAYLOAD_BITS), [*_V_PLACES, _HALF_FRAME_PLACE])
    sequence = np.zeros(_PAYLOAD_BITS, np.uint8)
    sequence[places] = gold_bits(pci, 4 * len(places)).reshape(4, -1)[v]
    return sequence


@cache
def _code() -> Code:
    return polar.downlink_code(_PAYLOAD_BITS, _CODED_BITS, polar.CRC24C)


@lru_cache(maxsize=128)
def _layout(pci: int, dmrs_index: int, v: int) -> Layout:
    used = np.ones(BLOCK_SHAPE, bool)
    used[0] = used[2, 48:192] = False
    symbol, subcarrier = np.nonzero(used)
    is_pilot = subcarrier % 4 == pci % 4
    reference = np.ones(len(symbol), np.complex64)
    c_init = 2**11 * (dmrs_index + 1) * (pci // 4 + 1) + 2**6 * (dmrs_index + 1) + pci % 4
    reference[is_pilot] = control.gold_qpsk(c_init, int(is_pilot.sum()))
    elements = control.Elements(symbol, subcarrier, subcarrier // _GROUP_SUBCARRIERS)
    scrambling = gold_bits(pci, (v + 1) * _CODED_BITS)[-_CODED_BITS:]
    return control.lay_out(BLOCK_SHAPE, elements, is_pilot, reference, scrambling)
