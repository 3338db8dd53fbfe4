"""The bodies of ACTIVATE TEST MODE and CLOSE UE TEST LOOP for UE test loop mode A (36.509 6.1, 6.5)."""

import struct
from collections.abc import Mapping

from sdrss.signalling.constants import MAX_UL_SDU_BITS

MODE_A = b"\x00"

_MAX_DRB_ID = 32
_LB_SETUP_DRB = struct.Struct(">HB")  # the uplink SDU's size in bits, and DRB-Identity minus one


def encode(ul_sdu_bits: Mapping[int, int]) -> bytes:
    """From the uplink SDU's size for each DRB-Identity."""
    for drb_id, bits in ul_sdu_bits.items():
        if not 1 <= drb_id <= _MAX_DRB_ID:
            raise ValueError(f"a DRB's identity is from 1 to {_MAX_DRB_ID}, not {drb_id}")
        if not _is_allowed(bits):
            raise ValueError(f"the UL PDCP SDU size is a multiple of 8 up to {MAX_UL_SDU_BITS}, not {bits}")
    entries = b"".join(_LB_SETUP_DRB.pack(bits, drb_id - 1) for drb_id, bits in ul_sdu_bits.items())
    return MODE_A + bytes([len(entries)]) + entries


def decode(body: bytes) -> dict[int, int] | None:
    """None unless it is a whole set-up for mode A."""
    if len(body) < 2 or body[:1] != MODE_A or body[1] % _LB_SETUP_DRB.size or len(body) < 2 + body[1]:
        return None
    sizes = {drb % _MAX_DRB_ID + 1: bits for bits, drb in _LB_SETUP_DRB.iter_unpack(body[2 : 2 + body[1]])}
    return sizes if all(map(_is_allowed, sizes.values())) else None


def _is_allowed(bits: int) -> bool:
    return bits % 8 == 0 and 0 <= bits <= MAX_UL_SDU_BITS
