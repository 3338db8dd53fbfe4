"""One direction of a run: an emulated channel or a matrix, a frequency offset and white noise."""

import numpy as np

from sdrss._kernels import air
from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex
from sdrss.channel.emulator import Emulator
from sdrss.channel.noise import Seed, white_noise


class Path:
    """`noise_power` is per sample, which with unitary OFDM is also per resource element.

    The matrix, (rx, tx), is several times as quick as the same in an emulator. An emulator has one link, and comes
    first. Calls may have any length.
    """

    def __init__(
        self,
        sample_rate_hz: int,
        matrix: Complex | None = None,
        offset_hz: float = 0.0,
        noise_power: float = 0.0,
        seed: Seed = 0,
        emulator: Emulator | None = None,
    ) -> None:
        self._matrix, self._emulator = matrix, emulator
        self._turns_per_sample = offset_hz / sample_rate_hz
        self._turns = np.zeros(1)
        self._noise = white_noise(noise_power, seed) if noise_power else None

    @property
    def is_plain(self) -> bool:
        return self._matrix is None and not (self.varies or self._noise)

    @property
    def varies(self) -> bool:
        """Whether it must be told of time that is skipped."""
        return bool(self._emulator or self._turns_per_sample)

    @property
    def latency_samples(self) -> int:
        return self._emulator.latency_samples if self._emulator else 0

    def apply(self, samples: Complex, out: Complex | None = None) -> Complex:
        """What arrives, (rx, n), of the next samples, (tx, n). Without `out`, it is the same array, changed."""
        for step in self.steps(samples, out):
            step()
        return samples if out is None else out

    def steps(self, samples: Complex, out: Complex | None = None) -> list[Task]:
        """What `apply` does, for arrays that are filled again and again."""
        out, steps = samples if out is None else out, []
        if self._emulator:
            steps, samples = self._emulator.steps(samples, out=out), out
        if self._matrix is not None:
            steps.append(air.Mix(self._matrix, samples, out))
        elif out is not samples:
            steps.append(air.Mix(np.eye(len(samples), dtype=np.complex64), samples, out))
        if self._turns_per_sample:
            steps.append(air.Shift(self._turns, self._turns_per_sample, out))
        if self._noise:
            steps.append(self._noise.task(out))
        return steps

    def skip(self, samples: int) -> None:
        """Lets time pass in which nothing is sent and nobody listens."""
        self._turns[0] = (self._turns[0] + samples * self._turns_per_sample) % 1
        if self._emulator:
            self._emulator.skip(samples)
