from numpy.typing import ArrayLike

from sdrss.arrays import Bytes, Complex, Floats

class Code:
    @property
    def payload_bits(self) -> int: ...
    @property
    def coded_bits(self) -> int: ...
    def encode(self, payload: bytes, coded: Bytes) -> None: ...
    def decode(self, llrs: Floats) -> bytes | None:
        """The payload, or None if its CRC fails. The LLRs may have any scale."""

class BlockCode(Code):
    def __init__(self, payload_bits: int, rows: ArrayLike) -> None:
        """Coded bit k is the sum of the payload bits i for which `rows[k]` has bit i. It decodes optimally."""

class PolarCode(Code):
    def __init__(
        self,
        payload_bits: int,
        coded_bits: int,
        blocks: int,
        crc: tuple[int, int, int, int],
        n: int,
        positions: ArrayLike,
        parity: ArrayLike,
        shortened: ArrayLike,
        source: ArrayLike,
    ) -> None:
        """`crc` is its length, polynomial, leading ones and mask. The tables are for one block.

        `positions` are those of each c_k in u, and `parity` those of the parity-check bits. `shortened` are the bits of
        d that are known to be 0, and `source` is the bit of d in each f_k.
        Decoding follows one path, and a list of 8 if the CRC fails.
        """

class Layout:
    def __init__(
        self,
        shape: tuple[int, int],
        index: ArrayLike,
        group: ArrayLike,
        offset: ArrayLike,
        reference: Complex,
        scrambling: Bytes,
        ramps: Floats,
        dft: Complex,
    ) -> None:
        """The elements of one transmission. `sdrss.phy.nr.control.lay_out` explains them."""

    def write(self, grid: Complex, code: Code, payload: bytes, weights: Complex) -> None:
        """Overwrites its elements. `weights` is (at least its groups, antennas)."""

    def read(
        self, grid: Complex, codes: tuple[Code, ...], least_pilot_evidence: float, enough_evidence: float = ...
    ) -> tuple[bytes, float, float] | None:
        """The payload by the first code that decodes, its evidence, and the share of the energy that it explains.

        White noise gives an evidence above x with a probability below exp(-x).
        If the pilots alone give `enough_evidence`, the evidence and the share are theirs, which saves time.
        """
