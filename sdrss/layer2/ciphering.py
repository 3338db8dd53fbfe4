"""128-EEA2 (33.401 B.1.3), which NR calls 128-NEA2."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Literal

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from sdrss._kernels import pdcp
from sdrss.layer2.sdus import Sdus

Side = Literal["network", "ue"]


class Direction(IntEnum):
    """The DIRECTION bit."""

    UPLINK = 0
    DOWNLINK = 1


def directions(side: Side) -> tuple[Direction, Direction]:
    """The direction in which a side sends, and that in which it receives."""
    if side not in ("network", "ue"):
        raise ValueError(f"side is 'network' or 'ue', not {side!r}")
    return (Direction.DOWNLINK, Direction.UPLINK) if side == "network" else (Direction.UPLINK, Direction.DOWNLINK)


class Eea2:
    """AES in counter mode. Each SDU starts a counter of its own, so one ECB call enciphers those of a whole batch."""

    def __init__(self, key: bytes, bearer: int, direction: Direction) -> None:
        self._aes = Cipher(algorithms.AES128(key), modes.ECB()).encryptor()
        self._bearer = bearer
        self._direction = direction

    def apply(self, sdus: Sdus, counts: Sequence[int]) -> Sdus:
        """Cipher or decipher each SDU with its COUNT, taken modulo 2^32."""
        keystream = self._aes.update(pdcp.counter_blocks(sdus.lengths, counts, self._bearer, self._direction))
        return Sdus(pdcp.add_keystream(sdus.data, sdus.lengths, keystream), sdus.lengths)
