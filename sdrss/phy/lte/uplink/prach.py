"""Random access preambles of formats 0 to 4 (36.211 5.7.3), sent and detected.

A *lag* is one step of the sequence, 0.95 us in every format. A *profile* is the share of the received energy that a
root explains, against delay. A *branch* is one repeat of the sequence on one antenna, and has an unknown gain.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdrss.arrays import Complex, Floats, Indices
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uplink.detection import share_threshold
from sdrss.phy.lte.uplink.dft import Dft
from sdrss.phy.lte.uplink.prach_config import PRACH_PRBS, PrachConfig, occasion, preamble_format
from sdrss.phy.lte.uplink.prach_sequences import PREAMBLES, doppler_shift, preamble_set, spectrum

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


class _Prach:
    def __init__(self, cell: Cell, config: PrachConfig, sample_rate_hz: int | None = None) -> None:
        occasion(cell, config, 0)  # refuses a configuration that the cell cannot have
        self._cell, self._config = cell, config
        self._format = format = preamble_format(cell, config)
        self._set = preamble_set(config, format.n_zc)
        fft_size = cell.fft_size_at(sample_rate_hz)
        self._samples = format.subframes * cell.subframe_samples * fft_size // cell.fft_size
        self._start, self._cp_samples = format.start_ts * fft_size // 2048, format.cp_ts * fft_size // 2048
        self._sequence_samples = format.k * fft_size

    def _bins(self, prb: int) -> Indices:
        format, k_0 = self._format, 12 * prb - self._cell.subcarriers // 2
        first = format.phi + format.k * k_0 + format.k // 2
        return np.arange(first, first + format.n_zc, dtype=np.int32) % self._sequence_samples


class PrachTransmitter(_Prach):
    def __init__(self, cell: Cell, config: PrachConfig) -> None:
        super().__init__(cell, config)
        self._idft = Dft((self._sequence_samples,), inverse=True)
        self._amplitude = (12 * PRACH_PRBS / cell.fft_size / self._format.n_zc) ** 0.5

    def render(self, tti: int, preamble: int, out: Complex) -> None:
        """Writes each of the format's subframes. The burst has the power of a PUSCH of unit elements in six PRBs."""
        if out.shape != (1, self._samples):
            raise ValueError(f"out is {out.shape}; for format {self._format.number} it must be (1, {self._samples})")
        if not 0 <= preamble < PREAMBLES:
            raise ValueError(f"preambles run from 0 to {PREAMBLES - 1}, not {preamble}")
        if (prb := occasion(self._cell, self._config, tti)) is None:
            raise ValueError(f"subframe {tti % 10} of frame {tti // 10} has no PRACH")
        self._idft.input[:] = 0
        self._idft.input[self._bins(prb)] = self._amplitude * spectrum(
            self._format.n_zc, *self._set.preambles[preamble]
        )
        sequence = self._idft()
        burst = np.concatenate([sequence[-self._cp_samples :], *[sequence] * self._format.repeats])
        out[:] = 0
        out[0, self._start : self._start + len(burst)] = burst


class PrachDetector(_Prach):
    """Correlates with each root, and accepts the peaks that explain enough of the energy in the PRACH's band.

    So it needs no noise level. It tries one path, three that are a lag apart, and in a restricted set the two images
    between which a frequency error divides a peak. A preamble 13 dB below another goes unseen.
    """

    def __init__(self, cell: Cell, config: PrachConfig, sample_rate_hz: int | None = None) -> None:
        super().__init__(cell, config, sample_rate_hz)
        n_zc = self._format.n_zc
        self._roots = list(dict.fromkeys(u for u, _ in self._set.preambles))
        self._references = np.array([spectrum(n_zc, u) for u in self._roots]).conj()
        self._early_lags = min(_EARLY_LAGS, self._set.n_cs // 4)
        self._images = _DOPPLER_IMAGES[config.restricted_set]
        self._dft = Dft((self._sequence_samples,))
        self._coarse = Dft((len(self._roots), _COARSE_POINTS[n_zc]), inverse=True)
        self._points = _POINTS_PER_LAG * (n_zc + 1)
        self._fine = Dft((self._points,), inverse=True)
        self._turns = np.exp(2j * np.pi / n_zc * np.outer((1, 2), np.arange(n_zc))).astype(np.complex64)

    def detect(self, samples: Complex, tti: int) -> list[Preamble]:
        """The preambles in the format's subframes from `tti` on, (antennas, samples), strongest first."""
        if samples.shape[1:] != (self._samples,) or not 1 <= len(samples) <= _MAX_ANTENNAS:
            raise ValueError(f"samples is {samples.shape}; it must be (1 to {_MAX_ANTENNAS} antennas, {self._samples})")
        if (prb := occasion(self._cell, self._config, tti)) is None:
            return []
        band = self._band(samples, self._bins(prb))
        norm = float(np.linalg.norm(band.astype(np.complex128)))
        if not 0 < norm < np.inf:
            return []
        band /= norm * self._format.n_zc**0.5  # so that a profile gives shares of the energy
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
        size, band = self._sequence_samples, []
        ahead = size // 128
        for repeat in range(self._format.repeats):
            start = self._start + self._cp_samples + repeat * size
            for antenna in samples:
                self._dft.input[:-ahead] = antenna[start : start + size - ahead]
                self._dft.input[-ahead:] = antenna[start - ahead : start]
                band.append(self._dft().take(bins))
        return np.array(band)

    def _peaks(self, band: Complex, root: int) -> Iterator[tuple[float, int, float]]:
        """The height, root and lag of each peak that is not the sidelobe, echo or image of a higher one."""
        u, points, points_per_lag = self._roots[root], self._points, self._points / self._format.n_zc
        d_u = doppler_shift(u, self._format.n_zc) * points_per_lag
        shapes = [(0,), (0, _POINTS_PER_LAG, 2 * _POINTS_PER_LAG), *([(0, round(d_u))] if self._images else [])]
        hypotheses = len(shapes) * len(self._roots) * points
        thresholds = [share_threshold(len(each) * len(band), band.size, hypotheses, FALSE_ALARM) for each in shapes]
        thresholds[1] *= self._colour(band)
        profile = _profiles(self._fine, self._references[root], band)
        floor = max(1 - float(profile.max()), 0) / self._format.n_zc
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
        one, two = np.abs(self._turns @ (band.real**2 + band.imag**2).sum(axis=0)) * self._format.n_zc
        return float(1 + 2**0.5 * one + two)

    def _locate(self, u: int, lag: float) -> Preamble | None:
        """The preamble whose zone holds this lag, or an image of it. Shift C_v arrives at lag -C_v."""
        n_zc = self._format.n_zc
        for index, (root, shift) in enumerate(self._set.preambles):
            for image in range(-self._images, self._images + 1) if root == u else ():
                into_zone = (lag + shift + image * doppler_shift(u, n_zc) + self._early_lags) % n_zc
                if into_zone < self._set.n_cs:
                    samples_per_lag = self._format.k * self._cell.fft_size / n_zc
                    return Preamble(index, round((into_zone - self._early_lags) * samples_per_lag))
        return None


def _profiles(idft: Dft, references: Complex, band: Complex) -> Floats:
    """Of one root or of several, summed over the branches."""
    profiles = np.zeros(idft.input.shape, np.float32)
    for branch in band:
        np.multiply(references, branch, out=idft.input[..., : band.shape[1]])
        profiles += np.abs(idft()) ** 2
    return profiles
