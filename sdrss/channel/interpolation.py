"""Filters that delay a signal by a fraction of a sample."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels import air
from sdrss.errors import SettingsError

_FRACTIONS = 64  # the kernel interpolates between them
_ERROR = 10 ** (-55 / 10)
_LOADING = 1e-9  # keeps the equations of a narrow band solvable


@cache
def fractional_delays(occupancy: float) -> NDArray[np.float64]:
    """The shortest least-squares filters that are true over that share of the sample rate, as `DelayLine` takes them."""
    for length in range(2, air.FILTER_LIMIT + 1, 2):
        inputs = np.arange(length)
        places = length // 2 - np.linspace(0, 1, _FRACTIONS + 1)
        wanted = np.sinc(occupancy * np.subtract.outer(inputs, places))
        among = np.sinc(occupancy * np.subtract.outer(inputs, inputs)) + _LOADING * np.eye(length)
        filters = np.linalg.solve(among, wanted)
        if np.max(1 - np.sum(filters * wanted, axis=0)) < _ERROR:
            return np.asarray(filters.T, np.float64)
    raise SettingsError(f"a signal that fills {occupancy:.0%} of its sample rate cannot be delayed; use a higher rate.")
