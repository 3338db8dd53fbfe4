"""The (20, A) block code of 36.212 5.2.3.3, and how a payload is dealt to one (32, O) code or two.

Messages and codewords are as in `common.reed_muller`.
"""

from collections.abc import Sequence

from sdrss.phy.common.reed_muller import span

SINGLE_CODE_BITS = 11  # more than these are shared between two (32, O) codes

# The columns of Table 5.2.3.3-1
_BASIS_20 = (
    "11111111111111111111",
    "11001100100101011010",
    "01011010011100001000",
    "00111001110011000110",
    "00000111110000111110",
    "00000000001111111111",
    "00100110011100011011",
    "00001101101011110010",
    "00110111000110000100",
    "01100010111011011000",
    "11111111111111110000",
    "11111111111111001100",
    "00111111111111111100",
)


CODEWORDS_20 = span(_BASIS_20)


def share(payload_bits: int) -> tuple[int, ...]:
    """How many bits of HARQ-ACK and SR each (32, O) code carries."""
    return (payload_bits,) if payload_bits <= SINGLE_CODE_BITS else ((payload_bits + 1) // 2, payload_bits // 2)


def to_messages(bits: Sequence[int], codes: int) -> list[int]:
    """Deals the bits to the codes in turn, which is the reordering of 5.2.2.6 and 5.2.3.1 for two codes."""
    return [sum(int(bit) << n for n, bit in enumerate(bits[code::codes])) for code in range(codes)]


def to_bits(messages: Sequence[int], payload_bits: int) -> tuple[int, ...]:
    codes = len(messages)
    return tuple([messages[i % codes] >> (i // codes) & 1 for i in range(payload_bits)])


def check_payload(bits: Sequence[int], payload_bits: int) -> None:
    if len(bits) != payload_bits or not set(bits) <= {0, 1}:
        raise ValueError(f"the payload must be {payload_bits} bits, each 0 or 1, not {tuple(bits)}")
