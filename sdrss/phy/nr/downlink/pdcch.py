"""The physical downlink control channel (38.211 7.3.2, 7.4.1.3, 38.212 7.3.2 to 7.3.4)."""

from functools import lru_cache
from math import log
from typing import NamedTuple

import numpy as np

from sdrss._kernels.nr_control import Code, Layout
from sdrss.arrays import Complex
from sdrss.phy.common.gold import gold_bits
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.nr import control, polar
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.downlink.coreset import CCE_REGS, Coreset, SearchSpace

CCE_BITS = 108

_LEAST_PILOT_EVIDENCE = -log(1e-2)  # spares the decoder most empty candidates
_LEAST_EVIDENCE = -log(1e-9)
_DRAWS = 2048  # of precoders, at a time


class ControlMessage(NamedTuple):
    """A DCI's payload, whose most significant bit is a_0, and its place."""

    payload: int
    payload_bits: int
    candidate: Candidate


def precoders(ports: int) -> Complex:
    """(choices, ports): those of the one-layer Type I codebook that 38.101-4 Table 5.5A-1 draws from."""
    if ports == 1:
        return np.ones((1, 1), np.complex64)
    i_11 = (0,) if ports == 2 else (1, 2, 3, 5, 6, 7)
    beams = np.exp(2j * np.pi * np.outer(i_11, np.arange(ports // 2)) / (2 * ports))
    return np.asarray(np.block([[beams, beams], [beams, -beams]]) / np.sqrt(ports), np.complex64)


class Pdcch:
    """One RNTI's PDCCHs in one search space. `seed` is for the precoders."""

    def __init__(self, carrier: Carrier, coreset: Coreset, space: SearchSpace, rnti: int, seed: int = 0) -> None:
        if coreset.first_prb + coreset.n_rb > carrier.n_rb:
            raise ValueError(f"the CORESET ends at PRB {coreset.first_prb + coreset.n_rb - 1}, beyond the carrier")
        if not 0 < rnti <= 0xFFFF:
            raise ValueError(f"an RNTI is 1 to 65535, not {rnti}")
        self._carrier, self._coreset, self._space, self._rnti = carrier, coreset, space, rnti
        self._candidates = [space.candidates(coreset, rnti, slot) for slot in range(carrier.frame_slots)]
        self._layout = lru_cache(maxsize=1024)(self._lay_out)
        self._precoders, self._random = precoders(carrier.ports), np.random.default_rng(seed)
        self._weights = self._precoders[:0]

    def candidates(self, slot: int) -> tuple[Candidate, ...]:
        return self._candidates[slot % len(self._candidates)]

    def write(self, grid: Complex, slot: int, message: ControlMessage) -> None:
        """Overwrites the candidate's REGs on every antenna, with a fresh random precoder for each bundle."""
        payload, payload_bits, candidate = message
        layout = self._layout(slot % len(self._candidates), candidate)
        codes = _codes((payload_bits,), candidate.level, self._rnti)
        if not codes:
            raise ValueError(f"a DCI of {payload_bits} bits does not fit aggregation level {candidate.level}")
        bundles = candidate.level * CCE_REGS // self._coreset.bundle_size
        if len(self._weights) < bundles:
            self._weights = self._precoders.take(self._random.integers(len(self._precoders), size=_DRAWS), axis=0)
        layout.write(grid, codes[0], polar.to_bits(payload, payload_bits), self._weights)
        self._weights = self._weights[bundles:]

    def search(self, grid: Complex, slot: int, sizes: tuple[int, ...]) -> list[ControlMessage]:
        """Blind decoding of each candidate with each payload size. Put the likeliest size first.

        One of level 8 also decodes at level 16, and the other way round. The higher wins, but its second half may
        then hold another PDCCH.
        """
        slot %= len(self._candidates)
        messages, taken = [], 0
        for candidate in self._candidates[slot]:
            if taken and taken & candidate.mask:
                continue
            codes = _codes(sizes, candidate.level, self._rnti)
            found = self._layout(slot, candidate).read(grid, codes, _LEAST_PILOT_EVIDENCE, _LEAST_EVIDENCE)
            if found and found[1] > _LEAST_EVIDENCE:
                messages.append(ControlMessage(polar.from_bits(found[0]), len(found[0]), candidate))
                taken |= Candidate(candidate.n_cce, min(candidate.level, 8)).mask
        return messages

    def _lay_out(self, slot: int, candidate: Candidate) -> Layout:
        carrier, coreset = self._carrier, self._coreset
        prbs = coreset.prbs(candidate, carrier.pci)
        symbol, place = np.divmod(np.arange(coreset.symbols * 12 * prbs.size), 12 * prbs.size)
        subcarrier = 12 * prbs.ravel()[place // 12] + place % 12
        is_pilot = subcarrier % 4 == 1

        n_id = carrier.pci if coreset.scrambling_id is None else coreset.scrambling_id
        dmrs = np.array([control.dmrs(n_id, slot, each, 3 * carrier.n_rb) for each in range(coreset.symbols)])
        origin = 12 * coreset.first_prb if coreset.identity == 0 else 0
        reference = np.where(is_pilot, dmrs[symbol, (subcarrier - origin) // 4], 1)

        own = coreset.scrambling_id is not None and not self._space.common
        c_init = (self._rnti * 2**16 + n_id) % 2**31 if own else carrier.pci
        elements = control.Elements(symbol, subcarrier, place // (12 * prbs.shape[1]))
        scrambling = gold_bits(c_init, CCE_BITS * candidate.level)
        return control.lay_out((SYMBOLS, carrier.subcarriers), elements, is_pilot, reference, scrambling)


@lru_cache(maxsize=512)
def _codes(sizes: tuple[int, ...], level: int, rnti: int) -> tuple[Code, ...]:
    """For those of the sizes that fit."""
    crc, coded_bits = polar.CRC24C._replace(leading_ones=24, mask=rnti), CCE_BITS * level
    return tuple(polar.downlink_code(size, coded_bits, crc) for size in sizes if size + crc.bits <= coded_bits)
