"""What each PUCCH format carries in a slot (36.211 5.4, 5.5.2.2; 36.212 5.2.3).

In every format a symbol is a known sequence times what it carries: nothing, one modulation symbol, or the DFT of
twelve. That in turn is a sum of terms, one for each coded bit and signed by it. So one description serves the
transmitter, which adds the terms up, and the receiver, which correlates with them.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sdrss.arrays import Complex, Indices
from sdrss.phy.common.reed_muller import CODEWORDS_32, Codewords
from sdrss.phy.lte.uci import PucchFormat
from sdrss.phy.lte.uplink.reed_muller import CODEWORDS_20, SINGLE_CODE_BITS, share

PAYLOAD_BITS: dict[PucchFormat, tuple[int, int]] = {
    "1": (0, 0),
    "1a": (1, 1),
    "1b": (2, 2),
    "2": (1, 13),
    "2a": (2, 14),
    "2b": (3, 15),
    "3": (1, 22),
}

# Tables 5.4.1-1 and 5.4.2-1, and the QPSK of 7.1.2, as the weight of each bit's sign in the symbol
_ACK_WEIGHTS = {"": (), "a": (1,), "b": ((1 - 1j) / 2, (1 + 1j) / 2)}
_QPSK_WEIGHTS = np.array([1, 1j]) / np.sqrt(2)


def dft_matrix(length: int) -> Complex:
    return np.array(np.exp(2j * np.pi * np.outer(range(length), range(length)) / length), np.complex64)


SHIFTS = dft_matrix(12)

# The coded bits that each message of format 3 puts in each slot, with one code and with two (36.212 5.2.3.1)
_SINGLE_CODE = np.stack([CODEWORDS_32 & 0xFFFFFF, CODEWORDS_32 >> 24 | (CODEWORDS_32 & 0xFFFF) << 8], axis=1)
_DUAL_CODE = np.stack([CODEWORDS_32 & 0xFFF, CODEWORDS_32 >> 12 & 0xFFF], axis=1)


@cache
def codes_of(format: PucchFormat, payload_bits: int) -> tuple[Codewords, ...]:
    """The coded bits that each message puts in each slot."""
    if format == "3":
        code = _SINGLE_CODE if payload_bits <= SINGLE_CODE_BITS else _DUAL_CODE
        return tuple(code[: 1 << bits] for bits in share(payload_bits))
    messages = np.arange(1 << payload_bits)
    slots = [messages, messages]
    if format[0] == "2":
        cqi_bits = payload_bits - len(_ACK_WEIGHTS[format[1:]])
        words, ack = CODEWORDS_20[messages % (1 << cqi_bits)], messages >> cqi_bits << 10
        slots = [words & 0x3FF | ack, words >> 10 | ack]
    return (np.array(slots, np.uint32).T.copy(),)


@dataclass(frozen=True)
class Shape:
    """What a format's slot carries. The symbols of a group carry the same; group 0 carries nothing."""

    dmrs: list[int]
    data: list[int]
    groups: list[int]  # of each symbol
    terms: Complex  # (1 + coded bits, 12)
    term_groups: list[int]
    scrambling: Indices  # each term's place in the scrambling sequence, or -1: (slots, terms, 1)


def _shape(format: PucchFormat, dual: bool, extended_cp: bool) -> Shape:
    family, ack_weights = format[0], _ACK_WEIGHTS[format[1:]]
    dmrs = (([2, 3, 4], [2, 3]) if family == "1" else ([1, 5], [3]))[extended_cp]  # Table 5.5.2.2.2-1
    symbols = range(6 if extended_cp else 7)
    data = [symbol for symbol in symbols if symbol not in dmrs]
    scrambled = {"1": 0, "2": 10, "3": 24}[family]
    # Two codes take turns, a modulation symbol at a time.
    bits = sorted(range(scrambled), key=lambda bit: dual and bit // 2 % 2)
    if family == "3":
        groups = dict.fromkeys(data, 1)
        terms = [(1, _QPSK_WEIGHTS[bit % 2] * SHIFTS[-(bit // 2)] / np.sqrt(12)) for bit in bits]
    elif family == "2":
        groups = {symbol: 1 + i for i, symbol in enumerate(data)} | {dmrs[-1]: 6 * bool(ack_weights)}
        terms = [(1 + bit // 2, _QPSK_WEIGHTS[bit % 2] * SHIFTS[0]) for bit in bits]
        terms += [(6, weight * SHIFTS[0]) for weight in ack_weights]
    else:
        groups = dict.fromkeys(data, int(bool(ack_weights)))
        terms = [(1, weight * SHIFTS[0]) for weight in ack_weights]
    places = [[-1, *(slot * scrambled + bit for bit in bits), *(-1 for _ in ack_weights)] for slot in (0, 1)]
    return Shape(
        dmrs,
        data,
        [groups.get(symbol, 0) for symbol in symbols],
        np.array([SHIFTS[0], *(term for _, term in terms)], np.complex64),
        [0, *(group for group, _ in terms)],
        np.array(places, np.int32)[..., None],
    )


# Made beforehand, since a UE's first PUCCH has a deadline too.
SHAPES = {
    (format, dual, extended_cp): _shape(format, dual, extended_cp)
    for format in PAYLOAD_BITS
    for dual in {False, format == "3"}
    for extended_cp in (False, True)
}
