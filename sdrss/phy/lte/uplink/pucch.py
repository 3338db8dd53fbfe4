"""The physical uplink control channel, formats 1 to 3 (36.211 5.4)."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from sdrss._kernels.pucch import BINS_PER_SHIFT, match
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uci import Pucch, PucchResource
from sdrss.phy.lte.uplink import detection
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pucch_formats import pucch_layout
from sdrss.phy.lte.uplink.reed_muller import check_payload, to_bits, to_messages

_CACHED_LAYOUTS = 1024
_DELAY_BINS = 12 * BINS_PER_SHIFT  # in one useful symbol length
_SIGNS = np.array([1, -1], np.complex64)


class PucchTransmitter:
    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int) -> None:
        self._cell = cell
        self._layout = lru_cache(_CACHED_LAYOUTS)(partial(pucch_layout, cell, config, rnti))

    def put(self, grid: Complex, tti: int, pucch: Pucch, *, shortened: bool = False) -> None:
        """Writes the PUCCH on antenna 0. `shortened` leaves the last symbol of formats 1 and 3 to the SRS."""
        detection.check_grid(self._cell, grid)
        layout = self._layout(tti % 10, pucch.resource, shortened)
        check_payload(pucch.bits, pucch.resource.payload_bits)
        _, terms, symbols, _ = layout.waveforms.shape
        code_bits = (terms - 1) // len(layout.codes)
        messages = to_messages(pucch.bits, len(layout.codes))
        for slot, prb in enumerate(layout.prbs):
            word = sum(code.item(messages[i], slot) << 1 + i * code_bits for i, code in enumerate(layout.codes))
            signs = _SIGNS.take(word >> np.arange(terms) & 1)
            elements = (signs @ layout.waveforms[slot].reshape(terms, -1)).reshape(symbols, 12)
            grid[0, slot * symbols : (slot + 1) * symbols, 12 * prb : 12 * prb + 12] = elements


class PucchReceiver:
    """Searches over message and delay together, with an unknown gain for each slot and antenna.

    Data and reference signal both count towards that gain, so there is no separate channel estimate to go wrong.
    `false_alarm` bounds the probability that a call to `detect` finds anything in white noise.
    """

    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int, false_alarm: float = detection.FALSE_ALARM) -> None:
        detection.check_false_alarm(false_alarm)
        self._cell = cell
        self._false_alarm = false_alarm
        self._layout = lru_cache(_CACHED_LAYOUTS)(partial(pucch_layout, cell, config, rnti))
        self._profile = np.empty(_DELAY_BINS, np.float32)
        # A delay looks like a cyclic shift, so the search stops short of the next resource that has the same cover.
        # In format 3 no other has. In a mixed resource block, format 2 begins two shifts from format 1.
        format_1_shifts = min(config.delta_shift, 2) if config.n_cs_1 else config.delta_shift
        self._spacing_bins = {"1": format_1_shifts * BINS_PER_SHIFT, "2": BINS_PER_SHIFT, "3": _DELAY_BINS // 2}
        earliest, latest = (int(delay * _DELAY_BINS) for delay in detection.delay_range_symbols(cell))
        self._delay_bins = {
            family: range(max(earliest, -spacing // 2), min(latest + 1, spacing))
            for family, spacing in self._spacing_bins.items()
        }

    def detect(
        self, grid: Complex, tti: int, candidates: Sequence[PucchResource], *, shortened: bool = False
    ) -> Pucch | None:
        """The candidate that stands highest above its threshold, or None for DTX."""
        detection.check_grid(self._cell, grid)
        floor = detection.noise_floor(grid)
        best, best_excess = None, 0.0
        for resource in candidates:
            layout = self._layout(tti % 10, resource, shortened)
            family = resource.format[0]
            delays = self._delay_bins[family]
            messages, delay, explained, energy = match(
                grid, *layout.prbs, layout.shortened, layout.waveforms, layout.codes, delays, self._profile
            )
            elements = 12 * (self._cell.symbols - layout.shortened) * len(grid)
            hypotheses = len(candidates) * len(delays) << resource.payload_bits
            share = detection.share_threshold(2 * len(grid), elements, hypotheses, self._false_alarm)
            excess = explained - share * (energy + elements * floor)
            if excess > best_excess and not self._is_leakage(delay, self._spacing_bins[family]):
                best, best_excess = Pucch(resource, to_bits(messages, resource.payload_bits)), excess
        return best

    def _is_leakage(self, delay: int, spacing_bins: int) -> bool:
        """Whether the match is only the flank or a sidelobe of a signal on another cyclic shift."""
        profile: list[float] = self._profile.tolist()
        step = 1 if profile[delay + 1] > profile[delay] else -1
        while profile[delay + step] > profile[delay] and abs(delay) < spacing_bins:
            delay += step
        return abs(delay) == spacing_bins or profile[delay] < detection.SIDELOBE * max(profile)
