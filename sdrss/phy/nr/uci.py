"""The channel coding and rate matching of uplink control information (38.212 5.3.3, 5.4.3, 6.3.1, 6.3.2)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sdrss._kernels.nr_control import BlockCode, Code
from sdrss.arrays import Bytes, Floats, Indices, Llrs
from sdrss.phy.common.reed_muller import CODEWORDS_32
from sdrss.phy.nr import polar

SMALL_BLOCK_BITS = 11  # more than these take the polar code
MAX_PAYLOAD_BITS = 1706

# The placeholders among the coded bits of a payload of 1 or 2 bits
X = 2  # is sent as 1, unscrambled
Y = 3  # repeats the scrambled bit before it


def crc_bits(payload_bits: int) -> int:
    return 0 if payload_bits <= SMALL_BLOCK_BITS else polar.uplink_crc(payload_bits).bits


@lru_cache(maxsize=512)
def code(payload_bits: int, coded_bits: int, qm: int = 2) -> Code:
    """It encodes an X as 0, and a Y as the bit before it."""
    if not 1 <= payload_bits <= MAX_PAYLOAD_BITS:
        raise ValueError(f"UCI has 1 to {MAX_PAYLOAD_BITS} bits, not {payload_bits}")
    if payload_bits > SMALL_BLOCK_BITS:
        return polar.uplink_code(payload_bits, coded_bits)
    rows = _rows(payload_bits, qm)
    return BlockCode(payload_bits, rows[np.arange(coded_bits) % len(rows)])


def encode(bits: Sequence[int], coded_bits: int, qm: int = 2) -> Bytes:
    """The rate-matched bits, one to a byte. Those of 1 or 2 bits hold the placeholders X and Y."""
    coded = np.empty(coded_bits, np.uint8)
    code(len(bits), coded_bits, qm).encode(bytes(tuple(bits)), coded)
    if len(bits) <= 2:
        for place in range(len(bits), qm):
            coded[place::qm] = Y if place == 1 else X
    return coded


def decode(llrs: Floats | Llrs, payload_bits: int, qm: int = 2) -> tuple[int, ...] | None:
    """The most likely payload, or None if it has a CRC that fails.

    The LLRs are descrambled, that of a Y by the scrambling bit before it. Those of an X are ignored.
    """
    bits = code(payload_bits, len(llrs), qm).decode(np.ascontiguousarray(llrs, np.float32))
    return None if bits is None else tuple(bits)


def _rows(payload_bits: int, qm: int) -> Indices:
    """Which payload bits each coded bit sums: Tables 5.3.3.1-1, 5.3.3.2-1 and 5.3.3.3-1."""
    if payload_bits > 2:
        bit = np.arange(payload_bits)
        return np.asarray((CODEWORDS_32[1 << bit] >> np.arange(32)[:, None] & 1) @ (1 << bit), np.int32)
    if qm == 1:
        return np.array([1] if payload_bits == 1 else [0b01, 0b10, 0b11], np.int32)
    symbols = [(1, 1)] if payload_bits == 1 else [(0b01, 0b10), (0b11, 0b01), (0b10, 0b11)]
    return np.array([(*pair, *[0] * (qm - 2)) for pair in symbols], np.int32).ravel()
