"""Random access preambles, LTE's and NR's long ones (36.211 5.7.3, 38.211 5.3.2), sent and detected.

A *lag* is one step of the sequence, 0.95 us in every format. A *profile* is the share of the received energy that a
root explains, against delay. A *branch* is one repeat of the sequence on one antenna, and has an unknown gain.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdrss.arrays import Complex, Floats, Indices
from sdrss.phy.common.detection import share_threshold
from sdrss.phy.common.dft import Dft
from sdrss.phy.common.prach_sequences import PREAMBLES, PreambleSet, doppler_shift, spectrum

FALSE_ALARM = 1e-4  # a tenth of what 36.104 8.4.1 allows
_MAX_ANTENNAS = 8

_EARLY_LAGS = 4  # how far ahead of its subframe a preamble is looked for
_ECHO_LAGS = 6  # how far a peak's sidelobes and echoes reach
_DOPPLER_IMAGES = {None: 0, "A": 1, "B": 2}  # on each side, for which a restricted set keeps room
_WEAKEST = 1 / 20  # of the strongest peak. What a preamble leaves on other roots and further images lies below this.

_COARSE_POINTS = {839: 1024, 139: 192}  # in the profiles that pick the roots for a closer look
_CLOSER_LOOK = 0.04  # at most this often, noise alone earns a root one
_POINTS_PER_LAG = 3  # in those; all but exactly, since N_ZC + 1 makes the quicker DFT
_CENTRE = np.arange(-7, 8, dtype=np.int32)  # the points around a peak that give its delay


@dataclass(frozen=True, slots=True)
class Preamble:
    index: int
    delay_samples: int  # of its strongest paths, at the cell's own rate; negative if it came early


@dataclass(frozen=True)
class Burst:
    """Where a preamble lies in its whole subframes. Lengths are in samples, at the stream's rate unless `own`."""

    samples: int  # of the subframes
    start: int
    cp_samples: int
    sequence_samples: int
    own_sequence_samples: int
    repeats: int = 1

    def bins(self, first: int, n_zc: int) -> Indices:
        return np.arange(first, first + n_zc, dtype=np.int32) % self.sequence_samples


class PreambleWriter:
    """`power` is that of the burst's samples. A `first_bin` counts the PRACH's own subcarriers from DC."""

    def __init__(self, preambles: PreambleSet, burst: Burst, power: float) -> None:
        self._set, self._burst = preambles, burst
        self._idft = Dft((burst.sequence_samples,), inverse=True)
        self._amplitude = (power / preambles.n_zc) ** 0.5

    def write(self, preamble: int, first_bin: int, out: Complex) -> None:
        burst, n_zc = self._burst, self._set.n_zc
        if out.shape != (1, burst.samples):
            raise ValueError(f"out is {out.shape}; for this format it must be (1, {burst.samples})")
        if not 0 <= preamble < PREAMBLES:
            raise ValueError(f"preambles run from 0 to {PREAMBLES - 1}, not {preamble}")
        self._idft.input[:] = 0
        self._idft.input[burst.bins(first_bin, n_zc)] = self._amplitude * spectrum(n_zc, *self._set.preambles[preamble])
        sequence = self._idft()
        whole = np.concatenate([sequence[-burst.cp_samples :], *[sequence] * burst.repeats])
        out[:] = 0
        out[0, burst.start : burst.start + len(whole)] = whole


