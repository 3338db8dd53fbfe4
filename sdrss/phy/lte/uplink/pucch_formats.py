"""What each PUCCH format sends, and where (36.211 5.4, 5.5.2.2; 36.212 5.2.3).

In every format a slot is a fixed waveform plus, for each coded bit, that bit's own waveform times +1 or -1. So one
description serves the transmitter, which adds the waveforms up, and the receiver, which correlates with them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sdrss.arrays import Complex
from sdrss.phy.common.gold import gold_bits
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uci import PucchFormat, PucchResource
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.reed_muller import CODEWORDS_20, CODEWORDS_32, SINGLE_CODE_BITS, Codewords, share
from sdrss.phy.lte.uplink.sequences import base_sequence, gold_octets, sequence_group

Waveforms = NDArray[np.complex128]

_PAYLOAD_BITS = {"1": (0, 0), "1a": (1, 1), "1b": (2, 2), "2": (1, 13), "2a": (2, 14), "2b": (3, 15), "3": (1, 22)}

# Tables 5.4.1-1 and 5.4.2-1, and the QPSK of 7.1.2, as the weight of each bit's sign in the symbol
_ACK_WEIGHTS = {"": (), "a": (1,), "b": ((1 - 1j) / 2, (1 + 1j) / 2)}
_QPSK_WEIGHTS = np.array([1, 1j]) / np.sqrt(2)

# Tables 5.4.1-2 and 5.4.2A-1. The covers of every other length are rows of the DFT matrix.
_FORMAT_1_COVERS_4 = ((1, 1, 1, 1), (1, -1, 1, -1), (1, -1, -1, 1))
_FORMAT_3_COVERS_4 = ((1, 1, 1, 1), (1, -1, 1, -1), (1, 1, -1, -1), (1, -1, -1, 1))
_FORMAT_3_DMRS_SHIFTS = {5: (0, 3, 6, 8, 10), 4: (0, 3, 6, 9)}  # Table 5.5.2.2.1-4


@dataclass(frozen=True)
class PucchLayout:
    """One resource in one subframe of the frame."""

    prbs: tuple[int, int]  # in each slot
    waveforms: Complex  # (slots, 1 + coded bits of a slot, symbols, 12), scrambled; the fixed one comes first
    codes: tuple[Codewords, ...]  # each (messages, slots); two codes take half of a slot's coded bits each
    shortened: bool


def pucch_layout(
    cell: Cell, config: UplinkConfig, rnti: int, subframe: int, resource: PucchResource, shortened: bool
) -> PucchLayout:
    prbs = slot_prbs(cell, config, resource)
    shortened &= resource.format[0] != "2"
    build = {"1": _format_1, "2": _format_2, "3": _format_3}[resource.format[0]]
    slots = [build(_Slot(cell, config, rnti, 2 * subframe + half, shortened), resource) for half in (0, 1)]
    return PucchLayout(prbs, np.array(slots, np.complex64), _codes(resource.format, resource.payload_bits), shortened)


def slot_prbs(cell: Cell, config: UplinkConfig, resource: PucchResource) -> tuple[int, int]:
    """The resource block of each slot (5.4.3)."""
    _check(cell, config, resource)
    if resource.format[0] == "1":
        c = _format_1_covers(cell)
        beyond_mixed = resource.n_pucch - c * config.n_cs_1 // config.delta_shift
        m = config.n_rb_2
        if beyond_mixed >= 0:
            m += beyond_mixed // (c * 12 // config.delta_shift) + (config.n_cs_1 > 0)
    else:
        m = resource.n_pucch // (5 if resource.format == "3" else 12)
    if m >= cell.n_rb:
        raise ValueError(f"{resource} lies outside the cell's {cell.n_rb} resource blocks")
    low, high = m // 2, cell.n_rb - 1 - m // 2
    return (high, low) if m % 2 else (low, high)


def pucch_prbs(cell: Cell, config: UplinkConfig, resources: Iterable[PucchResource]) -> frozenset[int]:
    """Every resource block that the resources touch in either slot, which a PUSCH must keep off."""
    return frozenset(prb for resource in resources for prb in slot_prbs(cell, config, resource))


def _check(cell: Cell, config: UplinkConfig, resource: PucchResource) -> None:
    if resource.format not in _PAYLOAD_BITS:
        raise ValueError(f"{resource}: the format must be one of {', '.join(_PAYLOAD_BITS)}")
    fewest, most = _PAYLOAD_BITS[resource.format]
    if not fewest <= resource.payload_bits <= most:
        raise ValueError(f"{resource}: this format carries from {fewest} to {most} bits")
    if resource.n_pucch < 0:
        raise ValueError(f"{resource}: n_pucch must not be negative")
    if resource.format in ("2a", "2b") and cell.extended_cp:
        raise ValueError(f"{resource}: with the extended cyclic prefix, CQI and HARQ-ACK go together in format 2")
    format_2_resources = 12 * config.n_rb_2 + (10 - config.n_cs_1 if config.n_cs_1 else 0)
    if resource.format[0] == "2" and resource.n_pucch >= format_2_resources:
        raise ValueError(f"{resource}: n_rb_2 and n_cs_1 leave format 2 only {format_2_resources} resources")


@cache
def _codes(format: PucchFormat, payload_bits: int) -> tuple[Codewords, ...]:
    """The coded bits that each message puts in each slot."""
    if format == "3" and payload_bits > SINGLE_CODE_BITS:
        halves = [CODEWORDS_32[: 1 << bits] for bits in share(payload_bits)]
        return tuple(np.stack([words & 0xFFF, words >> 12 & 0xFFF], axis=1) for words in halves)
    messages = np.arange(1 << payload_bits)
    if format == "3":
        words = CODEWORDS_32[messages]
        slots = [words & 0xFFFFFF, words >> 24 | (words & 0xFFFF) << 8]
    elif format[0] == "2":
        cqi_bits = payload_bits - len(_ACK_WEIGHTS[format[1:]])
        words, ack = CODEWORDS_20[messages % (1 << cqi_bits)], messages >> cqi_bits << 10
        slots = [words & 0x3FF | ack, words >> 10 | ack]
    else:
        slots = [messages, messages]
    return (np.stack(slots, axis=1).astype(np.uint32),)


@dataclass(frozen=True)
class _Slot:
    """What the formats share in slot n_s of the frame."""

    cell: Cell
    config: UplinkConfig
    rnti: int
    n_s: int
    shortened: bool

    @property
    def second(self) -> bool:
        return self.n_s % 2 == 1

    def n_cs_cell(self) -> NDArray[np.int64]:
        return gold_octets(self.cell.pci, (self.n_s + 1) * self.cell.slot_symbols)[-self.cell.slot_symbols :]

    def sequences(self, shift: int) -> Waveforms:
        """The base sequence of each symbol, at `shift` from the cell's own cyclic shift."""
        u = sequence_group(self.cell, self.config, self.n_s, self.cell.pci % 30)
        return _dft_rows(self.n_cs_cell() + shift, 12) * base_sequence(u, 0, 1)

    def symbols(self, format: PucchFormat) -> tuple[list[int], list[int]]:
        """The symbols of the reference signal (Table 5.5.2.2.2-1), and those of the data."""
        if format[0] == "1":
            dmrs = [2, 3] if self.cell.extended_cp else [2, 3, 4]
        else:
            dmrs = [3] if self.cell.extended_cp else [1, 5]
        used = self.cell.slot_symbols - (self.shortened and self.second)
        return dmrs, [symbol for symbol in range(used) if symbol not in dmrs]

    def qpsk_weights(self, count: int) -> Waveforms:
        """The scrambled weights of this slot's `count` modulation symbols: (count, 2 bits)."""
        c_init = ((self.n_s // 2 + 1) * (2 * self.cell.pci + 1) << 16) + self.rnti
        scrambling = gold_bits(c_init, 4 * count).reshape(2, count, 2)[self.n_s % 2]
        return np.asarray(np.where(scrambling, -_QPSK_WEIGHTS, _QPSK_WEIGHTS))

    def silence(self, coded_bits: int) -> Waveforms:
        return np.zeros((1 + coded_bits, self.cell.slot_symbols, 12), np.complex128)


def _dft_rows(rows: int | NDArray[np.int64], length: int) -> Waveforms:
    return np.asarray(np.exp(2j * np.pi * np.multiply.outer(rows, np.arange(length)) / length))


def _format_1_covers(cell: Cell) -> int:
    return 2 if cell.extended_cp else 3


def _format_1(slot: _Slot, resource: PucchResource) -> Waveforms:
    """5.4.1."""
    extended, delta, c = slot.cell.extended_cp, slot.config.delta_shift, _format_1_covers(slot.cell)
    mixed = c * slot.config.n_cs_1 // delta
    if resource.n_pucch < mixed:
        shifts, n_prime = slot.config.n_cs_1, resource.n_pucch
        if slot.second:
            h = (n_prime + (0 if extended else 2)) % mixed
            n_prime = h // c + h % c * shifts // delta
    else:
        shifts, n_prime = 12, (resource.n_pucch - mixed) % (c * 12 // delta)
        if slot.second:
            n_prime = c * (n_prime + 1) % (c * 12 // delta + 1) - 1
    dmrs_oc = n_prime * delta // shifts
    n_oc = 2 * dmrs_oc if extended else dmrs_oc
    sequences = slot.sequences((n_prime * delta + (dmrs_oc if extended else dmrs_oc % delta)) % shifts)

    dmrs, data = slot.symbols(resource.format)
    cover = np.array(_FORMAT_1_COVERS_4[n_oc]) if len(data) == 4 else _dft_rows(n_oc, 3)
    spread = (1j if n_prime % 2 else 1) * cover[:, None] * sequences[data]
    weights = _ACK_WEIGHTS[resource.format[1:]]
    waveforms = slot.silence(len(weights))
    waveforms[0, dmrs] = _dft_rows(dmrs_oc, len(dmrs))[:, None] * sequences[dmrs]
    if weights:
        waveforms[1:, data] = np.multiply.outer(weights, spread)
    else:
        waveforms[0, data] = spread
    return waveforms


def _format_2(slot: _Slot, resource: PucchResource) -> Waveforms:
    """5.4.2."""
    n = resource.n_pucch
    if n < 12 * slot.config.n_rb_2:
        n_prime = 12 * (n % 12 + 1) % 13 - 1 if slot.second else n % 12
    else:
        n_prime = (10 - n if slot.second else n + slot.config.n_cs_1 + 1) % 12
    sequences = slot.sequences(n_prime)

    dmrs, data = slot.symbols(resource.format)
    ack_weights = _ACK_WEIGHTS[resource.format[1:]]
    waveforms = slot.silence(10 + len(ack_weights))
    for i, (symbol, weights) in enumerate(zip(data, slot.qpsk_weights(5), strict=True)):
        waveforms[1 + 2 * i : 3 + 2 * i, symbol] = np.outer(weights, sequences[symbol])
    if ack_weights:
        modulated = dmrs.pop()
        waveforms[11:, modulated] = np.outer(ack_weights, sequences[modulated])
    waveforms[0, dmrs] = sequences[dmrs]
    return waveforms


def _format_3(slot: _Slot, resource: PucchResource) -> Waveforms:
    """5.4.2A."""
    n_sf_1 = 4 if slot.shortened else 5
    n_oc = resource.n_pucch % n_sf_1
    if slot.second and not slot.shortened:
        n_oc = 3 * n_oc % 5

    dmrs, data = slot.symbols(resource.format)
    n_cs = slot.n_cs_cell()[data]
    cover = np.array(_FORMAT_3_COVERS_4[n_oc]) if len(data) == 4 else _dft_rows(n_oc, 5)
    # Modulation symbol i, moved to place i - n_cs and transform precoded: (i, symbols, 12)
    precoded = _dft_rows(n_cs - np.arange(12)[:, None], 12) * (cover * 1j ** (n_cs // 64))[:, None] / np.sqrt(12)
    by_bit = slot.qpsk_weights(12)[:, :, None, None] * precoded[:, None]
    if resource.payload_bits > SINGLE_CODE_BITS:  # the two codes take turns, a modulation symbol at a time
        by_bit = np.concatenate([by_bit[0::2], by_bit[1::2]])
    waveforms = slot.silence(24)
    waveforms[0, dmrs] = slot.sequences(_FORMAT_3_DMRS_SHIFTS[n_sf_1][n_oc])[dmrs]
    waveforms[1:, data] = by_bit.reshape(24, len(data), 12)
    return waveforms
