"""A PUCCH resource in one subframe, as both ends give it to the kernel: its place, sequences and code (36.211 5.4)."""

from functools import lru_cache

import numpy as np

from sdrss._kernels.pucch import BINS_PER_SHIFT, Layout
from sdrss.phy.common.gold import gold_bits, gold_octets
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uci import PucchResource
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.detection import delay_range_symbols
from sdrss.phy.lte.uplink.pucch_formats import PAYLOAD_BITS, SHAPES, SHIFTS, codes_of
from sdrss.phy.lte.uplink.pucch_spreading import SPREADERS, Slot, format_1_covers
from sdrss.phy.lte.uplink.sequences import base_sequence, sequence_group

_CACHED_LAYOUTS = 1024
_DELAY_BINS = 12 * BINS_PER_SHIFT  # in one useful symbol length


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
        codes = codes_of(resource.format, resource.payload_bits)
        shape = SHAPES[resource.format, len(codes) == 2, cell.extended_cp]
        spread = SPREADERS[family]
        slots = [
            spread(Slot(cell, config, self._n_cs_cell[2 * subframe + half], half == 1, shortened, shape), n_pucch)
            for n_pucch in indices
            for half in (0, 1)
        ]
        sequences = SHIFTS.take([shifts for shifts, _ in slots], axis=0, mode="wrap")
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
        c = format_1_covers(cell)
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
    if resource.format not in PAYLOAD_BITS:
        raise ValueError(f"{resource}: the format must be one of {', '.join(PAYLOAD_BITS)}")
    fewest, most = PAYLOAD_BITS[resource.format]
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
