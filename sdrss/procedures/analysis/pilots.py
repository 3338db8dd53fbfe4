"""What a slot's reference signals say of its presence, its timing and its frequency."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels.ofdm import Transform
from sdrss.arrays import Complex
from sdrss.phy.common.aligned import aligned_zeros

PRESENT = 3.0  # as `presence`, which noise exceeds about once in a thousand

Reals = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Numerology:
    """The shape of a slot. `phases` is NR's phase compensation; LTE has none, and leaves out the subcarrier at DC."""

    spacing_hz: int
    fft_size: int
    subcarriers: int
    cp_samples: tuple[int, ...]
    evm_window_samples: int  # W
    phases: Complex | None = None

    @property
    def rate_hz(self) -> int:
        return self.spacing_hz * self.fft_size

    @property
    def slot_samples(self) -> int:
        return 15 * self.fft_size

    @property
    def period_slots(self) -> int:
        return self.spacing_hz // 1500

    @cached_property
    def frequencies(self) -> Reals:
        """Of each column of a grid."""
        k = np.arange(self.subcarriers, dtype=float) - self.subcarriers // 2
        return k + (k >= 0) if self.phases is None else k

    @cached_property
    def times(self) -> Reals:
        """Of the middle of each symbol."""
        return np.asarray(np.cumsum(self.cp_samples) / self.fft_size + np.arange(len(self.cp_samples)) + 0.5)

    def grids(self, samples: Complex, slot: int) -> Complex:
        """(2, antennas, symbols, subcarriers): with the FFT at each end of the EVM window (36.104 E.5)."""
        grids = aligned_zeros(2, len(samples), len(self.cp_samples), self.subcarriers)
        for transform, grid in zip(self._transforms, grids, strict=True):
            transform.demodulate(samples, grid, (1 << len(self.cp_samples)) - 1, slot)
        return grids

    def prefix_turn(self, samples: Complex) -> complex:
        """The correlation of a slot's prefixes with their originals. It turns once for each subcarrier of offset."""
        bodies, cp = np.cumsum(self.cp_samples) + self.fft_size * np.arange(len(self.cp_samples)), min(self.cp_samples)
        middles = (bodies[:, None] + np.arange(cp // 5 - cp, -(cp // 5))).ravel()
        return complex(np.vdot(samples[:, middles], samples[:, middles + self.fft_size]))

    @cached_property
    def _transforms(self) -> list[Transform]:
        earliest, amplitude = (min(self.cp_samples) + self.evm_window_samples) // 2, self.fft_size**-0.5
        return [
            Transform(self.fft_size, self.subcarriers, self.cp_samples, amplitude, False, early, 0, self.phases)
            for early in (earliest, earliest - self.evm_window_samples + 1)
        ]


class Comb(NamedTuple):
    """One port's pilots in one symbol, as evenly spaced runs. The channel may jump from one run to the next."""

    port: int
    symbol: int
    columns: NDArray[np.integer]  # (runs, pilots)
    ratios: Complex  # (antennas, runs, pilots): what came, over what was sent

    @property
    def steps(self) -> Complex:
        """From each pilot to its neighbour."""
        return self.ratios[..., 1:] * self.ratios[..., :-1].conj()

    @property
    def spacing(self) -> int:
        return int(self.columns[0, 1] - self.columns[0, 0])


def presence(combs: Sequence[Comb]) -> float:
    """How far neighbouring pilots agree, in standard deviations of what noise would give."""
    steps = np.concatenate([np.zeros(1), *(comb.steps.ravel() for comb in combs)])
    return float(steps.real.sum()) / sqrt(float(np.vdot(steps, steps).real) / 2 + 1e-60)


def delay(combs: Sequence[Comb]) -> float:
    """How late the slot came."""
    sums: dict[float, complex] = {}
    for comb in combs:
        sums[comb.spacing] = sums.get(comb.spacing, 0) + complex(comb.steps.sum())
    return -_slope(sums)


def frequency(combs: Sequence[Comb], numerology: Numerology) -> float | None:
    """How far above its place the slot came. None unless a port has the same pilots in two symbols."""
    sums: dict[float, complex] = {}
    paired = set()
    for (i, early), (_, late) in combinations(enumerate(combs), 2):
        if i not in paired and early.port == late.port and np.array_equal(early.columns, late.columns):
            paired.add(i)  # with the nearest only, which is the least ambiguous
            lag = round(float(numerology.times[late.symbol] - numerology.times[early.symbol]), 6)
            sums[lag] = sums.get(lag, 0) + complex(np.vdot(early.ratios, late.ratios))
    return _slope(sums) if sums else None


def _slope(sums: dict[float, complex]) -> float:
    """Turns for each unit of lag, by least squares, from the correlation at each lag."""
    lags, values = np.array(list(sums), float), np.array(list(sums.values()))
    return float(np.sum(abs(values) * lags * np.angle(values)) / (np.sum(abs(values) * lags**2) + 1e-60)) / (2 * pi)
