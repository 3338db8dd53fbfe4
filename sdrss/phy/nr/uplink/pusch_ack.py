"""HARQ-ACK among the data of a PUSCH (38.212 6.2.7, 6.3.2.4; 38.211 6.3.1.1). The scaling, alpha, is 1."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, log

import numpy as np

from sdrss.arrays import Bytes, Llrs
from sdrss.phy.nr import uci
from sdrss.phy.nr.allocation import Codeword, Layout
from sdrss.phy.nr.transport import segmentation

_AGREEMENT = 0.9  # of the LLRs' weight: what a field too short for the false alarm rate must reach


class AckField:
    """Up to two bits puncture the data. More take their elements from it, and leave it `data_symbols`."""

    def __init__(self, layout: Layout, word: Codeword, bits: int, beta: float, scrambling: Bytes) -> None:
        self.punctures = bits <= 2
        self._bits, self._places = bits, _places(layout, word, bits, beta)
        self.data_symbols = layout.elements - (0 if self.punctures else len(self._places))
        if not len(self._places) or not self.data_symbols:
            raise ValueError(f"this PUSCH has no room for {bits} bits of HARQ-ACK beside its data")
        self._span = slice(self._places[0], self._places[-1] + 1)
        self._kept = np.delete(np.arange(self._span.stop), self._places)[self._span.start :]
        self._code = uci.code(bits, word.qm * len(self._places), word.qm)
        self._coded = np.empty(self._code.coded_bits, np.uint8)
        self._weights = (1 << np.arange(word.qm)[::-1]).astype(np.uint8)
        # What turns the code's bits into those that scrambling will make placeholders of
        c = (scrambling[self._places, None] & self._weights > 0).ravel()
        kinds = uci.encode((0,) * bits, len(c), word.qm)
        self._flips = np.select([kinds == uci.X, kinds == uci.Y], [~c, c ^ np.roll(c, 1)], False).astype(np.uint8)
        self._signs = 1 - 2 * self._flips.astype(np.float32)

    def put(self, bits: Sequence[int], data: Bytes) -> Bytes:
        """The labels of data and HARQ-ACK together, not yet scrambled."""
        self._code.encode(bytes(bits), self._coded)
        labels = data
        if not self.punctures:
            start, stop = self._span.start, self._span.stop
            labels = np.empty(len(data) + len(self._places), np.uint8)
            labels[:start], labels[stop:] = data[:start], data[start + len(self._kept) :]
            labels[self._kept] = data[start : start + len(self._kept)]
        labels[self._places] = (self._coded ^ self._flips).reshape(-1, len(self._weights)) @ self._weights
        return labels

    def take(self, llrs: Llrs, false_alarm: float) -> tuple[int, ...] | None:
        """None if no payload fits the LLRs better than one would fit data, whose signs are random."""
        soft = llrs.T[self._places].ravel() * self._signs
        bits = self._code.decode(soft)
        if bits is None:
            return None
        self._code.encode(bits, self._coded)
        fit = float(soft.sum() - 2 * (soft @ self._coded))
        hoeffding = 2 * (self._bits * log(2) - log(false_alarm)) * float(soft @ soft)
        return tuple(bits) if fit > 0 and (fit**2 > hoeffding or fit > _AGREEMENT * abs(soft).sum()) else None

    def data(self, llrs: Llrs) -> Llrs:
        """The LLRs without the field."""
        if self.punctures:
            llrs[:, self._places] = 0
            return llrs
        parts = llrs[:, : self._span.start], llrs.take(self._kept, axis=1), llrs[:, self._span.stop :]
        return np.concatenate(parts, axis=1)


def _places(layout: Layout, word: Codeword, bits: int, beta: float) -> np.ndarray:
    """Which of the PUSCH's modulation symbols the field takes."""
    allocation, counts = layout.allocation, layout.data.sum(axis=1)
    starts, sizes = np.cumsum(counts) - counts, segmentation(word.tb_bits, word.rate)
    plain = [symbol for symbol in allocation.symbols if symbol not in allocation.dmrs_symbols]
    rows = [starts[symbol] + np.arange(counts[symbol]) for symbol in plain if symbol > allocation.dmrs_symbols[0]]

    def q_prime(payload_bits: int) -> int:
        share = Fraction(beta) * (payload_bits + uci.crc_bits(payload_bits)) / (sizes.c * sizes.k)
        return ceil(share * int(counts[plain].sum()))

    if bits <= 2:
        rows = _spread(rows, q_prime(2))  # the reserved elements
    return np.concatenate([np.empty(0, int), *_spread(rows, q_prime(bits))])


def _spread(rows: list[np.ndarray], count: int) -> list[np.ndarray]:
    """Whole symbols while they are needed, and then evenly over the next."""
    taken = []
    for row in rows:
        if count:
            taken.append(row[:: max(len(row) // count, 1)][:count])
            count -= len(taken[-1])
    return taken
