"""White Gaussian noise, and the level that an SNR asks of it."""

import numpy as np

from sdrss._kernels import air

Seed = int | np.random.SeedSequence

MOST_ANTENNAS = 8


def noise_power(amplitude: float, snr_db: float | None) -> float:
    """The noise that lies `snr_db` below a resource element of that amplitude; None is no noise.

    It is per sample, which with unitary OFDM is also per resource element.
    """
    return 0.0 if snr_db is None else amplitude**2 * 10 ** (-snr_db / 10)


def white_noise(power: float, seed: Seed) -> air.Noise:
    """A source of `power` per sample, apart on each antenna. `source.task(samples)()` adds its next samples."""
    states = np.random.default_rng(seed).integers(0, 1 << 32, (MOST_ANTENNAS, air.GENERATOR_WORDS), np.uint32)
    return air.Noise(states, power)
