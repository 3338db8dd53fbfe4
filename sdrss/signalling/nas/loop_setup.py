"""The bodies of ACTIVATE TEST MODE and CLOSE UE TEST LOOP for UE test loop mode A (36.509 6.1, 6.5; 38.509 6.3.1)."""

import struct
from collections.abc import Mapping

from sdrss.signalling.constants import MAX_UL_SDU_BITS

MODE_A = b"\x00"

_MAX_DRB_ID = 32
_NR_DRB = 0x20  # Q5, above the identity; without it the DRB is E-UTRA's
_LB_SETUP_DRB = struct.Struct(">HB")  # the uplink SDU's size in bits, and DRB-Identity minus one


def encode(ul_sdu_bits: Mapping[int, int], nr: bool = False) -> bytes:
    """From the uplink SDU's size for each DRB-Identity."""
    for drb_id, bits in ul_sdu_bits.items():
        if not 1 <= drb_id <= _MAX_DRB_ID:
            raise ValueError(f"a DRB's identity is from 1 to {_MAX_DRB_ID}, not {drb_id}")
        if not _is_allowed(bits):
            raise ValueError(f"the UL PDCP SDU size is a multiple of 8 up to {MAX_UL_SDU_BITS}, not {bits}")
    entries = b"".join(_LB_SETUP_DRB.pack(bits, nr * _NR_DRB | drb_id - 1) for drb_id, bits in ul_sdu_bits.items())
    return MODE_A + bytes([len(entries)]) + entries


def decode(body: bytes, nr: bool = False) -> dict[int, int] | None:
    """None unless it is a whole set-up for mode A. An NR UE leaves out the DRBs that are not marked as NR's."""
    if len(body) < 2 or body[:1] != MODE_A or body[1] % _LB_SETUP_DRB.size or len(body) < 2 + body[1]:
        return None
    entries = _LB_SETUP_DRB.iter_unpack(body[2 : 2 + body[1]])
    sizes = {drb % _MAX_DRB_ID + 1: bits for bits, drb in entries if drb & _NR_DRB or not nr}
    return sizes if all(map(_is_allowed, sizes.values())) else None


def _is_allowed(bits: int) -> bool:
    return bits % 8 == 0 and 0 <= bits <= MAX_UL_SDU_BITS
