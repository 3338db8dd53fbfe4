"""The PDCP SDUs of the sustained data rate tests: their size, their content and their return (36.521-1 8.7.5.2.2.4)."""

import itertools
from bisect import bisect_left
from collections.abc import Callable, Mapping

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from sdrss._kernels import loopback
from sdrss.errors import SettingsError
from sdrss.signalling.constants import LOOPED_SDU_BITS

MAX_SDU_BYTES = 1500
_NR_HEADER_BYTES = 9  # three each for PDCP and RLC with 18-bit SNs, and for MAC
_NR_STATUS_BYTES = 13  # with its subheader and one NACK of the longest form

Sizing = Callable[[int, int], int]


def sdu_bytes(tb_bits: int, n: int) -> int:
    """The size of each of the `n` SDUs in a transport block (Table 8.7.5.2.2.4.1-1, note 2)."""
    rlc_header_bits = 8 * -(-(16 + 12 * (n - 1)) // 8)
    return (tb_bits - 16 * n - rlc_header_bits - 64) // (8 * n)


def nr_sdu_bytes(tb_bits: int, n: int) -> int:
    """The same for NR, where 38.101-4 gives no rule. Each SDU has three headers, and RLC's status gets some room."""
    return (tb_bits // 8 - _NR_STATUS_BYTES) // n - _NR_HEADER_BYTES


def sdu_count(tb_bits: int, sizing: Sizing = sdu_bytes) -> int:
    """N for a channel that has none tabulated: the smallest that keeps an SDU within 1500 octets."""
    return next(n for n in itertools.count(1) if sizing(tb_bits, n) <= MAX_SDU_BYTES)


class Source(loopback.Ledger):
    """Fresh pseudo-random SDUs for the downlink, and the count of those that the UE loops back.

    `sdus_per_block` maps each carrier's largest block size, in bits, to its N. The smallest SDU size that follows
    serves every carrier (note 1). Bits 20 to 39 of an SDU number it, so that no two in flight are alike when cut
    to 40 bits. One that has not come back after 2^20 more have left is lost for good.

    `sent` is N_DL_PDCP. `check` is step 10, and its `matched` is N_UL_PDCP. What is corrupted, repeated or of the
    wrong size is `unmatched`.
    """

    def __init__(self, sdus_per_block: Mapping[int, int], lcid: int, seed: int, sizing: Sizing = sdu_bytes) -> None:
        if not sdus_per_block:
            raise SettingsError("no transport block size is given for the SDUs")
        for tb_bits, n in sdus_per_block.items():
            if n < 1 or not LOOPED_SDU_BITS // 8 <= sizing(tb_bits, n) <= MAX_SDU_BYTES:
                raise SettingsError(
                    f"a block of {tb_bits} bits cannot be filled with {n} SDUs "
                    f"of {LOOPED_SDU_BITS // 8} to {MAX_SDU_BYTES} octets"
                )
        # An AES keystream comes twice as fast as numpy's generators.
        aes = Cipher(algorithms.AES128(np.random.default_rng(seed).bytes(16)), modes.CTR(bytes(16))).encryptor()
        super().__init__(aes, min(sizing(tb_bits, n) for tb_bits, n in sdus_per_block.items()))
        self.lcid = lcid
        self._tb_bits = sorted(sdus_per_block)
        self._n = [sdus_per_block[tb_bits] for tb_bits in self._tb_bits]

    def most_in_block(self, tb_bytes: int) -> int:
        """The N of the nearest tabulated size that is no smaller, or else of the largest."""
        return self._n[bisect_left(self._tb_bits, 8 * tb_bytes, 0, len(self._n) - 1)]
