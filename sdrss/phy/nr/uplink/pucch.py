"""The physical uplink control channel, formats 0 to 3 (38.211 6.3.2, 6.4.1.3)."""

from collections.abc import Sequence
from functools import lru_cache
from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels.nr_control import BlockCode, Code, Layout
from sdrss.arrays import Complex
from sdrss.phy.common.gold import gold_bits
from sdrss.phy.nr import control, uci
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.control import Integers
from sdrss.phy.nr.uplink import sequences
from sdrss.phy.nr.uplink.pucch_config import Pucch, PucchConfig, PucchResource, PucchShape

FALSE_ALARM = 1e-6  # a base station may have 1e-2, but these counts decide a test of 1e-5

_CONVINCING_SHARE = 2 / 3  # a wrong resource or size explains half of a signal at most
_HOPS = 2
# m_cs of format 0: 38.213 Tables 9.2.3-3 and 9.2.3-4
_M_CS: dict[tuple[int, ...], int] = {(0,): 0, (1,): 6, (0, 0): 0, (0, 1): 3, (1, 1): 6, (1, 0): 9}
# Table 6.3.2.4.1-2 has phi(m) = i m at all other lengths.
_PHI_OF_4 = ((0, 0, 0, 0), (0, 2, 0, 2), (0, 0, 2, 2), (0, 2, 2, 0))
_NO_CODE = BlockCode(0, ())


class _Trial(NamedTuple):
    """Format 0 has one for each payload, which is then `implied`. The others have one in all."""

    layout: Layout
    codes: tuple[Code]
    implied: tuple[int, ...] = ()


