"""Random access preambles of format 0 (36.211 5.7.2, 5.7.3), sent and detected."""

from dataclasses import dataclass
from math import log10

import numpy as np

from sdrss.arrays import Complex, Floats, Indices
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uplink.detection import MAX_ANTENNAS, share_threshold
from sdrss.phy.lte.uplink.dft import Dft
from sdrss.phy.lte.uplink.prach_config import N_ZC, PRACH_PRBS, PREAMBLES, PrachConfig, occasion

_T_CP = 3168  # Table 5.7.1-1, in T_s
_K = 12  # PRACH subcarriers in one of the PUSCH
_PHI = 7  # Table 5.7.3-1

# A lag is one step of the sequence: 800 us / 839, or 0.95 us.
_EARLY_LAGS = 4  # how far ahead of its subframe a preamble is looked for
_SPREAD_LAGS = 6  # how far a peak's sidelobes and echoes reach
_PROFILE_POINTS = 2048
_POINTS_PER_LAG = _PROFILE_POINTS / N_ZC
# Far below the 1e-3 of 36.141 8.4.1, because a stray PUSCH or PUCCH is not as even as noise.
_FALSE_ALARM = 1e-6
_TAPER = np.blackman(N_ZC).astype(np.float32)
_LARGEST_SNR = 1e6


@dataclass(frozen=True, slots=True)
class Preamble:
    index: int
    delay_samples: int  # of its strongest path, at the cell's own rate; negative if it came before the subframe
    snr_db: float  # in its own bandwidth, on one antenna


def _spectrum(u: int, shift: int = 0) -> Complex:
    """The DFT of x_u,v, scaled to magnitude 1."""
    n = (np.arange(N_ZC) + shift) % N_ZC
    sequence = np.exp(-1j * np.pi * (u * n * (n + 1) % (2 * N_ZC)) / N_ZC)
    return np.fft.fft(sequence, norm="ortho").astype(np.complex64)


