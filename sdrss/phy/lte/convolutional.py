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
    word, disagreement, _ = convolutional.decode(llrs, start, symbols, _selection(payload_bits))
    data = word[:-2]
    return Decoded(int.from_bytes(data), crc_hqx(data, 0) ^ int.from_bytes(word[-2:]), disagreement)


def scan(llrs: Llrs, spans: Indices, payload_bits: int, mask: int) -> list[tuple[int, int]]:
    """The row and payload of each (start, symbols) whose CRC holds and whose codeword is far likelier than random bits.

    Blind decoding tries so often that silence and padding would pass the CRC alone.
    """
    return [
        (row, int.from_bytes(word[:-2]))
        for row, (word, _, log_ratio) in convolutional.scan(llrs, spans, _selection(payload_bits), mask)
        if log_ratio > (payload_bits + _EVIDENCE_BITS) * log(2)
    ]


def detect(llrs: Llrs, start: int, symbols: int, payload_bits: int, mask: int) -> int | None:
    """The payload of one span, if `scan` accepts it."""
    hits = scan(llrs, np.array([[start, symbols]], np.int32), payload_bits, mask)
    return hits[0][1] if hits else None
