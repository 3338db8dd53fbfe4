"""Rayleigh fading with the classical Doppler spectrum (36.104 B.2), as sums of rays."""

from math import tau

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels import air
from sdrss.catalog.conditions import Profile
from sdrss.errors import SettingsError

_KNOT_TURNS = 0.02  # of the fastest ray. A straight line between knots is then true to -60 dB.
_MOST_HOLDS = 1 << 20


def fade(
    line: air.DelayLine,
    profile: Profile,
    doppler_turns: float,
    spatial: NDArray[np.float64],
    rx: int,
    amplitude: float,
    random: np.random.Generator,
) -> None:
    """Gives each pair of antennas a mean power gain of `amplitude` squared. The Doppler frequency is per sample.

    `spatial` is R_spat, whose rows run through the `rx` antennas for each transmit antenna in turn.
    Each ray comes from a random angle within a sector of its own. So the mean of many seeds has exactly the classical
    spectrum, and one seed comes close to it.
    """
    if not abs(doppler_turns) * air.HOLD_SAMPLES <= _KNOT_TURNS:
        times = air.HOLD_SAMPLES / _KNOT_TURNS
        raise SettingsError(f"fading needs a sample rate of at least {times:g} times its Doppler frequency.")
    tx = len(spatial) // rx
    powers = 10 ** (np.array(profile.powers_db) / 10)
    levels = amplitude * np.sqrt(powers / powers.sum() / air.RAY_COUNT)
    hold_turns = max(abs(doppler_turns) * air.HOLD_SAMPLES, _KNOT_TURNS / _MOST_HOLDS)
    knot_holds = int(_KNOT_TURNS / hold_turns)

    shape = (rx, tx, len(powers), air.RAY_COUNT)
    angles = (np.arange(air.RAY_COUNT) + random.random(shape)) * tau / 2 / air.RAY_COUNT
    steps = doppler_turns * air.HOLD_SAMPLES * knot_holds * np.cos(angles)
    rays = np.rint(np.stack([random.random(shape), steps], axis=-2) * 2**32).astype(np.int64).astype(np.uint32)
    by_receiver = np.arange(tx * rx).reshape(tx, rx).T.ravel()
    line.fade(rays, levels, _root(spatial[by_receiver][:, by_receiver]), knot_holds)


def _root(correlation: NDArray[np.float64]) -> NDArray[np.float64]:
    """The symmetric root, which unlike Cholesky's exists for the nearly singular matrices of high correlation."""
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray(vectors * np.sqrt(values.clip(0)) @ vectors.T, np.float64)