class _Prach:
    def __init__(self, cell: Cell, config: PrachConfig, sample_rate_hz: int | None = None) -> None:
        occasion(cell, config, 0)  # refuses a configuration that the cell cannot have
        self._cell, self._config = cell, config
        fft_size = cell.fft_size_at(sample_rate_hz)
        self._subframe_samples = cell.subframe_samples * fft_size // cell.fft_size
        self._cp_samples = _T_CP * fft_size // 2048
        self._sequence_samples = _K * fft_size
        k_0 = 12 * config.frequency_offset - cell.subcarriers // 2
        self._bins = (np.arange(N_ZC) + _PHI + _K * k_0 + _K // 2) % self._sequence_samples


class PrachTransmitter(_Prach):
    def __init__(self, cell: Cell, config: PrachConfig) -> None:
        super().__init__(cell, config)
        self._idft = Dft((self._sequence_samples,), inverse=True)
        self._amplitude = (12 * PRACH_PRBS / cell.fft_size / N_ZC) ** 0.5

    def render(self, tti: int, preamble: int, out: Complex) -> None:
        """Writes one subframe. Until the guard time it has the power of a PUSCH of unit elements in six PRBs."""
        if out.shape != (1, self._subframe_samples):
            raise ValueError(f"out is {out.shape}; it must be (1, {self._subframe_samples})")
        if not 0 <= preamble < PREAMBLES:
            raise ValueError(f"preambles run from 0 to {PREAMBLES - 1}, not {preamble}")
        if occasion(self._cell, self._config, tti) is None:
            raise ValueError(f"subframe {tti % 10} of frame {tti // 10} has no PRACH")
        root, v = divmod(preamble, self._config.preambles_per_root)
        self._idft.input[self._bins] = self._amplitude * _spectrum(self._config.roots[root], v * self._config.n_cs)
        sequence, cp = self._idft(), self._cp_samples
        out[0, :cp] = sequence[-cp:]
        out[0, cp : cp + len(sequence)] = sequence
        out[0, cp + len(sequence) :] = 0


class PrachDetector(_Prach):
    """Correlates with each root, and accepts the peaks that explain enough of the energy in the PRACH's band.

    So it needs no noise level, and a preamble 15 dB below the sum of the others and the noise goes unseen.
    """

    def __init__(self, cell: Cell, config: PrachConfig, sample_rate_hz: int | None = None) -> None:
        super().__init__(cell, config, sample_rate_hz)
        self._roots = config.roots
        self._references = np.array([_spectrum(u).conj() for u in self._roots])
        self._early_lags = min(_EARLY_LAGS, config.n_cs // 4)
        self._dft = Dft((self._sequence_samples,))
        self._correlator = Dft((len(self._roots), _PROFILE_POINTS), inverse=True)

    def detect(self, samples: Complex, tti: int) -> list[Preamble]:
        """The preambles in one subframe (antennas, samples), strongest first; none if it is not an occasion."""
        if samples.shape[1:] != (self._subframe_samples,) or not 1 <= len(samples) <= MAX_ANTENNAS:
            raise ValueError(
                f"samples is {samples.shape}; it must be (1 to {MAX_ANTENNAS} antennas, {self._subframe_samples})"
            )
        if occasion(self._cell, self._config, tti) is None:
            return []
        band = np.array([self._band(antenna) for antenna in samples])
        norm = float(np.linalg.norm(band.astype(np.complex128)))
        if not 0 < norm < np.inf:
            return []
        band /= norm * N_ZC**0.5  # so that a profile gives shares of the energy
        profiles = self._profiles(band)
        threshold = share_threshold(len(band), band.size, profiles.size, _FALSE_ALARM)
        peaks = [
            (share, root, lag)
            for root in np.flatnonzero(profiles.max(axis=1) > threshold).tolist()
            for share, lag in _peaks(profiles[root], self._roots[root], threshold)
        ]
        found: dict[int, Preamble] = {}
        for _, root, lag in sorted(peaks, reverse=True):
            if (located := self._locate(root, lag)) and located[0] not in found:
                found[located[0]] = Preamble(*located, _snr_db(band * self._references[root], lag))
        return list(found.values())

    def _band(self, samples: Complex) -> Complex:
        """The PRACH's subcarriers. The window opens within the cyclic prefix, to hold an early preamble whole."""
        cp, ahead = self._cp_samples, self._cp_samples // 16
        self._dft.input[:-ahead] = samples[cp : cp + self._sequence_samples - ahead]
        self._dft.input[-ahead:] = samples[cp - ahead : cp]
        return self._dft()[self._bins]

    def _profiles(self, band: Complex) -> Floats:
        """Power against delay for each root, summed over the antennas."""
        profiles = np.zeros(self._correlator.input.shape, np.float32)
        for antenna in band:
            np.multiply(self._references, antenna, out=self._correlator.input[:, :N_ZC])
            profiles += np.abs(self._correlator()) ** 2
        return profiles

    def _locate(self, root: int, lag: float) -> tuple[int, int] | None:
        """The preamble whose zone holds this lag, and its delay. Shift C_v arrives at lag -C_v."""
        n_cs, per_root = self._config.n_cs, self._config.preambles_per_root
        zone, into_zone = divmod((lag + self._early_lags - n_cs) % N_ZC - N_ZC, n_cs)
        v = -1 - int(zone)
        index = root * per_root + v
        if v >= per_root or index >= PREAMBLES:
            return None
        return index, round((into_zone - self._early_lags) * _K * self._cell.fft_size / N_ZC)


def _around(lag: float) -> Indices:
    """The points of a profile that a peak at this lag spreads over."""
    first, last = (round((lag + side * _SPREAD_LAGS) * _POINTS_PER_LAG) for side in (-1, 1))
    return np.arange(first, last + 1, dtype=np.int32) % _PROFILE_POINTS


def _peaks(profile: Floats, u: int, threshold: float) -> list[tuple[float, float]]:
    """The height and lag of each peak that is not the sidelobe, echo or image of a higher one."""
    d_u = pow(u, -1, N_ZC)  # a frequency error of one subcarrier moves a peak this far; less leaves images there
    rest, peaks = profile.copy(), []
    while rest[point := int(rest.argmax())] > threshold:
        before, at, after = np.sqrt(profile.take([point - 1, point, point + 1], mode="wrap")).tolist()
        if before < at >= after:  # or else it is the flank of what was struck out
            lag = (point + (after - before) / (2 * (2 * at - before - after))) / _POINTS_PER_LAG
            peaks.append((at, lag))
            for image in range(-2, 3):
                rest[_around(lag + image * d_u)] = 0
        rest[point] = 0
    return peaks


def _snr_db(channel: Complex, lag: float) -> float:
    """The energy around a peak, against the floor of its profile. A taper keeps the one out of the other."""
    profile = (np.abs(np.fft.ifft(channel * _TAPER, _PROFILE_POINTS)) ** 2).sum(axis=0)
    antennas = len(channel)
    floor = float(np.median(profile)) * antennas / (antennas - 1 / 3)  # from a gamma variable's median to its mean
    signal = float((profile[_around(lag)] - floor).sum())
    noise = max(floor * _PROFILE_POINTS, signal / _LARGEST_SNR)
    return 10 * log10(max(signal / noise, 1 / N_ZC))
