"""A static propagation path: an antenna matrix, a frequency offset and white noise (36.101 B.1, 8.1.1)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex

_STATIC = {2: np.array([[1, 1j], [1, -1j]], np.complex64)}


def static_matrix(ports: int) -> Complex | None:
    """Annex B.1's, for as many receive antennas as ports. One port needs none."""
    return _STATIC.get(ports)


class Path:
    """`noise_power` is per sample, which with unitary OFDM is also per resource element."""

    def __init__(
        self,
        sample_rate_hz: int,
        matrix: Complex | None = None,
        offset_hz: float = 0.0,
        noise_power: float = 0.0,
        seed: int | np.random.SeedSequence = 0,
    ) -> None:
        self._matrix = matrix
        self._turns_per_sample = offset_hz / sample_rate_hz
        self._turns = 0.0
        self._deviation = np.float32(np.sqrt(noise_power / 2))
        self._random = np.random.Generator(np.random.SFC64(seed))

    @property
    def is_plain(self) -> bool:
        return self._matrix is None and not (self._turns_per_sample or self._deviation)

    def apply(self, samples: Complex) -> Complex:
        """What arrives of the next samples, (antennas, n). It is the same array, changed."""
        for step in self.steps(samples):
            step()
        return samples

    def steps(self, samples: Complex) -> list[Callable[[], None]]:
        """What `apply` does, for an array that is filled again and again."""
        steps: list[Callable[[], None]] = [] if self._matrix is None else [air.Mix(self._matrix, samples)]
        if self._turns_per_sample:
            steps.append(partial(self._rotate, samples))
        if self._deviation:
            steps.append(partial(self._add_noise, samples))
        return steps

    def _rotate(self, samples: Complex) -> None:
        air.rotate(samples, self._turns, self._turns_per_sample)
        self._turns = (self._turns + samples.shape[1] * self._turns_per_sample) % 1

    def _add_noise(self, samples: Complex) -> None:
        parts = samples.view(np.float32)
        noise = self._random.standard_normal(parts.shape, np.float32)
        noise *= self._deviation
        parts += noise


def noise_power(amplitude: float, snr_db: float | None) -> float:
    """The noise that lies `snr_db` below a resource element of that amplitude; None is no noise."""
    return 0.0 if snr_db is None else amplitude**2 * 10 ** (-snr_db / 10)
