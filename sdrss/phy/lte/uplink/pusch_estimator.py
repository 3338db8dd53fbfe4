"""Finds a PUSCH by its reference signal, and estimates its delay, frequency error, channel and noise."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from sdrss.arrays import Complex, Floats
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uplink import detection
from sdrss.phy.lte.uplink.dft import Dft

_KEEP_PENALTY = 2.0  # a coefficient lowers the squared error only if its power is twice the noise (Mallows' C_p)


@dataclass(frozen=True, slots=True)
class ChannelEstimate:
    """From the first reference signal (t = -1) to the second (t = 1) the channel is
    (channel[0] + t channel[1]) exp(j turn_rad (t + 1) / 2).
    """

    channel: Complex  # (2, antennas, subcarriers), valid until the next estimate
    turn_rad: float
    noise: float  # in one element, with the estimate's own error
    snr_db: float  # in one element on one antenna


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
        self._ramp = np.empty(subcarriers, np.complex64)
        self._subcarriers = np.arange(subcarriers, dtype=np.float32)
        self._gains = np.zeros((2, 1, 2 * subcarriers), np.float32)
        earliest, latest = (round(2 * subcarriers * delay) for delay in detection.delay_range_symbols(cell))
        self._delays = range(earliest, latest + 1)
        self._share = detection.share_threshold(2 * antennas, self._channel.size, len(self._delays), false_alarm)

    def estimate(self, received: Complex, dmrs: Complex, noise_floor: float) -> ChannelEstimate | None:
        """`received` is (slots, antennas, subcarriers). None if the reference signal is not there."""
        n = self._n
        raw = np.multiply(received, dmrs.conj()[:, None], out=self._to_delay.input[..., :n])
        delay = self._strongest_delay(noise_floor)
        if delay is None:
            return None
        angles = self._subcarriers * np.float32(math.pi * delay / n)
        np.cos(angles, out=self._ramp.real)
        np.sin(angles, out=self._ramp.imag)
        mirrored = self._to_cosines.input
        mirrored[..., n:] = np.multiply(raw, self._ramp, out=mirrored[..., :n])[..., ::-1]
        cosines = self._to_cosines()

        # Coefficient i has the noise of 2 n elements. Those that the channel may reach end at a quarter of a symbol.
        beyond = cosines[..., n // 2 : n]
        noise = max(float(np.vdot(beyond, beyond).real) / beyond.size / (2 * n), noise_floor)
        turn_rad = self._turn_rad(cosines, 2 * n * noise)

        # The sum and the difference of the slots are smoothed apart: in a slow channel nothing of the second remains.
        parts = self._from_cosines.input
        second = cosines[1] * cmath.exp(-1j * turn_rad)
        np.add(second, cosines[0], out=parts[0])
        np.subtract(second, cosines[0], out=parts[1])
        gains = self._wiener_gains(parts, 4 * n * noise)
        self._gains[:, 0, : n // 2] = gains / (4 * n)
        self._gains[..., : -(n // 2) : -1] = self._gains[..., 1 : n // 2]
        parts *= self._gains
        np.multiply(self._from_cosines()[..., :n], self._ramp.conj(), out=self._channel)

        signal = float(np.vdot(self._channel, self._channel).real) / self._channel[0].size
        error = float(gains.sum()) / (2 * n)
        return ChannelEstimate(self._channel, turn_rad, noise * (1 + error), 10 * math.log10(signal / noise + 1e-6))

    def _strongest_delay(self, noise_floor: float) -> float | None:
        """In steps of 1 / (2 n) of a symbol, if it is in range and holds more of the energy than noise would."""
        n = self._n
        profile = _power(self._to_delay()).sum(axis=(0, 1))
        peak = (int(profile.argmax()) + n) % (2 * n) - n
        energy = float(profile.sum()) / (2 * n) + self._channel.size * noise_floor
        if peak not in self._delays or not profile[peak] / n > self._share * energy:
            return None
        before, at, after = (math.sqrt(profile[peak + step]) for step in (-1, 0, 1))
        curvature = 2 * at - before - after
        return peak + (after - before) / (2 * curvature) if curvature > 0 else peak

    def _turn_rad(self, cosines: Complex, noise: float) -> float:
        """The phase from slot to slot, over the coefficients that hold the channel."""
        power = _power(cosines[..., : self._n // 2]).sum(axis=(0, 1))
        kept = 1 + int((power - 2 * cosines.shape[1] * _KEEP_PENALTY * noise).cumsum().argmax())
        return cmath.phase(np.vdot(cosines[0, :, :kept], cosines[1, :, :kept]))

    def _wiener_gains(self, parts: Complex, noise: float) -> Floats:
        """(2, n / 2): the share of each coefficient that is channel, and 0 past the last that is worth keeping."""
        power = _power(parts[..., : self._n // 2]).sum(axis=1) / (parts.shape[1] * noise)
        gains: Floats = 1 - 1 / np.maximum(power, 1)
        for part, last in enumerate((power - _KEEP_PENALTY).cumsum(axis=1).argmax(axis=1)):
            gains[part, last + 1 :] = 0
        return gains


def _power(values: Complex) -> Floats:
    power: Floats = values.real**2 + values.imag**2
    return power
