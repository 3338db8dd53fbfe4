"""The block codes of uplink control information: (32, O) of 36.212 5.2.2.6.4 and (20, A) of 5.2.3.3.

A *message* holds the information bits and a *codeword* the coded bits, as integers with bit 0 the least significant.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Codewords = NDArray[np.uint32]

SINGLE_CODE_BITS = 11  # more than these are shared between two (32, O) codes

# The columns of Table 5.2.2.6.4-1
_BASIS_32 = (
    "11111111111111111111111111111111",
    "11001100100101011010010111010010",
    "01011010011100001000100110111110",
    "00111001110011000110010010110110",
    "00000111110000111110001110001110",
    "00000000001111111111000001111110",
    "00100110011100011011100011001110",
    "00001101101011110010001011010110",
    "00110111000110000100001110111110",
    "01100010111011011000010110110010",
    "11111111111111110000111101000010",
)
# The columns of Table 5.2.3.3-1
_BASIS_20 = (
    "11111111111111111111",
    "11001100100101011010",
    "01011010011100001000",
    "00111001110011000110",
    "00000111110000111110",
    "00000000001111111111",
    "00100110011100011011",
    "00001101101011110010",
    "00110111000110000100",
    "01100010111011011000",
    "11111111111111110000",
    "11111111111111001100",
    "00111111111111111100",
)


def _span(basis: Sequence[str]) -> Codewords:
    codewords = np.zeros(1, np.uint32)
    for column in basis:
        codewords = np.concatenate([codewords, codewords ^ np.uint32(int(column[::-1], 2))])
    return codewords


# Indexed by message. The first 2^O of them are the code for O bits.
CODEWORDS_32 = _span(_BASIS_32)
CODEWORDS_20 = _span(_BASIS_20)


def share(payload_bits: int) -> tuple[int, ...]:
    """How many bits of HARQ-ACK and SR each (32, O) code carries."""
    return (payload_bits,) if payload_bits <= SINGLE_CODE_BITS else ((payload_bits + 1) // 2, payload_bits // 2)


def to_messages(bits: Sequence[int], codes: int) -> list[int]:
    """Deals the bits to the codes in turn, which is the reordering of 5.2.2.6 and 5.2.3.1 for two codes."""
    return [sum(int(bit) << n for n, bit in enumerate(bits[code::codes])) for code in range(codes)]


def to_bits(messages: Sequence[int], payload_bits: int) -> tuple[int, ...]:
    codes = len(messages)
    return tuple([messages[i % codes] >> (i // codes) & 1 for i in range(payload_bits)])


def check_payload(bits: Sequence[int], payload_bits: int) -> None:
    if len(bits) != payload_bits or not set(bits) <= {0, 1}:
        raise ValueError(f"the payload must be {payload_bits} bits, each 0 or 1, not {tuple(bits)}")