class PreambleFinder:
    """Correlates with each root, and accepts the peaks that explain enough of the energy in the PRACH's band.

    So it needs no noise level. It tries one path, three that are a lag apart, and in a restricted set the two images
    between which a frequency error divides a peak. A preamble 13 dB below another goes unseen.
    """

    def __init__(self, preambles: PreambleSet, burst: Burst) -> None:
        self._set, self._burst, n_zc = preambles, burst, preambles.n_zc
        self._roots = list(dict.fromkeys(u for u, _ in self._set.preambles))
        self._references = np.array([spectrum(n_zc, u) for u in self._roots]).conj()
        self._early_lags = min(_EARLY_LAGS, self._set.n_cs // 4)
        self._images = _DOPPLER_IMAGES[preambles.kind]
        self._dft = Dft((burst.sequence_samples,))
        self._coarse = Dft((len(self._roots), _COARSE_POINTS[n_zc]), inverse=True)
        self._points = _POINTS_PER_LAG * (n_zc + 1)
        self._fine = Dft((self._points,), inverse=True)
        self._turns = np.exp(2j * np.pi / n_zc * np.outer((1, 2), np.arange(n_zc))).astype(np.complex64)

    def check(self, samples: Complex) -> None:
        length = self._burst.samples
        if samples.shape[1:] != (length,) or not 1 <= len(samples) <= _MAX_ANTENNAS:
            raise ValueError(f"samples is {samples.shape}; it must be (1 to {_MAX_ANTENNAS} antennas, {length})")

    def find(self, samples: Complex, first_bin: int) -> list[Preamble]:
        """In (antennas, samples), strongest first."""
        self.check(samples)
        band = self._band(samples, self._burst.bins(first_bin, self._set.n_zc))
        norm = float(np.linalg.norm(band.astype(np.complex128)))
        if not 0 < norm < np.inf:
            return []
        band /= norm * self._set.n_zc**0.5  # so that a profile gives shares of the energy
        coarse = _profiles(self._coarse, self._references, band)
        promising = coarse.max(axis=1) > share_threshold(len(band), band.size, coarse.shape[1], _CLOSER_LOOK)
        peaks = [peak for root in np.flatnonzero(promising).tolist() for peak in self._peaks(band, root)]
        peaks.sort(reverse=True)
        found: dict[int, Preamble] = {}
        for share, u, lag in peaks:
            if share > _WEAKEST * peaks[0][0] and (preamble := self._locate(u, lag)):
                found.setdefault(preamble.index, preamble)
        return list(found.values())

    def _band(self, samples: Complex, bins: Indices) -> Complex:
        """Each branch's subcarriers. The window opens a little early, to hold an early preamble whole."""
        size, band = self._burst.sequence_samples, []
        ahead = size // 128
        for repeat in range(self._burst.repeats):
            start = self._burst.start + self._burst.cp_samples + repeat * size
            for antenna in samples:
                self._dft.input[:-ahead] = antenna[start : start + size - ahead]
                self._dft.input[-ahead:] = antenna[start - ahead : start]
                band.append(self._dft().take(bins))
        return np.array(band)

    def _peaks(self, band: Complex, root: int) -> Iterator[tuple[float, int, float]]:
        """The height, root and lag of each peak that is not the sidelobe, echo or image of a higher one."""
        u, points, points_per_lag = self._roots[root], self._points, self._points / self._set.n_zc
        d_u = doppler_shift(u, self._set.n_zc) * points_per_lag
        shapes = [(0,), (0, _POINTS_PER_LAG, 2 * _POINTS_PER_LAG), *([(0, round(d_u))] if self._images else [])]
        hypotheses = len(shapes) * len(self._roots) * points
        thresholds = [share_threshold(len(each) * len(band), band.size, hypotheses, FALSE_ALARM) for each in shapes]
        thresholds[1] *= self._colour(band)
        profile = _profiles(self._fine, self._references[root], band)
        floor = max(1 - float(profile.max()), 0) / self._set.n_zc
        while True:
            twice = np.concatenate([profile, profile])
            sums = [sum((twice[offset : offset + points] for offset in shape[1:]), profile) for shape in shapes]
            excess, best = max((float(each.max()) / thresholds[i], i) for i, each in enumerate(sums))
            if not excess > 1:
                return
            members = sums[best].argmax() + np.array(shapes[best])
            point = int(members[twice[members].argmax()])
            weights = (profile.take(point + _CENTRE, mode="wrap") - floor).clip(0) ** 2
            yield float(twice[point]), u, (point + float(weights @ _CENTRE / weights.sum())) / points_per_lag
            images = np.rint(point + d_u * np.arange(-2 - self._images, 3 + self._images)).astype(int)
            reach = _ECHO_LAGS * _POINTS_PER_LAG
            profile.put(np.add.outer(images, np.arange(-reach, reach + 1)), 0, mode="wrap")

    def _colour(self, band: Complex) -> float:
        """Another channel in part of the band makes neighbouring lags alike, and their sum up to this much higher."""
        one, two = np.abs(self._turns @ (band.real**2 + band.imag**2).sum(axis=0)) * self._set.n_zc
        return float(1 + 2**0.5 * one + two)

    def _locate(self, u: int, lag: float) -> Preamble | None:
        """The preamble whose zone holds this lag, or an image of it. Shift C_v arrives at lag -C_v."""
        n_zc = self._set.n_zc
        for index, (root, shift) in enumerate(self._set.preambles):
            for image in range(-self._images, self._images + 1) if root == u else ():
                into_zone = (lag + shift + image * doppler_shift(u, n_zc) + self._early_lags) % n_zc
                if into_zone < self._set.n_cs:
                    samples_per_lag = self._burst.own_sequence_samples / n_zc
                    return Preamble(index, round((into_zone - self._early_lags) * samples_per_lag))
        return None


def _profiles(idft: Dft, references: Complex, band: Complex) -> Floats:
    """Of one root or of several, summed over the branches."""
    profiles = np.zeros(idft.input.shape, np.float32)
    for branch in band:
        np.multiply(references, branch, out=idft.input[..., : band.shape[1]])
        profiles += np.abs(idft()) ** 2
    return profiles
