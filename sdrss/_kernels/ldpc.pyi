from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sdrss.arrays import Bytes, Indices, Llrs

class LdpcCode:
    @property
    def rows(self) -> int: ...
    @property
    def soft_size(self) -> int: ...
    def __init__(
        self, edges: Indices, z: int, k_prime: int, crc_bits: int, runs: Sequence[range], qm: int, labels: Sequence[int]
    ) -> None: ...

class LdpcEncoder(LdpcCode):
    def encode(self, block: bytes | bytearray, out: Bytes | NDArray[np.uint16]) -> None: ...

class LdpcDecoder(LdpcCode):
    def decode(
        self, llrs: Llrs, iterations: int, rows: int, held: Llrs, states: Bytes, out: Bytes
    ) -> tuple[bool, int]: ...
