"""The (32, O) block code of uplink control information (36.212 5.2.2.6.4, 38.212 5.3.3.3).

A *message* holds the information bits and a *codeword* the coded bits, as integers with bit 0 the least significant.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Codewords = NDArray[np.uint32]

# The columns of 36.212 Table 5.2.2.6.4-1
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


def span(basis: Sequence[str]) -> Codewords:
    """Indexed by message. The first 2^O of them are the code for O bits."""
    codewords = np.zeros(1, np.uint32)
    for column in basis:
        codewords = np.concatenate([codewords, codewords ^ np.uint32(int(column[::-1], 2))])
    return codewords


CODEWORDS_32 = span(_BASIS_32)
