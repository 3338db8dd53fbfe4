"""The coding that BCH and DCI share: a masked CRC-16, the convolutional code, rate matching (36.212 5.3.1, 5.3.3).

A payload is an int whose most significant bit is a_0.
"""

from binascii import crc_hqx
from functools import cache
from math import log
from typing import NamedTuple

import numpy as np

from sdrss._kernels import convolutional
from sdrss.arrays import Bytes, Indices, Llrs
from sdrss.phy.common.modulation import LLR_SCALE

_CRC_BITS = 16
_EVIDENCE_BITS = 10  # beyond what the choice among all payloads explains
_COLUMNS = np.array([int(f"{column:05b}"[::-1], 2) ^ 1 for column in range(32)])  # Table 5.1.4-2


class Decoded(NamedTuple):
    payload: int
    mask: int  # what the CRC was scrambled with, if the payload is right
    disagreement: int  # the sum of the LLRs that its codeword contradicts


def sub_block_order(n: int) -> Indices:
    """The output of the sub-block interleaver of 5.1.4.2.1, without its NULLs."""
    rows = -(-n // 32)
    order = (_COLUMNS[:, None] + 32 * np.arange(rows)).ravel() - (32 * rows - n)
    return np.asarray(order[order >= 0], np.int32)


@cache
def _selection(payload_bits: int) -> Indices:
    k = payload_bits + _CRC_BITS
    return np.concatenate([sub_block_order(k) + stream * k for stream in range(3)])


def encode(payload: int, payload_bits: int, mask: int, symbols: int) -> Bytes:
    """QPSK labels."""
    data = payload.to_bytes(-(-payload_bits // 8))  # leading zeros leave a CRC as it is
    labels = np.empty(symbols, np.uint8)
    convolutional.encode(data + (crc_hqx(data, 0) ^ mask).to_bytes(2), _selection(payload_bits), labels)
    return labels


def decode(llrs: Llrs, start: int, symbols: int, payload_bits: int) -> Decoded:
    word, disagreement = convolutional.decode(llrs, start, symbols, _selection(payload_bits))
    data = word[:-2]
    return Decoded(int.from_bytes(data), crc_hqx(data, 0) ^ int.from_bytes(word[-2:]), disagreement)


def scan(llrs: Llrs, spans: Indices, payload_bits: int, mask: int) -> list[int]:
    """A quick sieve for `detect`: the rows of (start, symbols) whose CRC holds."""
    return convolutional.scan(llrs, spans, _selection(payload_bits), mask)


def detect(llrs: Llrs, start: int, symbols: int, payload_bits: int, mask: int) -> int | None:
    """The payload, if its CRC holds and its codeword is far likelier than random bits.

    Blind decoding tries so often that silence and padding would pass the CRC alone.
    """
    decoded = decode(llrs, start, symbols, payload_bits)
    if decoded.mask != mask:
        return None
    magnitudes = abs(llrs[:, start : start + symbols] / LLR_SCALE)
    log_ratio = (log(2) - np.log1p(np.exp(-magnitudes))).sum() - decoded.disagreement / LLR_SCALE
    return decoded.payload if log_ratio > (payload_bits + _EVIDENCE_BITS) * log(2) else None
