"""Resource allocation fields of types 0 and 1 (36.213 7.1.6). Localised type 2 is the RIV of `common.dci`."""

from contextlib import suppress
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


def _type_1_span(n_rb: int, header: int) -> list[int]:
    """The PRBs that a type 1 bitmap addresses after its header: a subset of the groups, and whether to shift."""
    size, (subset, shift) = rbg_size(n_rb), divmod(header, 2)
    prbs, bits = [prb for prb in range(n_rb) if prb // size % size == subset], _type_1_bits(n_rb)
    return prbs[-bits:] if shift else prbs[:bits]


def _type_1_bits(n_rb: int) -> int:
    return bitmap_bits(n_rb) - (rbg_size(n_rb) - 1).bit_length() - 1


@lru_cache(maxsize=256)
def from_field(n_rb: int, field: int) -> tuple[int, ...]:
    """The field is the bit that chooses type 0 or type 1, where there is one, and the assignment."""
    type_1, assignment = divmod(field, 1 << bitmap_bits(n_rb))
    if not type_1:
        return from_bitmap(n_rb, assignment)
    bits = _type_1_bits(n_rb)
    return tuple(prb for i, prb in enumerate(_type_1_span(n_rb, assignment >> bits)) if field >> (bits - 1 - i) & 1)


@lru_cache(maxsize=256)
def to_field(n_rb: int, prbs: tuple[int, ...]) -> int:
    """Type 0 if it can say so, and else type 1."""
    with suppress(ValueError):
        return to_bitmap(n_rb, prbs)
    bits = _type_1_bits(n_rb)
    for header in range(2 * rbg_size(n_rb) if n_rb > 10 else 0):
        bitmap = sum(1 << (bits - 1 - i) for i, prb in enumerate(_type_1_span(n_rb, header)) if prb in prbs)
        if from_field(n_rb, field := 1 << bitmap_bits(n_rb) | header << bits | bitmap) == prbs:
            return field
    raise ValueError(f"PRBs {prbs} are neither whole groups of {rbg_size(n_rb)} among {n_rb}, nor within one subset")


def field_bits(n_rb: int) -> int:
    return (n_rb > 10) + bitmap_bits(n_rb)
