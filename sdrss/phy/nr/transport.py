"""The coding chain that DL-SCH and UL-SCH share: CRCs, LDPC code, rate matching (38.212 7.2, 6.2)."""

from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels.ldpc import LdpcCode, LdpcDecoder, LdpcEncoder
from sdrss.arrays import Bytes, Llrs
from sdrss.phy.nr import ldpc
from sdrss.phy.nr.ldpc import Segmentation, segmentation

__all__ = ["Coding", "SoftBuffer", "encode", "encoder", "label_type", "segmentation"]

MAX_ITERATIONS = 20

_Code = TypeVar("_Code", bound=LdpcCode)


class Coding(NamedTuple):
    tb_bits: int
    rate: float  # R of the first transmission's MCS, which chooses the base graph
    qm: int
    symbols: int  # G / Q_m, over all the codeword's layers
    rv: int = 0
    layers: int = 1  # N_L
    tbs_lbrm: int | None = None  # None: the whole circular buffer


def label_type(qm: int) -> type[np.uint8] | type[np.uint16]:
    return np.uint16 if qm > 8 else np.uint8


def _build(kind: type[_Code], coding: Coding) -> _Code:
    if not 0 <= coding.rv <= 3:
        raise ValueError(f"a redundancy version is 0 to 3, not {coding.rv}")
    if not 1 <= coding.layers <= 4 or coding.symbols < 1 or coding.symbols % coding.layers:
        raise ValueError(f"a codeword cannot have {coding.symbols} symbols on {coding.layers} layers")
    sizes = segmentation(coding.tb_bits, coding.rate)
    runs = ldpc.selection(sizes, coding.rv, coding.tbs_lbrm)
    if not runs:
        raise ValueError(f"a TBS_LBRM of {coding.tbs_lbrm} leaves no room for {sizes.c} code blocks")
    share, gamma = divmod(coding.symbols // coding.layers, sizes.c)
    labels = (coding.layers * share,) * (sizes.c - gamma) + (coding.layers * (share + 1),) * gamma
    return kind(ldpc.edges(sizes.base_graph, sizes.z), sizes.z, sizes.k_prime, sizes.crc_bits, runs, coding.qm, labels)


@lru_cache(maxsize=512)
def encoder(coding: Coding) -> LdpcEncoder:
    return _build(LdpcEncoder, coding)


@lru_cache(maxsize=512)
def _decoder(coding: Coding) -> LdpcDecoder:
    return _build(LdpcDecoder, coding)


def encode(block: bytes | bytearray, coding: Coding, out: Bytes | NDArray[np.uint16]) -> None:
    """Writes the codeword's labels, not yet scrambled, into an array of `label_type`."""
    encoder(coding).encode(block, out)


class SoftBuffer:
    """What a receiver holds of one transport block between its transmissions."""

    def __init__(self) -> None:
        self.iterations = 0  # that the last call of `decode` ran, over all code blocks
        self._sizes: Segmentation | None = None
        self._rows = 0  # a bit for each row of the base graph whose parity has been received
        self._held: Llrs = np.empty((0, 0), np.int16)
        self._states: Bytes = np.empty(0, np.uint8)
        self._block: Bytes = np.empty(0, np.uint8)

    def clear(self) -> None:
        self._states.fill(0)
        self._rows = 0

    def decode(self, llrs: Llrs, coding: Coding, iterations: int = MAX_ITERATIONS) -> bytes | None:
        """Adds one transmission, (Q_m, symbols), and gives the block if its CRC holds. A new size starts afresh."""
        decoder, sizes = _decoder(coding), segmentation(coding.tb_bits, coding.rate)
        if sizes != self._sizes:
            self._sizes, self._rows = sizes, 0
            self._held = np.empty((sizes.c, decoder.soft_size), np.int16)  # touched only when a code block fails
            self._states = np.zeros(sizes.c, np.uint8)
            self._block = np.empty((coding.tb_bits + sizes.crc_bits) // 8, np.uint8)
        self._rows |= decoder.rows
        whole, self.iterations = decoder.decode(llrs, iterations, self._rows, self._held, self._states, self._block)
        return self._block[: coding.tb_bits // 8].tobytes() if whole else None
