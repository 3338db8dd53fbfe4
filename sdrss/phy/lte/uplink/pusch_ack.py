"""HARQ-ACK on the PUSCH (36.212 5.2.2.6, 5.2.2.8)."""

import math
from collections.abc import Sequence

import numpy as np

from sdrss.arrays import Bytes, Llrs
from sdrss.phy.common.modulation import LLR_SCALE
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uci import PuschAckShape
from sdrss.phy.lte.uplink import reed_muller

# 36.213 Table 8.6.3-1, in eighths
_BETA_OFFSET_EIGHTHS = (16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160, 248, 400, 640, 1008, 8)
_BUNDLING_SCRAMBLING = np.array([[1, 1, 1, 1], [1, 0, 1, 0], [1, 1, 0, 0], [1, 0, 0, 1]])  # Table 5.2.2.6-A
_COLUMNS = {False: np.array([2, 3, 8, 9]), True: np.array([1, 2, 6, 7])}  # Table 5.2.2.8-2, by extended CP
# What one bit may count against HARQ-ACK. The field lies at the end of the SC-FDMA symbol, where a late or early
# arrival spoils a few modulation symbols outright without lowering their LLRs.
_MOST_AGAINST = 4.0


def ack_symbols(payload_bits: int, beta_offset_index: int, initial_symbols: int, code_block_bits: int) -> int:
    """Q' before its limit of four SC-FDMA symbols, from the modulation symbols and the sum of K_r of the block."""
    return -(-payload_bits * initial_symbols * _BETA_OFFSET_EIGHTHS[beta_offset_index] // (8 * code_block_bits))


class AckField:
    """The Q' modulation symbols that HARQ-ACK takes from the data of one PUSCH."""

    def __init__(self, cell: Cell, shape: PuschAckShape, q_prime: int, qm: int, scrambling: Bytes) -> None:
        """`scrambling` is that of the whole PUSCH, in the order of the channel interleaver's input."""
        if not 1 <= shape.payload_bits <= 22:
            raise ValueError(f"{shape}: the PUSCH carries from 1 to 22 bits of HARQ-ACK")
        if shape.n_bundled < 0 or (shape.n_bundled and shape.payload_bits > 2):
            raise ValueError(f"{shape}: n_bundled must be 0, or positive with the 1 or 2 bits of TDD bundling")
        self._shape, self._qm = shape, qm
        columns = cell.symbols - 2
        i = np.arange(q_prime)
        self._places = len(scrambling) - columns * (1 + i // 4) + _COLUMNS[cell.extended_cp][3 * i % 4]
        self._llr_places = (self._places[:, None] + len(scrambling) * np.arange(qm)).ravel()
        self._bit_values = 1 << np.arange(qm)[::-1]
        self._shares = reed_muller.share(shape.payload_bits)
        if shape.payload_bits <= 2:
            scrambling_bits = np.unpackbits(scrambling[self._places, None], axis=1)[:, -qm:]
            self._repetitions = np.array([self._repeat(m, scrambling_bits) for m in range(1 << shape.payload_bits)])
        else:
            # Where each coded bit comes from, in the codewords laid end to end (5.2.2.6.4, 5.2.2.6.5)
            first = -(-q_prime // len(self._shares))
            self._sources = np.concatenate([np.arange(first * qm) % 32, 32 + np.arange((q_prime - first) * qm) % 32])

    def put(self, bits: Sequence[int], labels: Bytes) -> None:
        """Overwrites its part of the labels, which are not yet interleaved or scrambled."""
        reed_muller.check_payload(bits, self._shape.payload_bits)
        coded = self._coded_bits(reed_muller.to_messages(bits, len(self._shares)))
        labels[self._places] = coded.reshape(-1, self._qm) @ self._bit_values

    def take(self, llrs: Llrs, false_alarm: float) -> tuple[int, ...] | None:
        """The bits, or None if the symbols look more like data. Either way their LLRs are erased for the decoder."""
        own = llrs.take(self._llr_places) / LLR_SCALE
        llrs.put(self._llr_places, 0)
        if self._shape.payload_bits <= 2:
            messages = [int((self._repetitions @ own).argmin())]
        else:
            combined = np.bincount(self._sources, own, 64).astype(np.float32).reshape(2, 32)
            messages = [reed_muller.decode_32(combined[code], bits) for code, bits in enumerate(self._shares)]

        # The log of how much likelier these LLRs are under HARQ-ACK than under random data. For data that ratio
        # averages 1, so it passes 1 / false_alarm no more often than false_alarm (Markov's inequality). A field too
        # short to give that much evidence must still be heard: it needs half of the most that it can give.
        most = (len(own) - self._shape.payload_bits) * math.log(2)
        against = np.minimum(np.where(self._coded_bits(messages), own, -own), _MOST_AGAINST)
        evidence = most - np.log1p(np.exp(against)).sum()
        if evidence < min(-math.log(false_alarm), most / 2):
            return None
        return reed_muller.to_bits(messages, self._shape.payload_bits)

    def _coded_bits(self, messages: Sequence[int]) -> Bytes:
        if self._shape.payload_bits <= 2:
            return np.asarray(self._repetitions[messages[0]])
        codewords = reed_muller.CODEWORDS_32.take(messages).astype("<u4")
        return np.unpackbits(codewords.view(np.uint8), bitorder="little").take(self._sources)

    def _repeat(self, message: int, scrambling: Bytes) -> Bytes:
        """Tables 5.2.2.6-1 and -2. A placeholder takes the value that scrambling turns into what 36.211 5.3.1 asks."""
        o_0, o_1 = message & 1, message >> 1
        block = [o_0] if self._shape.payload_bits == 1 else [o_0, o_1, o_0 ^ o_1]
        k = np.arange(2 * len(scrambling))
        coded = np.array(block)[k % len(block)]
        if self._shape.n_bundled:  # this makes y an ordinary bit
            coded ^= _BUNDLING_SCRAMBLING[(self._shape.n_bundled - 1) % 4, k // len(block) % 4]
        elif self._shape.payload_bits == 1:
            coded[1::2] ^= scrambling[:, 0] ^ scrambling[:, 1]  # y
        bits = scrambling ^ np.uint8(1)  # x
        bits[:, :2] = coded.reshape(-1, 2)
        return bits.ravel()
