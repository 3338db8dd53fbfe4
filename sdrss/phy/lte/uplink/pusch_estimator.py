"""Finds a PUSCH by its reference signal, and estimates its delay, frequency error, channel and noise."""

import math
from dataclasses import dataclass

import numpy as np

from sdrss._kernels.dmrs_filter import rotate, smooth, total_power
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uplink import detection
from sdrss.phy.lte.uplink.dft import Dft


@dataclass(frozen=True, slots=True)
class ChannelEstimate:
    """From the first reference signal (t = -1) to the second (t = 1) the channel is
    (channel[0] + t channel[1]) exp(j turn_rad (t + 1) / 2).
    """

    channel: Complex  # (2, antennas, subcarriers), valid until the next estimate
    turn_rad: float
    noise: float  # in one element, with the estimate's own error
    snr_db: float  # in one element on one antenna
    power: float  # of the signal there
    delay_symbols: float  # of the strongest path, in useful symbol lengths


class PuschEstimator:
    """For one allocation size and antenna count. It assumes no delay spread, Doppler or noise level.

    Once the strongest path's delay is taken out, the channel is smooth over frequency, and so lies in the first few
    coefficients of a cosine transform: unlike a DFT, that does not join the two band edges. The last coefficients
    measure the noise, and the first are kept for as far as they stand above it.
    """

    def __init__(self, cell: Cell, antennas: int, subcarriers: int, false_alarm: float) -> None:
        self._n = subcarriers
        shape = (2, antennas, 2 * subcarriers)
        self._to_delay = Dft(shape, inverse=True)  # padded with zeros
        self._to_cosines = Dft(shape)  # followed by its mirror image
        self._from_cosines = Dft(shape, inverse=True)
        self._channel = np.empty((2, antennas, subcarriers), np.complex64)
        self._profile = np.empty(2 * subcarriers, np.float32)
        earliest, latest = (round(2 * subcarriers * delay) for delay in detection.delay_range_symbols(cell))
        self._delays = np.arange(earliest, latest + 1)
        self._share = detection.share_threshold(2 * antennas, self._channel.size, len(self._delays), false_alarm)

    def estimate(self, received: Complex, dmrs: Complex, noise_floor: float) -> ChannelEstimate | None:
        """`received` is (slots, antennas, subcarriers). None if the reference signal is not there."""
        n = self._n
        np.multiply(received, dmrs.conj()[:, None], out=self._to_delay.input[..., :n])
        delay = self._strongest_delay(noise_floor)
        if delay is None:
            return None
        step_rad = math.pi * delay / n
        mirrored = self._to_cosines.input
        rotate(self._to_delay.input, n, step_rad, mirrored)
        mirrored[..., n:] = mirrored[..., n - 1 :: -1]
        cosines = self._to_cosines()

        # These stand for paths a quarter of a symbol or more from the strongest. Each has the noise of 2 n elements.
        beyond = cosines[..., n // 2 : n].ravel()
        noise = max(float(np.vdot(beyond, beyond).real) / beyond.size / (2 * n), noise_floor)
        turn_rad, error = smooth(cosines, noise, self._from_cosines.input)
        rotate(self._from_cosines(), n, -step_rad, self._channel)
        signal = float(np.vdot(self._channel, self._channel).real) / self._channel[0].size
        snr_db = 10 * math.log10(signal / noise) if signal else -math.inf
        return ChannelEstimate(self._channel, turn_rad, noise + error, snr_db, signal, delay / (2 * n))

    def _strongest_delay(self, noise_floor: float) -> float | None:
        """Within the range, in steps of 1 / (2 n) of a symbol, if it holds more than noise or a sidelobe would."""
        n, profile = self._n, self._profile
        total_power(self._to_delay(), profile)
        peak = int(self._delays[profile.take(self._delays).argmax()])
        energy = float(profile.sum()) / (2 * n) + self._channel.size * noise_floor
        if not profile[peak] > max(n * self._share * energy, detection.SIDELOBE * profile.max()):
            return None
        before, at, after = (math.sqrt(profile[peak + step]) for step in (-1, 0, 1))
        if at <= max(before, after):
            return peak
        return peak + (after - before) / (2 * (2 * at - before - after))
