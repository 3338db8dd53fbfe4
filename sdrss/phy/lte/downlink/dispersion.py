"""How the channel spreads in delay and in Doppler shift, as the CRS show it, and the filters that suit that."""

from bisect import bisect
from cmath import exp, phase
from functools import cache, lru_cache
from math import log10, pi, sqrt
from typing import NamedTuple

import numpy as np

from sdrss._kernels.estimator import TAPS
from sdrss.arrays import Complex, Floats, Indices
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.common.wiener import wiener
from sdrss.phy.lte.cell import SUBCARRIER_SPACING_HZ, Cell

SLOT_S = 0.5e-3

_DELAYS_S = 0.5e-6 * np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, 6, 7, 8])
_SPREADS_S = 1e-6 * np.array([0.3, 0.6, 1, 1.5, 2.2, 3.2])
_DOPPLERS_HZ = (10, 30, 60, 120, 180, 270, 400, 600, 900)
_AVERAGING_DB = 5  # about what each of the two filters gains for the other
_TURNING_COST = 1.02  # a filter about zero delay is quicker, so it wins when there is little in it
_SURVEY_PERIOD = 32  # subframes
_SURVEYS, _SUBFRAMES = 4, 8  # over which the delays and the Doppler spread are averaged


class Dispersion(NamedTuple):
    """The channel that the filters are made for: flat within `spread_s` of `delay_s`, and within `doppler_hz` of 0.

    Each has one of a few values, so that a filter is seldom made anew.
    """

    delay_s: float = 0.0
    spread_s: float = 1.5e-6
    doppler_hz: float = 120
    snr_db: int = 0

    def in_frequency(self, lags_hz: np.ndarray) -> np.ndarray:
        """The channel's correlation with itself, that much higher."""
        return np.asarray(np.sinc(2 * self.spread_s * lags_hz) * np.exp(-2j * pi * self.delay_s * lags_hz))

    def in_time(self, lags_s: np.ndarray) -> np.ndarray:
        return np.sinc(2 * self.doppler_hz * lags_s)


