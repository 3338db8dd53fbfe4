"""RLC and PDCP count without wrapping, and send only the lowest bits of the count."""


def unwrap(sn: int, middle: int, sn_bits: int) -> int:
    """The count that `sn` stands for: from half its modulus below `middle` to just under half above."""
    lowest = middle - (1 << sn_bits - 1)
    return lowest + (sn - lowest) % (1 << sn_bits)
