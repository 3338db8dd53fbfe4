"""The equaliser of 36.104 E.6 and 38.104 B.6, and each slot's phase, timing and frequency against it (E.4, E.5)."""

from collections.abc import Sequence
from math import pi

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.procedures.analysis import pilots
from sdrss.procedures.analysis.findings import Heard
from sdrss.procedures.analysis.pilots import Comb, Numerology, Reals

_REACH = 9  # of the moving average, whose window is 19 pilots
_WIDEST_SPACING = 6  # pilots that are further apart lie in separate allocations
_REFINEMENTS = 2


class _Slot:
    """All its pilots in a row. `place` counts through the columns of each port in turn.

    It came as the response times exp(2 pi j (phase - delay f + frequency t)), which are its `parameters`.
    """

    def __init__(self, combs: Sequence[Comb], numerology: Numerology) -> None:
        columns = np.concatenate([comb.columns.ravel() for comb in combs])
        ports, symbols = np.repeat([comb[:2] for comb in combs], [comb.columns.size for comb in combs], axis=0).T
        self.place = ports * numerology.subcarriers + columns
        self._ratios = np.concatenate([comb.ratios.reshape(len(comb.ratios), -1) for comb in combs], axis=1)
        self._terms = np.stack([np.ones(len(columns)), -numerology.frequencies[columns], numerology.times[symbols]])
        self.parameters: Reals = np.zeros(3)
        self.shift(np.array([0, 0, pilots.frequency(combs, numerology) or 0]))

    def shift(self, change: Reals) -> None:
        self.parameters += change
        self.aligned = self._ratios * np.exp(-2j * pi * (self.parameters @ self._terms)).astype(np.complex64)

    def refine(self, response: Complex) -> None:
        """A step of weighted least squares on the phases. Pilots in one symbol leave the frequency as it is."""
        turns = (self.aligned * response[:, self.place].conj()).sum(axis=0)
        weights = abs(turns) + 1e-30
        centre = self._terms[1:] @ weights / weights.sum()
        terms = self._terms - np.r_[0, centre][:, None]
        normal, wanted = terms * weights @ terms.T, terms * weights @ np.angle(turns) / (2 * pi)
        change = np.linalg.lstsq(normal, wanted, rcond=1e-10)[0]
        self.shift(change - np.r_[change[1:] @ centre, 0, 0])


class Response:
    """Of one period. `misfit` is the rms by which the pilots differ from it, as a share of it."""

    def __init__(self, period: Sequence[Heard], ports: int, numerology: Numerology) -> None:
        slots = [_Slot(each.combs, numerology) for each in period]
        antennas, self._frequencies, self._numerology = len(slots[0].aligned), numerology.frequencies, numerology
        sums = np.zeros((antennas, ports * numerology.subcarriers), np.complex64)
        counts = np.bincount(np.concatenate([slot.place for slot in slots]), minlength=sums.shape[1])
        for slot in slots:
            slot.shift(np.array([np.angle(np.vdot(sums[:, slot.place], slot.aligned)) / (2 * pi), 0, 0]))
            _add(sums, slot)
        flat = self._smooth(sums, counts)
        for _ in range(_REFINEMENTS):
            sums[:] = 0
            for slot in slots:
                slot.refine(flat)
                _add(sums, slot)
            flat = self._smooth(sums, counts)
        self._channel = flat.reshape(antennas, ports, -1)
        self._alignments = {each.slot: slot.parameters.tolist() for each, slot in zip(period, slots, strict=True)}
        error = sum(float(np.sum(abs(slot.aligned - flat[:, slot.place]) ** 2)) for slot in slots)
        self.misfit = (error / (float(np.sum(abs(flat) ** 2 * counts)) + 1e-30)) ** 0.5

    def align(self, heard: Heard) -> Complex | None:
        """Takes the slot's phase and frequency out of its samples, as E.3 does before the FFT, and gives its channel.

        That is (antennas, ports, subcarriers), and zero where there are no pilots. None if the slot was not averaged.
        """
        if heard.slot not in self._alignments:
            return None
        phase, delay, frequency = self._alignments[heard.slot]
        air.rotate(heard.samples, -phase, -frequency / self._numerology.fft_size)
        return np.asarray(self._channel * np.exp(-2j * pi * delay * self._frequencies), np.complex64)

    def _smooth(self, sums: Complex, counts: np.ndarray) -> Complex:
        """Complex values are averaged, not amplitudes and phases: a path that is not there must average to nothing."""
        out, width = np.zeros_like(sums), len(self._frequencies)
        for origin in range(0, len(counts), width):
            columns = np.flatnonzero(counts[origin : origin + width])
            for run in (
                np.split(columns, np.flatnonzero(np.diff(columns) > _WIDEST_SPACING) + 1) if len(columns) else ()
            ):
                covered = np.arange(run[0] // 12 * 12, run[-1] // 12 * 12 + 12)
                for antenna, means in enumerate(sums[:, origin + run] / counts[origin + run]):
                    out[antenna, origin + covered] = _averaged(
                        means, self._frequencies[run], self._frequencies[covered]
                    )
        return out


def _add(sums: Complex, slot: _Slot) -> None:
    for row, values in zip(sums, slot.aligned, strict=True):
        np.add.at(row, slot.place, values)


def _averaged(values: np.ndarray, at: Reals, wanted: Reals) -> np.ndarray:
    """The window shrinks towards each edge (Figure E.6-1). The path's own delay is set aside meanwhile."""
    lag = min(_REACH, len(values) // 2)
    slope = np.angle(np.vdot(values[:-1], values[1:])) / np.mean(np.diff(at))
    level = values * np.exp(-1j * slope * at)
    slope += np.angle(np.vdot(level[:-lag], level[lag:])) / np.mean(at[lag:] - at[:-lag])
    totals, i = np.cumsum(np.r_[0, values * np.exp(-1j * slope * at)]), np.arange(len(values))
    reach = np.minimum(np.minimum(i, i[::-1]), _REACH)
    means = (totals[i + reach + 1] - totals[i - reach]) / (2 * reach + 1)
    return np.asarray(np.interp(wanted, at, means) * np.exp(1j * slope * wanted))
