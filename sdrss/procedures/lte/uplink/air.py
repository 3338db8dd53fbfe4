"""From the UEs' grids to the base station's antennas: SC-FDMA, each UE's channel, and the noise.

The SNR is that of 36.104 8.1: the signal at one receive antenna, against the noise in the bandwidth that it is sent in.
It holds for a UE whose link has no gain, and whose elements have a power of 1 in all over its antenna ports.
"""

from collections.abc import Sequence
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np

from sdrss.arrays import Complex
from sdrss.catalog.conditions import condition
from sdrss.catalog.uplink import UplinkPoint
from sdrss.channel.emulator import Emulator, Link
from sdrss.channel.noise import noise_power, white_noise
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.lte.cell import SUBCARRIER_SPACING_HZ
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.procedures.lte.uplink.trial import Trial

_FILTER_TAIL_SAMPLES = 16


def link_for(point: UplinkPoint, **changes: Any) -> Link:
    """The point's channel, with low correlation. `changes` are fields of `Link`, such as gain_db or slack_s."""
    return Link(**{"condition": condition(point.channel), "tx": point.tx, **changes})


class Air:
    """One link for each UE; by default the point's alone. Subframes must ascend, and may be skipped at no cost.

    A subframe comes out at once and on its own boundaries, so that feedback can follow. Its echoes reach into the next.
    What comes ahead of its time is added to the array of the one before, for whoever still holds that.
    """

    def __init__(self, trial: Trial, links: Sequence[Link] | None = None) -> None:
        point, self._cell = trial.conditions.point, trial.conditions.cell
        self._links, self._rx, self._seed = links or [link_for(point)], point.rx, trial.seed_for("fading")
        self._noise = white_noise(noise_power(1, trial.snr_db), trial.seed_for("noise"))
        self._delays_s: dict[int, float] = {}
        self._lanes: dict[int, _Lane] = {}
        self._last: tuple[int, Complex, Complex | None] | None = None  # its number, its samples, and their echoes
        self._signals = [aligned_zeros(link.tx, self._cell.subframe_samples) for link in self._links]

    @cached_property
    def grids(self) -> list[Complex]:
        """For each UE, to fill before `send`."""
        return [self._ofdm.new_grid(link.tx) for link in self._links]

    @cached_property
    def _ofdm(self) -> Ofdm:
        return Ofdm(self._cell, uplink=True)

    def send(self, tti: int, senders: Sequence[int] = (0,)) -> Complex:
        """What arrives of those UEs' grids, which are left zero. With no senders it is noise, and cheap."""
        for ue in senders:
            self._ofdm.modulate(self.grids[ue], self._signals[ue])
        return self.carry(tti, *(each if ue in senders else None for ue, each in enumerate(self._signals)))

    def carry(self, tti: int, *signals: Complex | None) -> Complex:
        """The same for each UE's samples, (tx, one subframe), or None if it is silent."""
        if self._last and tti <= self._last[0]:
            raise ValueError(f"subframe {tti} does not come after {self._last[0]}")
        before, echoes = self._last[1:] if self._last and self._last[0] == tti - 1 else (None, None)
        tail = None
        if all(each is None for each in signals):
            samples = np.zeros((self._rx, self._cell.subframe_samples), np.complex64)
        else:
            head, samples, tail = self._lane(tti).carry(tti, signals, self._delays_s)
            if before is not None and head.size:
                before[:, -head.shape[1] :] += head
        if echoes is not None:
            samples[:, : echoes.shape[1]] += echoes
        self._noise.task(samples)()
        self._last = tti, samples, tail
        return samples

    def retime(self, ue: int, delay_s: float) -> None:
        """From the next subframe on, within the link's slack_s. A timing advance is a negative delay."""
        self._delays_s[ue] = delay_s

    def _lane(self, tti: int) -> "_Lane":
        """With its head and tail a subframe overlaps the next, so the two take turns on copies of the channel."""
        number = int(0 in self._lanes and not self._lanes[0].is_free(tti))
        if number not in self._lanes:
            cell = self._cell
            width_hz = cell.subcarriers * SUBCARRIER_SPACING_HZ
            emulator = Emulator(cell.sample_rate_hz, self._links, self._rx, seed=self._seed, bandwidth_hz=width_hz)
            self._lanes[number] = _Lane(emulator, cell.subframe_samples)
        return self._lanes[number]


class _Lane:
    def __init__(self, emulator: Emulator, size: int) -> None:
        self._emulator, self._size, self._position = emulator, size, 0
        latest_s = max(link.delay_s + link.reach_s + _spread_s(link) for link in emulator.links)
        tail = max(ceil(latest_s * emulator.sample_rate_hz), 0) + _FILTER_TAIL_SAMPLES
        self._inputs = [aligned_zeros(link.tx, emulator.latency_samples + size + tail) for link in emulator.links]
        self._output = aligned_zeros(emulator.rx, emulator.latency_samples + size + tail)

    def is_free(self, tti: int) -> bool:
        return self._position <= tti * self._size

    def carry(
        self, tti: int, signals: Sequence[Complex | None], delays_s: dict[int, float]
    ) -> tuple[Complex, Complex, Complex]:
        """What arrives before the subframe, in it, and after it."""
        emulator, size, out = self._emulator, self._size, self._output
        emulator.skip(tti * size - self._position)
        self._position = tti * size + out.shape[1]
        for ue, delay_s in delays_s.items():
            emulator.retime(ue, delay_s)
        padded: list[Complex | None] = []
        for signal, room in zip(signals, self._inputs, strict=True):
            if signal is not None:
                room[:, :size] = signal
            padded.append(None if signal is None else room)
        emulator.apply(*padded, out=out)
        start = emulator.latency_samples
        return out[:, :start], out[:, start : start + size].copy(), out[:, start + size :]


def _spread_s(link: Link) -> float:
    return link.condition.profile.delays_ns[-1] * 1e-9 if link.condition.profile else 0.0
