"""The polar code, with its CRC and rate matching (38.212 5.1, 5.2.1, 5.3.1, 5.4.1).

This module builds the tables, and the kernel follows them. It takes a payload as `bytes`, one bit to each.
"""

from functools import cache
from math import ceil, isqrt
from typing import NamedTuple

import numpy as np

from sdrss._kernels.nr_control import PolarCode
from sdrss.arrays import Indices
from sdrss.phy.nr import tables


class Crc(NamedTuple):
    bits: int
    polynomial: int  # without its highest term
    leading_ones: int = 0  # that the parity is computed over, before the payload
    mask: int = 0  # that scrambles the parity


CRC6 = Crc(6, 0x21)
CRC11 = Crc(11, 0x621)
CRC24C = Crc(24, 0xB2B117)

_MAX_CODED_BITS = 8192
# Table 5.4.1.1-1
_SUB_BLOCKS = np.array(
    [0, 1, 2, 4, 3, 5, 6, 7, *np.add.outer(range(8, 16), (0, 8)).flat, 24, 25, 26, 28, 27, 29, 30, 31]
)
_TO_BITS, _TO_DIGITS = bytes.maketrans(b"01", b"\0\1"), bytes.maketrans(b"\0\1", b"01")


def to_bits(payload: int, payload_bits: int) -> bytes:
    """The most significant first."""
    return f"{payload:0{payload_bits}b}".encode().translate(_TO_BITS)


def from_bits(bits: bytes) -> int:
    return int(bits.translate(_TO_DIGITS), 2)


def downlink_code(payload_bits: int, coded_bits: int, crc: Crc) -> PolarCode:
    """For the PBCH and the PDCCH (7.1.4, 7.1.5, 7.3.3, 7.3.4)."""
    k, pattern = payload_bits + crc.bits, _table("polar_interleaver")
    if k > len(pattern):
        raise ValueError(f"the downlink's polar code carries up to {len(pattern) - crc.bits} bits, not {payload_bits}")
    n, reliable, shortened, source = _construct(k, coded_bits, n_max=9, n_pc=0)
    positions = np.empty(k, np.int32)
    positions[pattern[pattern >= len(pattern) - k] - (len(pattern) - k)] = np.sort(reliable)
    return PolarCode(payload_bits, coded_bits, 1, crc, n, positions, (), shortened, source)


def uplink_code(payload_bits: int, coded_bits: int) -> PolarCode:
    """For UCI of 12 bits or more (6.3.1.2.1, 6.3.1.3.1, 6.3.1.4.1, 6.3.1.5)."""
    blocks = 2 if (payload_bits >= 360 and coded_bits >= 1088) or payload_bits >= 1013 else 1
    crc = uplink_crc(payload_bits)
    k, e = ceil(payload_bits / blocks) + crc.bits, coded_bits // blocks
    n_pc = 3 if crc == CRC6 else 0
    n, reliable, shortened, source = _construct(k, e, n_max=10, n_pc=n_pc)
    parity = reliable[:n_pc].copy()
    if n_pc and e - k + 3 > 192:
        best_first = reliable[n_pc:][::-1]
        parity[-1] = best_first[np.bitwise_count(best_first).argmin()]  # row j of G_N has 2^(the ones in j) ones
    positions = np.sort(reliable[(reliable[:, None] != parity).all(axis=1)])
    return PolarCode(payload_bits, coded_bits, blocks, crc, n, positions, parity, shortened, source[_triangle(e)])


def uplink_crc(payload_bits: int) -> Crc:
    return CRC6 if payload_bits < 20 else CRC11


@cache
def _table(name: str) -> Indices:
    return np.array([entry for row in tables.read(name) for entry in row], np.int32)


def _construct(k: int, e: int, n_max: int, n_pc: int) -> tuple[int, Indices, Indices, Indices]:
    """N, the unfrozen bits of u (the least reliable first), the shortened bits of d, and the bit of d in each e_k."""
    if not k + n_pc <= e <= _MAX_CODED_BITS:
        raise ValueError(f"a polar block of {k + n_pc} bits needs {k + n_pc} to {_MAX_CODED_BITS} coded bits, not {e}")
    n_1 = (e - 1).bit_length()
    if 16 * e <= 9 << n_1 and 16 * k < 9 * e:
        n_1 -= 1
    n = 1 << max(min(n_1, (8 * k - 1).bit_length(), n_max), 5)
    j = np.arange(n, dtype=np.int32).reshape(32, -1)[_SUB_BLOCKS].ravel()

    frozen, shortened = np.zeros(n, bool), j[:0]
    if e >= n:
        source = j[np.arange(e) % n]
    elif 16 * k <= 7 * e:
        source = j[n - e :]
        frozen[j[: n - e]] = True
        frozen[: ceil(3 * n / 4 - e / 2 if 4 * e >= 3 * n else 9 * n / 16 - e / 4)] = True
    else:
        source, shortened = j[:e], j[e:]
        frozen[shortened] = True
    sequence = _table("polar_sequence")
    sequence = sequence[sequence < n]
    return n, sequence[~frozen[sequence]][-(k + n_pc) :], shortened, source


def _triangle(e: int) -> Indices:
    """5.4.1.3: the bits fill a triangle by rows, and leave it by columns."""
    side = np.arange((isqrt(8 * e - 7) + 1) // 2, dtype=np.int32)
    column, row = side[:, None], side
    k = row * len(side) - row * (row - 1) // 2 + column
    return np.asarray(k[(row + column < len(side)) & (k < e)])
