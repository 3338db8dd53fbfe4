"""Resource allocation fields: type 0 and localised type 2 (36.213 7.1.6.1, 7.1.6.3, 8.1.1)."""

from functools import lru_cache


def rbg_size(n_rb: int) -> int:
    """Table 7.1.6.1-1"""
    return 1 + (n_rb > 10) + (n_rb > 26) + (n_rb > 63)


def bitmap_bits(n_rb: int) -> int:
    return -(-n_rb // rbg_size(n_rb))


@lru_cache(maxsize=256)
def from_bitmap(n_rb: int, bitmap: int) -> tuple[int, ...]:
    size, last = rbg_size(n_rb), bitmap_bits(n_rb) - 1
    return tuple(prb for prb in range(n_rb) if bitmap >> (last - prb // size) & 1)


@lru_cache(maxsize=256)
def to_bitmap(n_rb: int, prbs: tuple[int, ...]) -> int:
    size, last = rbg_size(n_rb), bitmap_bits(n_rb) - 1
    bitmap = sum({1 << (last - prb // size) for prb in prbs})
    if from_bitmap(n_rb, bitmap) != prbs:
        raise ValueError(f"PRBs {prbs} are not whole groups of {size} among {n_rb}")
    return bitmap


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
