"""The DCI fields that LTE and NR share: those of a block, and the RIV (36.213 7.1.6.3, 8.1.1; 38.214 5.1.2.2.2)."""

from typing import NamedTuple


class BlockFields(NamedTuple):
    mcs: int
    ndi: int
    rv: int


def riv_bits(n_rb: int) -> int:
    return (n_rb * (n_rb + 1) // 2 - 1).bit_length()


def to_riv(n_rb: int, start: int, length: int) -> int:
    if not 0 <= start < start + length <= n_rb:
        raise ValueError(f"{length} PRBs from {start} do not fit in {n_rb}")
    return n_rb * (length - 1) + start if length - 1 <= n_rb // 2 else n_rb * (n_rb - length + 1) + n_rb - 1 - start


def from_riv(n_rb: int, riv: int) -> tuple[int, int] | None:
    """The start and length, or None for a value that no allocation gives."""
    if riv >= n_rb * (n_rb + 1) // 2:
        return None
    quotient, start = divmod(riv, n_rb)
    return (start, quotient + 1) if start + quotient < n_rb else (n_rb - 1 - start, n_rb - quotient + 1)
