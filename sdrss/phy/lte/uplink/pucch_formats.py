"""What each PUCCH format sends, and where (36.211 5.4, 5.5.2.2; 36.212 5.2.3).

In every format a symbol is a known sequence times what it carries: nothing, one modulation symbol, or the DFT of
twelve. That in turn is a sum of terms, one for each coded bit and signed by it. So one description serves the
transmitter, which adds the terms up, and the receiver, which correlates with them.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from sdrss._kernels.pucch import BINS_PER_SHIFT, Layout
from sdrss.arrays import Complex, Indices
from sdrss.phy.common.gold import gold_bits, gold_octets
from sdrss.phy.common.reed_muller import CODEWORDS_32, Codewords
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uci import PucchFormat, PucchResource
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.detection import delay_range_symbols
from sdrss.phy.lte.uplink.reed_muller import CODEWORDS_20, SINGLE_CODE_BITS, share
from sdrss.phy.lte.uplink.sequences import base_sequence, sequence_group

_CACHED_LAYOUTS = 1024
_DELAY_BINS = 12 * BINS_PER_SHIFT  # in one useful symbol length

_PAYLOAD_BITS: dict[PucchFormat, tuple[int, int]] = {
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

# Tables 5.4.1-2 and 5.4.2A-1. The covers of every other length are rows of the DFT matrix.
_FORMAT_1_COVERS_4 = ((1, 1, 1, 1), (1, -1, 1, -1), (1, -1, -1, 1))
_FORMAT_3_COVERS_4 = ((1, 1, 1, 1), (1, -1, 1, -1), (1, 1, -1, -1), (1, -1, -1, 1))
_FORMAT_3_DMRS_SHIFTS = {5: (0, 3, 6, 8, 10), 4: (0, 3, 6, 9)}  # Table 5.5.2.2.1-4


def _dft_matrix(length: int) -> Complex:
    return np.array(np.exp(2j * np.pi * np.outer(range(length), range(length)) / length), np.complex64)


_SHIFTS = _dft_matrix(12)
_DFT_COVERS = {length: _dft_matrix(length).tolist() for length in (2, 3, 5)}

# The coded bits that each message of format 3 puts in each slot, with one code and with two (36.212 5.2.3.1)
_SINGLE_CODE = np.stack([CODEWORDS_32 & 0xFFFFFF, CODEWORDS_32 >> 24 | (CODEWORDS_32 & 0xFFFF) << 8], axis=1)
_DUAL_CODE = np.stack([CODEWORDS_32 & 0xFFF, CODEWORDS_32 >> 12 & 0xFFF], axis=1)


class PucchLayouts:
    """One UE's resources. `get(subframe, resource, shortened)` builds each at its first use, from tables."""

    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int) -> None:
        self._cell, self._config = cell, config
        self._n_cs_cell: list[list[int]] = gold_octets(cell.pci, 20 * cell.slot_symbols).reshape(20, -1).tolist()
        groups = [sequence_group(cell, config, n_s, cell.pci % 30) for n_s in range(20)]
        bases = {u: base_sequence(u, 0, 1) for u in set(groups)}
        self._bases = np.array([bases[u] for u in groups], np.complex64).reshape(10, 2, 1, 12)
        scrambling = [gold_bits(((subframe + 1) * (2 * cell.pci + 1) << 16) + rnti, 48) for subframe in range(10)]
        self._signs = np.ones((10, 49), np.complex64)  # the last serves the terms that are not scrambled
        self._signs[:, :48] -= 2 * np.array(scrambling)
        self.get = lru_cache(_CACHED_LAYOUTS)(self._build)

    def _build(self, subframe: int, resource: PucchResource, shortened: bool) -> Layout:
        cell, config, family = self._cell, self._config, resource.format[0]
        indices = _checked_indices(cell, config, resource)
        shortened &= family != "2"
        codes = _codes(resource.format, resource.payload_bits)
        shape = _SHAPES[resource.format, len(codes) == 2, cell.extended_cp]
        spread = {"1": _format_1, "2": _format_2, "3": _format_3}[family]
        slots = [
            spread(_Slot(cell, config, self._n_cs_cell[2 * subframe + half], half == 1, shortened, shape), n_pucch)
            for n_pucch in indices
            for half in (0, 1)
        ]
        sequences = _SHIFTS.take([shifts for shifts, _ in slots], axis=0, mode="wrap")
        sequences *= np.array([weights for _, weights in slots], np.complex64)[..., None]
        sequences = sequences.reshape(len(indices), 2, cell.slot_symbols, 12)
        for symbols in [slice(n, n + 1) for n in shape.dmrs] if family == "3" else [slice(None)]:
            sequences[:, :, symbols] *= self._bases[subframe]
        terms = self._signs[subframe].take(shape.scrambling) * shape.terms
        prbs = [_slot_prbs(cell, config, resource, n_pucch) for n_pucch in indices]
        search = _delays(cell, config, family)
        return Layout(cell.n_rb, prbs, shortened, sequences, shape.groups, terms, shape.term_groups, codes, *search)


