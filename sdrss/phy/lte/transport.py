"""The coding chain that DL-SCH and UL-SCH share: CRCs, turbo code, rate matching (36.212 5.3.2, 5.2.2)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sdrss._kernels.turbo_decoder import TurboDecoder
from sdrss._kernels.turbo_encoder import TurboEncoder
from sdrss.arrays import Bytes, Indices, Llrs
from sdrss.phy.lte import turbo
from sdrss.phy.lte.turbo import segmentation

__all__ = ["Coding", "SoftBuffer", "encode", "encoder", "segmentation"]

MAX_ITERATIONS = 8


class Coding(NamedTuple):
    tb_bits: int
    qm: int
    symbols: int  # G / Q_m
    rv: int
    layers: int = 1  # N_L, which is 2 for transmit diversity
    n_ir: int | None = None  # None: the whole circular buffer


def _tables(coding: Coding) -> tuple[Indices, Indices, int, tuple[int, ...]]:
    c, k = segmentation(coding.tb_bits)
    share, gamma = divmod(coding.symbols // coding.layers, c)
    labels = (coding.layers * share,) * (c - gamma) + (coding.layers * (share + 1),) * gamma
    n_cb_limit = None if coding.n_ir is None else coding.n_ir // c
    return turbo.interleaver(k), turbo.selection(k, coding.rv, n_cb_limit), coding.qm, labels


@lru_cache(maxsize=512)
def encoder(coding: Coding) -> TurboEncoder:
    return TurboEncoder(*_tables(coding))


@lru_cache(maxsize=512)
def _decoder(coding: Coding) -> TurboDecoder:
    return TurboDecoder(*_tables(coding))


def encode(block: bytes | bytearray, coding: Coding, out: Bytes) -> None:
    """Writes the codeword's labels, not yet scrambled."""
    encoder(coding).encode(block, out)


class SoftBuffer:
    """What a receiver holds of one transport block between its transmissions."""

    def __init__(self) -> None:
        self.half_iterations = 0  # that the last call of `decode` ran, over all code blocks
        self._tb_bits = 0
        self._held: Llrs = np.empty((0, 0), np.int16)
        self._states: Bytes = np.empty(0, np.uint8)
        self._block: Bytes = np.empty(0, np.uint8)

    def clear(self) -> None:
        self._states.fill(0)

    def decode(self, llrs: Llrs, coding: Coding, iterations: int = MAX_ITERATIONS) -> bytes | None:
        """Adds one transmission, (Q_m, symbols), and gives the block if its CRC holds. A new size starts afresh."""
        decoder = _decoder(coding)
        if coding.tb_bits != self._tb_bits:
            c, _ = segmentation(coding.tb_bits)
            self._tb_bits = coding.tb_bits
            self._held = np.empty((c, decoder.soft_size), np.int16)  # touched only when a code block fails
            self._states = np.zeros(c, np.uint8)
            self._block = np.empty(decoder.block_bytes, np.uint8)
        whole, self.half_iterations = decoder.decode(llrs, iterations, self._held, self._states, self._block)
        return self._block[:-3].tobytes() if whole else None
