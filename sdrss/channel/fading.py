"""Rayleigh fading with the classical Doppler spectrum (36.104 B.2), as sums of rays."""

from math import tau

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels import air
from sdrss.catalog.conditions import Profile

_KNOT_TURNS = 0.02  # of the fastest ray. A straight line between knots is then true to -60 dB.
_MOST_HOLDS = 1 << 20


def fade(
    line: air.DelayLine,
    profile: Profile,
    doppler_turns: float,
    correlations: tuple[NDArray[np.float64], NDArray[np.float64]],
    amplitude: float,
    random: np.random.Generator,
) -> None:
    """Gives each pair of antennas a mean power gain of `amplitude` squared. The Doppler frequency is per sample.

    Each ray comes from a random angle within a sector of its own. So the mean of many seeds has exactly the classical
    spectrum, and one seed comes close to it.
    """
    sender, receiver = correlations
    powers = 10 ** (np.array(profile.powers_db) / 10)
    levels = amplitude * np.sqrt(powers / powers.sum() / air.RAY_COUNT)
    hold_turns = max(abs(doppler_turns) * air.HOLD_SAMPLES, _KNOT_TURNS / _MOST_HOLDS)
    knot_holds = max(int(_KNOT_TURNS / hold_turns), 1)

    shape = (len(receiver), len(sender), len(powers), air.RAY_COUNT)
    angles = (np.arange(air.RAY_COUNT) + random.random(shape)) * tau / 2 / air.RAY_COUNT
    steps = doppler_turns * air.HOLD_SAMPLES * knot_holds * np.cos(angles)
    rays = np.rint(np.stack([random.random(shape), steps], axis=-2) * 2**32).astype(np.int64).astype(np.uint32)
    line.fade(rays, levels, np.kron(_root(receiver), _root(sender)).astype(np.float64), knot_holds)


def _root(correlation: NDArray[np.float64]) -> NDArray[np.float64]:
    """The symmetric root, which unlike Cholesky's exists for the nearly singular matrices of high correlation."""
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray(vectors * np.sqrt(values.clip(0)) @ vectors.T, np.float64)