class PucchChannel:
    """One UE's PUCCH, for both ends. White noise passes for one in less than `false_alarm` of the calls to `read`."""

    def __init__(self, carrier: Carrier, config: PucchConfig, rnti: int, false_alarm: float = FALSE_ALARM) -> None:
        if not 0 < rnti <= 0xFFFF:
            raise ValueError(f"an RNTI is 1 to 65535, not {rnti}")
        if not 0 < false_alarm < 1:
            raise ValueError(f"false_alarm is {false_alarm}; it must lie between 0 and 1")
        self._carrier, self._config, self._rnti, self._false_alarm = carrier, config, rnti, false_alarm
        self._layout = lru_cache(maxsize=1024)(self._lay_out)
        self._trials = lru_cache(maxsize=4096)(self._list_trials)

    def write(self, grid: Complex, slot: int, pucch: Pucch) -> None:
        """On the first antenna, with a power of 1 in each element."""
        resource, bits = pucch
        weights = control.first_antenna(len(grid), _HOPS)
        for layout, (code,), implied in self._trials(slot % self._carrier.frame_slots, resource, len(bits)):
            if not implied or implied == bits:
                return layout.write(grid, code, b"" if implied else bytes(bits), weights)
        raise ValueError(f"the payload's bits must be 0 or 1, not {bits}")

    def read(self, grid: Complex, slot: int, shapes: Sequence[PucchShape]) -> Pucch | None:
        """The one of the shapes that the UE sent, or None for DTX. Put the likeliest first."""
        if not shapes:
            return None
        slot %= self._carrier.frame_slots
        best, most = None, log(len(shapes) / self._false_alarm)
        for resource, payload_bits in shapes:
            trials = self._trials(slot, resource, payload_bits)
            for layout, codes, implied in trials:
                if found := layout.read(grid, codes, control.ALWAYS_DECODE):
                    bits, evidence, share = found
                    evidence -= log(len(trials))
                    if evidence > most:
                        best, most = Pucch(resource, implied or tuple(bits)), evidence
                        if share > _CONVINCING_SHARE:
                            return best
        return best

    def _list_trials(self, slot: int, resource: PucchResource, payload_bits: int) -> list[_Trial]:
        if payload_bits < 1 or (payload_bits > 2) != (resource.format >= 2):
            raise ValueError(f"PUCCH format {resource.format} cannot carry {payload_bits} bits")
        if resource.format == 0:
            shifts = {bits: m_cs for bits, m_cs in _M_CS.items() if len(bits) == payload_bits}
            return [_Trial(self._layout(slot, resource, m_cs), (_NO_CODE,), bits) for bits, m_cs in shifts.items()]
        if resource.format == 1:  # every element carries d(0), and BPSK is QPSK of one bit twice
            code: Code = BlockCode(payload_bits, (1, payload_bits) * (resource.symbols // 2 * 12))
        else:
            code = uci.code(payload_bits, resource.n_prb * resource.coded_bits_per_prb)
        return [_Trial(self._layout(slot, resource, 0), (code,))]

    def _lay_out(self, slot: int, resource: PucchResource, m_cs: int) -> Layout:
        width = 12 * resource.n_prb
        ordinal = np.arange(resource.symbols)
        hop = (ordinal >= resource.symbols // 2) * np.int64(resource.hops)
        subcarrier = 12 * np.array([resource.first_prb, resource.second_hop_prb or 0])[hop, None] + np.arange(width)
        is_pilot = np.zeros(subcarrier.shape, bool)
        if resource.format == 2:
            is_pilot[:, 1::3] = True
            reference = np.where(is_pilot, self._format_2_dmrs(slot, resource, subcarrier), 1)
        elif resource.format == 3:
            is_pilot[list(resource.dmrs_symbols)] = True
            reference = np.where(is_pilot, self._sequences(slot, resource, hop, 0), 1)
        else:
            is_pilot[:: 1 + resource.format] = True
            reference = self._sequences(slot, resource, hop, resource.cyclic_shift + m_cs)
            if resource.format == 1:
                reference *= _covers(resource.cover, hop)[:, None]

        coded_bits = 2 * int(np.count_nonzero(~is_pilot))
        c_init = self._rnti * 2**15 + self._identity(self._config.data_scrambling_id)
        return control.lay_out(
            (SYMBOLS, self._carrier.subcarriers),
            control.Elements((resource.first_symbol + ordinal).repeat(width), subcarrier.ravel(), hop.repeat(width)),
            is_pilot.ravel(),
            reference.ravel(),
            gold_bits(c_init, coded_bits) if resource.format >= 2 else np.zeros(coded_bits, np.uint8),
            dft_size=width if resource.format == 3 else 0,
        )

    def _sequences(self, slot: int, resource: PucchResource, hop: Integers, shift: int) -> NDArray[np.complex128]:
        """r_u,v in each symbol, with its cyclic shift."""
        n_id = self._identity(self._config.hopping_id)
        numbers = [sequences.group_and_number(self._config.group_hopping, n_id, slot, each) for each in range(_HOPS)]
        base = np.array([sequences.base_sequence(u, v, resource.n_prb) for u, v in numbers])
        shifts = shift + sequences.cyclic_shifts(n_id)[slot, resource.first_symbol :][: resource.symbols]
        return np.asarray(base[hop] * np.exp(2j * np.pi / 12 * np.outer(shifts % 12, np.arange(base.shape[1]))))

    def _format_2_dmrs(self, slot: int, resource: PucchResource, subcarrier: Integers) -> Complex:
        n_id, length = self._identity(self._config.dmrs_scrambling_id), int(subcarrier.max()) // 3 + 1
        symbols = enumerate(subcarrier, resource.first_symbol)
        return np.array([control.dmrs(n_id, slot, symbol, length)[k // 3] for symbol, k in symbols])

    def _identity(self, configured: int | None) -> int:
        return self._carrier.pci if configured is None else configured


def _covers(i: int, hop: Integers) -> NDArray[np.complex128]:
    """w_i(m) in each symbol of format 1. The DMRS and the data of each hop have a sequence of their own."""
    covers = np.empty(len(hop), np.complex128)
    part = 2 * hop + np.arange(len(hop)) % 2
    for number, length in enumerate(np.bincount(part)):
        phi = np.array(_PHI_OF_4[i]) if length == 4 else i * np.arange(length)
        covers[part == number] = np.exp(2j * np.pi * phi / length)
    return covers