def _bins(k: np.ndarray, subcarriers: int) -> np.ndarray:
    """DC lies between the two halves."""
    return np.asarray(k - subcarriers // 2 + (k >= subcarriers // 2))


def _design_noise(snr_db: int) -> float:
    return float(10 ** (-(snr_db + _AVERAGING_DB) / 10))


@lru_cache(maxsize=256)
def frequency_weights(n_rb: int, firsts: tuple[int, int], spread_s: float, snr_db: int) -> tuple[Floats, Indices]:
    """The filters and each PRB's kind, as the kernel takes them. `firsts` are where the two staggered rows begin."""
    prbs = np.arange(n_rb)
    is_special = (np.minimum(prbs, prbs[::-1]) < 2) | (abs(prbs - prbs[::-1]) < 6)  # within reach of an edge or of DC
    samples, kinds = np.unique(np.where(is_special, prbs, 2), return_inverse=True)
    k = (12 * samples[:, None] + np.arange(12)).ravel()
    m = k[:, None] // 6 + np.arange(TAPS) - TAPS // 2
    noise = np.where((m >= 0) & (m < 2 * n_rb), _design_noise(snr_db), 1e12)  # no pilots beyond the edges
    spread = spread_s * SUBCARRIER_SPACING_HZ
    weights = [wiener(_bins(6 * m + first, 12 * n_rb), _bins(k, 12 * n_rb), spread, noise) for first in firsts]
    doubled = aligned_zeros(2, len(samples), TAPS, 12)  # a weight for each real and each imaginary part
    doubled.real = doubled.imag = np.reshape(weights, (2, -1, 12, TAPS)).swapaxes(2, 3)
    return doubled.view(np.float32), kinds.astype(np.int32)


@lru_cache(maxsize=64)
def turns(subcarriers: int, firsts: tuple[int, int], delay_s: float) -> tuple[Complex, Complex] | tuple[()]:
    """What takes that delay out of the pilots, and what puts it back into the subcarriers."""
    if not delay_s:
        return ()
    after = np.exp(-2j * pi * delay_s * SUBCARRIER_SPACING_HZ * _bins(np.arange(subcarriers), subcarriers))
    return np.array([after[first::6].conj() for first in firsts], np.complex64), after.astype(np.complex64)


@cache
def time_weights(symbols: int, pilot_symbols: tuple[int, ...], doppler_hz: float, snr_db: int) -> Floats:
    seconds = np.arange(symbols) * 2 * SLOT_S / symbols
    noise = np.full(len(pilot_symbols), _design_noise(snr_db))
    return wiener(seconds[list(pilot_symbols)], seconds, doppler_hz, noise).astype(np.float32, order="C")


@cache
def _residuals(snr_db: int) -> np.ndarray:
    """For each frequency filter, what it misses of a pilot from the six around it: (delays, spreads, those and it)."""
    offsets_hz, noise = SUBCARRIER_SPACING_HZ * np.arange(-15, 16, 6), np.full(6, _design_noise(snr_db))
    weights = np.concatenate([wiener(offsets_hz, np.zeros(1), spread_s, noise) for spread_s in _SPREADS_S])
    turned = weights * np.exp(2j * pi * _DELAYS_S[:, None, None] * offsets_hz)
    return np.append(turned, -np.ones_like(turned[..., :1]), axis=-1)


class Tracker:
    """Follows the dispersion from subframe to subframe. Each weighs the same in the averages, whatever its level."""

    def __init__(self, cell: Cell, firsts: tuple[int, int]) -> None:
        self._firsts, self._n_rb = firsts, cell.n_rb
        n = cell.slot_symbols
        self._slots = np.array([[0], [n - 3], [n], [2 * n - 3]]) / n  # when each row comes
        self._covariance = np.zeros((7, 7), complex)
        self._surveys = self._subframes = 0
        self._change = 0.0
        self._known = Dispersion()

    def follow(self, pilots: Complex, power: float, noise: float, in_time: complex, delay_s: float) -> Dispersion:
        """`pilots` is (antennas, ports, rows, n) of the first two ports, and the rest is what was measured on them."""
        known, signal = self._known, max(power - noise, 0.1 * noise)
        snr_db = min(max(5 * round(2 * log10(signal / noise)), 0), 40)
        if pilots.shape[2] < 4 or not in_time:  # too few rows to tell change from noise, or a broken subframe
            return known._replace(snr_db=snr_db)
        self._subframes += 1
        coherence = 2 * in_time / pilots.size / signal
        is_astray = abs(delay_s - known.delay_s) > known.spread_s
        if self._subframes <= _SURVEYS or self._subframes % _SURVEY_PERIOD == 0 or is_astray:
            known = self._survey(pilots, power, coherence, delay_s, snr_db)

        # A slot takes (2 pi f SLOT_S)^2 / 6 from the pilots' correlation, if their spectrum is flat within f.
        change = (power - noise) / signal - coherence.real
        self._change += (change - self._change) / min(self._subframes, _SUBFRAMES)
        doppler_hz = sqrt(6 * max(change, self._change, 0)) / (2 * pi * SLOT_S)
        doppler_hz = _DOPPLERS_HZ[bisect(_DOPPLERS_HZ, doppler_hz, hi=len(_DOPPLERS_HZ) - 1)]
        self._known = Dispersion(known.delay_s, known.spread_s, doppler_hz, snr_db)
        return self._known

    def _survey(self, pilots: Complex, power: float, coherence: complex, delay_s: float, snr_db: int) -> Dispersion:
        """Chooses the filter that best predicts a row of pilots from the rows before and after it.

        Those lie on the subcarriers halfway between its own, and their noise is not its noise.
        """
        rows = pilots * (np.exp(-1j * phase(coherence) * self._slots) / sqrt(power)).astype(np.complex64)
        rows[..., self._n_rb :] *= exp(2j * pi * SUBCARRIER_SPACING_HZ * delay_s)  # as if DC left no gap
        means = (rows[:, :, :2] + rows[:, :, 2:]) * (2 + 2 * min(abs(coherence), 1)) ** -0.5  # as strong as one row
        count = rows.shape[-1] - 5
        trials = np.empty((7, *means.shape[:-1], count), np.complex64)
        for tap in range(6):
            trials[tap] = means[..., tap : tap + count]
        for port, row in np.ndindex(rows.shape[1], 2):
            first = 2 + (self._firsts[(port + row) % 2] >= 3)
            trials[6, :, port, row] = rows[:, port, row + 1, first : first + count]
        trials = trials.reshape(7, -1)
        self._surveys += 1
        self._covariance += (trials @ trials.conj().T - self._covariance) / min(self._surveys, _SURVEYS)
        residuals = _residuals(snr_db)
        errors = np.sum(residuals @ self._covariance * residuals.conj(), axis=-1).real
        errors[1:] *= _TURNING_COST
        delay, spread = np.unravel_index(errors.argmin(), errors.shape)
        return Dispersion(float(_DELAYS_S[delay]), float(_SPREADS_S[spread]))
