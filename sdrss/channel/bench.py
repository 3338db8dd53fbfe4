"""The paths that a bench's `propagation` describes."""

from typing import Protocol

import numpy as np

from sdrss.catalog.conditions import AWGN, condition
from sdrss.channel.emulator import Emulator, Link
from sdrss.channel.noise import noise_power
from sdrss.channel.path import Path
from sdrss.config.bench import Propagation
from sdrss.radio.stream import AMPLITUDE


class Carrier(Protocol):
    """Of LTE or NR."""

    @property
    def ports(self) -> int: ...
    @property
    def subcarriers(self) -> int: ...
    @property
    def fft_size(self) -> int: ...
    @property
    def sample_rate_hz(self) -> int: ...


def downlink_path(
    given: Propagation, cell: Carrier, rate_hz: int, seed: np.random.SeedSequence, antennas: int | None = None
) -> Path:
    """To as many `antennas` as the cell has ports, by default. `rate_hz` may be faster than the cell's own rate."""
    rx = cell.ports if antennas is None else antennas
    link = Link(
        condition(given.channel).compressed(given.period_compression),
        cell.ports,
        given.correlation,
        delay_s=given.timing_offset_us / 1e6,
        identity=given.matrix == "identity",
    )
    emulator, matrix = _emulator(link, rx, cell, rate_hz, seed, uplink=False), None
    if not emulator and not np.array_equal(steady := link.matrix(rx), np.eye(rx)):
        matrix = steady
    return Path(rate_hz, matrix, given.frequency_offset_hz, _noise(given.snr_db, cell, rate_hz), seed, emulator)


def uplink_path(given: Propagation, cell: Carrier, rate_hz: int, seed: np.random.SeedSequence) -> Path:
    """The frequency offset is that of the UE's oscillator, so it is the opposite of the downlink's."""
    link = Link(
        condition(given.uplink_channel).compressed(given.period_compression),
        delay_s=given.uplink_timing_offset_us / 1e6,
    )
    emulator = _emulator(link, 1, cell, rate_hz, seed, uplink=True)
    gain = np.full((1, 1), 10 ** (given.uplink_gain_db / 20), np.complex64) if given.uplink_gain_db else None
    return Path(rate_hz, gain, -given.frequency_offset_hz, _noise(given.uplink_snr_db, cell, rate_hz), seed, emulator)


def _emulator(
    link: Link, rx: int, cell: Carrier, rate_hz: int, seed: np.random.SeedSequence, uplink: bool
) -> Emulator | None:
    if link.condition == AWGN and not link.delay_s:
        return None
    bandwidth_hz = (cell.subcarriers + 1) * cell.sample_rate_hz / cell.fft_size
    return Emulator(rate_hz, [link], rx, seed=seed.spawn(1)[0], uplink=uplink, bandwidth_hz=bandwidth_hz)


def _noise(snr_db: float | None, cell: Carrier, rate_hz: int) -> float:
    return noise_power(AMPLITUDE, snr_db) * rate_hz / cell.sample_rate_hz
