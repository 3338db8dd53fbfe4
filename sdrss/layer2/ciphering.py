"""128-EEA2 (33.401 B.1.3), which NR calls 128-NEA2."""

from enum import IntEnum
from typing import Literal

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from sdrss._kernels import pdcp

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


class Eea2(pdcp.Cipher):
    """AES in counter mode, for one bearer and direction."""

    def __init__(self, key: bytes, bearer: int, direction: Direction) -> None:
        super().__init__(Cipher(algorithms.AES128(key), modes.ECB()).encryptor(), bearer, direction)
