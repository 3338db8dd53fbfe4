"""HARQ-ACK on the PUSCH (36.212 5.2.2.6, 5.2.2.8)."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels.pusch import AckField
from sdrss.phy.common.reed_muller import CODEWORDS_32
from sdrss.phy.lte.uci import PuschAckShape
from sdrss.phy.lte.uplink import reed_muller

# 36.213 Table 8.6.3-1, in eighths
_BETA_OFFSET_EIGHTHS = (16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160, 248, 400, 640, 1008, 8)
_BUNDLING_SCRAMBLING = np.array([[1, 1, 1, 1], [1, 0, 1, 0], [1, 1, 0, 0], [1, 0, 0, 1]])  # Table 5.2.2.6-A
_COLUMNS = {12: np.array([2, 3, 8, 9]), 10: np.array([1, 2, 6, 7])}  # Table 5.2.2.8-2, by how many there are

# The log of how much likelier than data HARQ-ACK must be. It balances misses against false ACKs, of which 36.141 8.2.3
# allows 1 % each. At the worst SNR, data becomes the ACK of one bit Q(sqrt(2 (EVIDENCE + ln 2))) of the time, or 1 %.
EVIDENCE = 2.0


def ack_symbols(payload_bits: int, beta_offset_index: int, initial_symbols: int, code_block_bits: int) -> int:
    """Q' before its limit of four SC-FDMA symbols, from the modulation symbols and the sum of K_r of the block."""
    return -(-payload_bits * initial_symbols * _BETA_OFFSET_EIGHTHS[beta_offset_index] // (8 * code_block_bits))


def least_evidence(payload_bits: int, coded_bits: int) -> float:
    """A field too short to give `EVIDENCE` must still be heard: it needs half of the most that it can give."""
    return min(EVIDENCE, (coded_bits - payload_bits) * math.log(2) / 2)


@lru_cache(maxsize=256)
def ack_field(shape: PuschAckShape, q_prime: int, qm: int, rows: int, columns: int) -> AckField:
    """The Q' modulation symbols that HARQ-ACK takes from the data, and their code."""
    if not 1 <= shape.payload_bits <= 22:
        raise ValueError(f"{shape}: the PUSCH carries from 1 to 22 bits of HARQ-ACK")
    if shape.n_bundled < 0 or (shape.n_bundled and shape.payload_bits > 2):
        raise ValueError(f"{shape}: n_bundled must be 0, or positive with the 1 or 2 bits of TDD bundling")
    i = np.arange(q_prime)
    places = (columns * (rows - 1 - i // 4) + _COLUMNS[columns][3 * i % 4]).astype(np.int32)
    if shape.payload_bits <= 2:
        has_y = shape.payload_bits == 1 and not shape.n_bundled  # bundling makes it an ordinary bit
        return AckField([(shape.payload_bits, places, _repetition(shape, q_prime, qm))], True, has_y)
    shares = reed_muller.share(shape.payload_bits)
    parts = zip(shares, np.array_split(places, len(shares)), strict=True)
    return AckField([(bits, own, _block_code(bits, len(own), qm)) for bits, own in parts], False, False)


def _repetition(shape: PuschAckShape, symbols: int, qm: int) -> NDArray[np.uint16]:
    """Tables 5.2.2.6-1 and -2: o_0 alone, or o_0, o_1 and their sum in turn."""
    turns, sums = np.divmod(np.arange(2 * symbols).reshape(-1, 2), 2**shape.payload_bits - 1)
    terms = np.zeros((symbols, qm), np.uint16)
    terms[:, :2] = 2 * (sums + 1) + (
        _BUNDLING_SCRAMBLING[(shape.n_bundled - 1) % 4, turns % 4] if shape.n_bundled else 0
    )
    return terms


def _block_code(bits: int, symbols: int, qm: int) -> NDArray[np.uint16]:
    """The rows of Table 5.2.2.6.4-1, repeated (5.2.2.6.4, 5.2.2.6.5)."""
    weights = 1 << np.arange(bits)
    basis = CODEWORDS_32[weights, None] >> np.arange(32) & 1
    return np.resize(2 * weights @ basis, (symbols, qm)).astype(np.uint16)
