"""Filters that delay a signal by a fraction of a sample.

Each tap has a very short one, cut from a Kaiser window. It droops towards the band's edge, but alike for every
fraction, so one longer filter can make up for it in all taps at once. That halves the work.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels import air
from sdrss.errors import SettingsError

_FRACTIONS = 64  # the kernel interpolates between them
_FREQUENCIES = 40
_ERROR = 0.004  # of the amplitude, at the worst frequency and fraction
_NEGLIGIBLE = 1e-6  # a narrow band leaves the equations all but singular


@dataclass(frozen=True, eq=False)
class Filters:
    """As `DelayLine` takes them."""

    shared: NDArray[np.float64]
    by_fraction: NDArray[np.float64]

    @property
    def shared_delay_samples(self) -> int:
        return len(self.shared) // 2

    @property
    def least_delay_samples(self) -> int:
        return self.shared_delay_samples + (len(self.by_fraction[0]) - 1) // 2


WHOLE_DELAYS = Filters(np.ones(1), np.ones((2, 1)))


@cache
def fractional_delays(occupancy: float) -> Filters:
    """The shortest filters that are true over that share of the sample rate."""
    for length in range(4, air.TAP_FILTER_LIMIT + 1, 2):
        for half in range(air.SHARED_FILTER_LIMIT // 2):
            filters, error = _fit(occupancy, length, half)
            if error < _ERROR:
                return filters
    raise SettingsError(f"a signal that fills {occupancy:.0%} of its sample rate cannot be delayed; use a higher rate.")


def _fit(occupancy: float, length: int, half: int) -> tuple[Filters, float]:
    """Least squares for the shared filter, of 2 x half + 1 weights, and then for the taps'. Gives the largest error."""
    radians = np.pi * occupancy * np.cos(np.linspace(0, np.pi / 2, _FREQUENCIES))  # crowded where the error peaks
    places = np.arange(length) - length // 2 + np.linspace(0, 1, _FRACTIONS + 1)[:, None]
    phasors = np.exp(1j * places[:, None] * radians[:, None])  # (fractions, frequencies, length), less the wanted delay
    window = np.i0(np.pi * length * (1 - occupancy / 2) * np.sqrt(1 - (2 * places / length) ** 2))
    droop = np.mean(phasors.real @ window[..., None], axis=0) / window[0].sum()

    cosines = np.cos(np.outer(radians, np.arange(-half, half + 1)))
    shared = np.linalg.pinv(cosines * droop, _NEGLIGIBLE).sum(axis=1)
    phasors *= (cosines @ shared)[:, None]
    inverses = np.linalg.pinv(np.concatenate([phasors.real, phasors.imag], axis=1), _NEGLIGIBLE)
    by_fraction = inverses[..., :_FREQUENCIES].sum(axis=-1)
    return Filters((shared + shared[::-1]) / 2, by_fraction), np.abs(phasors @ by_fraction[..., None] - 1).max()
