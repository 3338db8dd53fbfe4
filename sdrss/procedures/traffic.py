"""The PDCP SDUs of the sustained data rate test: their size, their content and their return (36.521-1 8.7.5.2.2.4)."""

import itertools
from bisect import bisect_left
from collections.abc import Mapping

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from sdrss._kernels import loopback
from sdrss.errors import SettingsError
from sdrss.layer2.sdus import Sdus

MAX_SDU_BYTES = 1500
LOOPED_SDU_BITS = 40
_AWAITED_SDUS = 1 << 20  # ten seconds of five carriers


def sdu_bytes(tb_bits: int, n: int) -> int:
    """The size of each of the `n` SDUs in a transport block (Table 8.7.5.2.2.4.1-1, note 2)."""
    rlc_header_bits = 8 * -(-(16 + 12 * (n - 1)) // 8)
    return (tb_bits - 16 * n - rlc_header_bits - 64) // (8 * n)


def sdu_count(tb_bits: int) -> int:
    """N for a channel that has none tabulated: the smallest that keeps an SDU within 1500 octets."""
    return next(n for n in itertools.count(1) if sdu_bytes(tb_bits, n) <= MAX_SDU_BYTES)


class Source:
    """Fresh pseudo-random SDUs for the downlink, and the count of those that the UE loops back.

    `sdus_per_block` maps each carrier's largest block size, in bits, to its N. The smallest SDU size that follows
    serves every carrier (note 1). Bits 20 to 39 of an SDU number it, so that no two in flight are alike when cut
    to 40 bits. One that has not come back after 2^20 more have left is lost for good.
    """

    def __init__(self, sdus_per_block: Mapping[int, int], lcid: int, seed: int) -> None:
        if not sdus_per_block:
            raise SettingsError("no transport block size is given for the SDUs")
        for tb_bits, n in sdus_per_block.items():
            if n < 1 or not LOOPED_SDU_BITS // 8 <= sdu_bytes(tb_bits, n) <= MAX_SDU_BYTES:
                raise SettingsError(
                    f"a block of {tb_bits} bits cannot be filled with {n} SDUs "
                    f"of {LOOPED_SDU_BITS // 8} to {MAX_SDU_BYTES} octets"
                )
        self.lcid = lcid
        self.sdu_bytes = min(sdu_bytes(tb_bits, n) for tb_bits, n in sdus_per_block.items())
        self.sent = 0  # N_DL_PDCP
        self.matched = 0  # N_UL_PDCP
        self.unmatched = 0  # corrupted, repeated or of the wrong size
        self._tb_bits = sorted(sdus_per_block)
        self._n = [sdus_per_block[tb_bits] for tb_bits in self._tb_bits]
        # An AES keystream comes twice as fast as numpy's generators.
        key = np.random.default_rng(seed).bytes(16)
        self._random = Cipher(algorithms.AES128(key), modes.CTR(bytes(16))).encryptor()
        self._awaited = np.full(_AWAITED_SDUS, -1, np.int64)

    def most_in_block(self, tb_bytes: int) -> int:
        """The N of the nearest tabulated size that is no smaller, or else of the largest."""
        return self._n[bisect_left(self._tb_bits, 8 * tb_bytes, hi=len(self._n) - 1)]

    def take(self, count: int) -> Sdus:
        noise = self._random.update(bytes(count * self.sdu_bytes))
        data = loopback.number(noise, self.sdu_bytes, self.sent, self._awaited)
        self.sent += count
        return Sdus(data, (self.sdu_bytes,) * count)

    def check(self, sdus: Sdus) -> None:
        """Step 10: count each looped SDU that equals the first 40 bits of one sent, and not yet returned."""
        matched = loopback.strike_off(sdus.data, sdus.lengths, self._awaited)
        self.matched += matched
        self.unmatched += len(sdus) - matched