def _delays(cell: Cell, config: UplinkConfig, family: str) -> tuple[range, int]:
    """A delay looks like a cyclic shift, so the search stops short of the next resource that has the same cover.

    In format 3 no other has. In a mixed resource block, format 2 begins two shifts from format 1.
    """
    format_1_shifts = min(config.delta_shift, 2) if config.n_cs_1 else config.delta_shift
    spacing = {"1": format_1_shifts, "2": 1, "3": 6}[family] * BINS_PER_SHIFT
    earliest, latest = (int(delay * _DELAY_BINS) for delay in delay_range_symbols(cell))
    return range(max(earliest, -(spacing // 2)), min(latest + 1, spacing)), spacing


def _slot_prbs(cell: Cell, config: UplinkConfig, resource: PucchResource, n_pucch: int) -> tuple[int, int]:
    """The resource block of each slot (5.4.3)."""
    if resource.format[0] == "1":
        c = _format_1_covers(cell)
        beyond_mixed = n_pucch - c * config.n_cs_1 // config.delta_shift
        m = config.n_rb_2
        if beyond_mixed >= 0:
            m += beyond_mixed // (c * 12 // config.delta_shift) + (config.n_cs_1 > 0)
    else:
        m = n_pucch // (5 if resource.format == "3" else 12)
    if m >= cell.n_rb:
        raise ValueError(f"{resource} lies outside the cell's {cell.n_rb} resource blocks")
    low, high = m // 2, cell.n_rb - 1 - m // 2
    return (high, low) if m % 2 else (low, high)


def _checked_indices(cell: Cell, config: UplinkConfig, resource: PucchResource) -> tuple[int, ...]:
    """n_PUCCH of each port."""
    indices = (resource.n_pucch,) if resource.n_pucch_p1 is None else (resource.n_pucch, resource.n_pucch_p1)
    if resource.n_pucch == resource.n_pucch_p1:
        raise ValueError(f"{resource}: each port needs a resource of its own")
    if resource.format not in _PAYLOAD_BITS:
        raise ValueError(f"{resource}: the format must be one of {', '.join(_PAYLOAD_BITS)}")
    fewest, most = _PAYLOAD_BITS[resource.format]
    if not fewest <= resource.payload_bits <= most:
        raise ValueError(f"{resource}: this format carries from {fewest} to {most} bits")
    if min(indices) < 0:
        raise ValueError(f"{resource}: n_pucch must not be negative")
    if resource.format in ("2a", "2b") and cell.extended_cp:
        raise ValueError(f"{resource}: with the extended cyclic prefix, CQI and HARQ-ACK go together in format 2")
    format_2_resources = 12 * config.n_rb_2 + (10 - config.n_cs_1 if config.n_cs_1 else 0)
    if resource.format[0] == "2" and max(indices) >= format_2_resources:
        raise ValueError(f"{resource}: n_rb_2 and n_cs_1 leave format 2 only {format_2_resources} resources")
    return indices


@cache
def _codes(format: PucchFormat, payload_bits: int) -> tuple[Codewords, ...]:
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
class _Shape:
    """What a format's slot carries. The symbols of a group carry the same; group 0 carries nothing."""

    dmrs: list[int]
    data: list[int]
    groups: list[int]  # of each symbol
    terms: Complex  # (1 + coded bits, 12)
    term_groups: list[int]
    scrambling: Indices  # each term's place in the scrambling sequence, or -1: (slots, terms, 1)


def _shape(format: PucchFormat, dual: bool, extended_cp: bool) -> _Shape:
    family, ack_weights = format[0], _ACK_WEIGHTS[format[1:]]
    dmrs = (([2, 3, 4], [2, 3]) if family == "1" else ([1, 5], [3]))[extended_cp]  # Table 5.5.2.2.2-1
    symbols = range(6 if extended_cp else 7)
    data = [symbol for symbol in symbols if symbol not in dmrs]
    scrambled = {"1": 0, "2": 10, "3": 24}[family]
    # Two codes take turns, a modulation symbol at a time.
    bits = sorted(range(scrambled), key=lambda bit: dual and bit // 2 % 2)
    if family == "3":
        groups = dict.fromkeys(data, 1)
        terms = [(1, _QPSK_WEIGHTS[bit % 2] * _SHIFTS[-(bit // 2)] / np.sqrt(12)) for bit in bits]
    elif family == "2":
        groups = {symbol: 1 + i for i, symbol in enumerate(data)} | {dmrs[-1]: 6 * bool(ack_weights)}
        terms = [(1 + bit // 2, _QPSK_WEIGHTS[bit % 2] * _SHIFTS[0]) for bit in bits]
        terms += [(6, weight * _SHIFTS[0]) for weight in ack_weights]
    else:
        groups = dict.fromkeys(data, int(bool(ack_weights)))
        terms = [(1, weight * _SHIFTS[0]) for weight in ack_weights]
    places = [[-1, *(slot * scrambled + bit for bit in bits), *(-1 for _ in ack_weights)] for slot in (0, 1)]
    return _Shape(
        dmrs,
        data,
        [groups.get(symbol, 0) for symbol in symbols],
        np.array([_SHIFTS[0], *(term for _, term in terms)], np.complex64),
        [0, *(group for group, _ in terms)],
        np.array(places, np.int32)[..., None],
    )


# Made beforehand, since a UE's first PUCCH has a deadline too.
_SHAPES = {
    (format, dual, extended_cp): _shape(format, dual, extended_cp)
    for format in _PAYLOAD_BITS
    for dual in {False, format == "3"}
    for extended_cp in (False, True)
}


@dataclass(slots=True)
class _Slot:
    """What the formats share in one slot of the frame."""

    cell: Cell
    config: UplinkConfig
    n_cs_cell: list[int]  # of each symbol
    second: bool
    shortened: bool
    shape: _Shape

    @property
    def data(self) -> list[int]:
        return self.shape.data[:-1] if self.shortened and self.second else self.shape.data

    def at_shift(self, shift: int) -> "_Spreading":
        return [n_cs + shift for n_cs in self.n_cs_cell], [1] * len(self.n_cs_cell)


_Spreading = tuple[list[int], list[complex]]  # each symbol's cyclic shift and weight


def _format_1_covers(cell: Cell) -> int:
    return 2 if cell.extended_cp else 3


def _format_1(slot: _Slot, n_pucch: int) -> _Spreading:
    """5.4.1."""
    extended, delta, c = slot.cell.extended_cp, slot.config.delta_shift, _format_1_covers(slot.cell)
    mixed = c * slot.config.n_cs_1 // delta
    if n_pucch < mixed:
        shifts, n_prime = slot.config.n_cs_1, n_pucch
        if slot.second:
            h = (n_prime + (0 if extended else 2)) % mixed
            n_prime = h // c + h % c * shifts // delta
    else:
        shifts, n_prime = 12, (n_pucch - mixed) % (c * 12 // delta)
        if slot.second:
            n_prime = c * (n_prime + 1) % (c * 12 // delta + 1) - 1
    dmrs_oc = n_prime * delta // shifts
    n_oc = 2 * dmrs_oc if extended else dmrs_oc
    shift = (n_prime * delta + (dmrs_oc if extended else dmrs_oc % delta)) % shifts

    cyclic_shifts, weights = slot.at_shift(shift)
    cover = _FORMAT_1_COVERS_4[n_oc] if len(slot.data) == 4 else _DFT_COVERS[3][n_oc]
    for symbol, weight in zip(slot.data, cover, strict=True):
        weights[symbol] = 1j * weight if n_prime % 2 else weight
    for symbol, weight in zip(slot.shape.dmrs, _DFT_COVERS[len(slot.shape.dmrs)][dmrs_oc], strict=True):
        weights[symbol] = weight
    return cyclic_shifts, weights


def _format_2(slot: _Slot, n_pucch: int) -> _Spreading:
    """5.4.2."""
    if n_pucch < 12 * slot.config.n_rb_2:
        return slot.at_shift(12 * (n_pucch % 12 + 1) % 13 - 1 if slot.second else n_pucch % 12)
    return slot.at_shift((10 - n_pucch if slot.second else n_pucch + slot.config.n_cs_1 + 1) % 12)


def _format_3(slot: _Slot, n_pucch: int) -> _Spreading:
    """5.4.2A. The data is shifted before its DFT, which comes to the same as a sequence's cyclic shift."""
    n_sf_1 = 4 if slot.shortened else 5
    n_oc = n_pucch % n_sf_1
    if slot.second and not slot.shortened:
        n_oc = 3 * n_oc % 5

    cyclic_shifts, weights = slot.at_shift(_FORMAT_3_DMRS_SHIFTS[n_sf_1][n_oc])
    cover = _FORMAT_3_COVERS_4[n_oc] if len(slot.data) == 4 else _DFT_COVERS[5][n_oc]
    for symbol, weight in zip(slot.data, cover, strict=True):
        cyclic_shifts[symbol] = slot.n_cs_cell[symbol]
        weights[symbol] = weight * 1j ** (slot.n_cs_cell[symbol] // 64)
    return cyclic_shifts, weights
