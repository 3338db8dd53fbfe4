"""Cell search: from raw samples to a cell's identity, timing, frequency and MIB (36.213 4.1).

It works on the central six PRBs: *narrow* samples are (antennas, n) at 1.92 MHz.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import SUBCARRIER_SPACING_HZ, Cell, Tdd
from sdrss.phy.lte.downlink import sync
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver

SEARCH_MS = 12  # holds a whole subframe 0, and each synchronisation signal twice

_FFT_SIZE = 128
NARROW_RATE_HZ = _FFT_SIZE * SUBCARRIER_SPACING_HZ
_SUBFRAME = NARROW_RATE_HZ // 1000
_HALF_FRAME, _FRAME = 5 * _SUBFRAME, 10 * _SUBFRAME
_BINS = np.r_[-sync.LENGTH // 2 : 0, 1 : sync.LENGTH // 2 + 1]
# The UL/DL configuration comes with the system information; subframe 0 and the signals are the same in all.
_FRAME_STRUCTURES = [Cell(6, tdd=tdd, extended_cp=cp) for tdd in (None, Tdd(0, 0)) for cp in (False, True)]
# A PSS that is whole subcarriers off looks much like one that is early or late, so several peaks go on to the SSS.
_PEAKS = 12


class Synchronisation(NamedTuple):
    """A guess from the PSS and the SSS alone."""

    cell: Cell  # its identity and frame structure
    frame_start: int  # within the first frame's length of narrow samples
    frequency_offset_hz: float
    match: float  # of the SSS: 1 without noise, and about 0.4 for the best of the wrong ones


@dataclass(frozen=True)
class FoundCell:
    cell: Cell  # a TDD cell's configuration is not known yet
    sfn: int
    frame_start: float  # the sample at which that frame begins
    frequency_offset_hz: float


def find_cell(samples: Complex, sample_rate_hz: int) -> FoundCell | None:
    """The strongest cell in (antennas, SEARCH_MS of samples), within half a subcarrier of the centre."""
    if samples.shape[1] < SEARCH_MS * sample_rate_hz // 1000:
        raise ValueError(f"cell search needs {SEARCH_MS} ms, not {1000 * samples.shape[1] / sample_rate_hz:g} ms")
    narrow = _decimate(samples, sample_rate_hz)
    found = read_mib(narrow, synchronise(narrow)[0])
    return found and replace(found, frame_start=round(found.frame_start * sample_rate_hz / NARROW_RATE_HZ))


def synchronise(narrow: Complex, reach_hz: float = 0) -> list[Synchronisation]:
    """The likeliest first, up to half a subcarrier beyond `reach_hz` from the centre. Any length will do."""
    guesses = [_from_pss(narrow, *peak) for peak in _find_pss(narrow, reach_hz)]
    return sorted(guesses, key=lambda guess: -guess.match)


def read_mib(narrow: Complex, guess: Synchronisation) -> FoundCell | None:
    """From the first PBCH that decodes. The frame's start is in narrow samples."""
    starts = [*range(guess.frame_start, narrow.shape[1], _FRAME), guess.frame_start - _FRAME]
    for ports in (1, 2, 4):
        receiver = DownlinkReceiver(replace(guess.cell, ports=ports), len(narrow))
        for start in starts:
            receiver.load(_piece(narrow, start, _SUBFRAME, guess.frequency_offset_hz), 0)
            if mib := receiver.mib():
                return FoundCell(
                    replace(receiver.cell, n_rb=mib.n_rb, phich_resource=mib.phich_resource),
                    mib.sfn,
                    start + receiver.estimator.delay_samples,
                    guess.frequency_offset_hz + receiver.estimator.frequency_error_hz,
                )
    return None


def _decimate(samples: Complex, sample_rate_hz: int) -> Complex:
    half = SEARCH_MS * _SUBFRAME // 2
    spectrum = np.fft.fft(samples[:, : SEARCH_MS * sample_rate_hz // 1000])
    return np.fft.ifft(np.concatenate([spectrum[:, :half], spectrum[:, -half:]], axis=1)).astype(np.complex64)


def _piece(narrow: Complex, start: int, count: int, offset_hz: float) -> Complex:
    """Without the offset, and zero beyond the ends."""
    piece = np.zeros((len(narrow), count), np.complex64)
    inside = narrow[:, max(start, 0) : max(start + count, 0)]
    piece[:, max(-start, 0) :][:, : inside.shape[1]] = inside
    air.rotate(piece, -offset_hz / NARROW_RATE_HZ * start, -offset_hz / NARROW_RATE_HZ)
    return piece


def _pss_waveform(n_id_2: int) -> Complex:
    spectrum = np.zeros(_FFT_SIZE, np.complex64)
    spectrum[_BINS] = sync.pss(n_id_2)
    return np.fft.ifft(spectrum).astype(np.complex64)


def _find_pss(narrow: Complex, reach_hz: float) -> list[tuple[int, int, float]]:
    """The highest peaks: N_ID^(2), where in a half frame the symbol's body starts, and the offset to within a quarter
    of a subcarrier."""
    size = min(-(-narrow.shape[1] // _HALF_FRAME), 2) * _HALF_FRAME
    spectrum = np.fft.fft(narrow, size + _SUBFRAME)
    templates = np.fft.fft([_pss_waveform(n_id_2) for n_id_2 in range(3)], size + _SUBFRAME).conj()
    bin_hz, halves = NARROW_RATE_HZ / spectrum.shape[1], round(2 * reach_hz / SUBCARRIER_SPACING_HZ)
    peaks = []
    for bins in (round(half * SUBCARRIER_SPACING_HZ / 2 / bin_hz) for half in range(-halves, halves + 1)):
        power = abs(np.fft.ifft(np.roll(spectrum, -bins, axis=1) * templates[:, None])[..., :size]) ** 2
        folded = power.reshape(3, -1, _HALF_FRAME).sum(axis=1)
        peaks += [(row.max(), n_id_2, int(row.argmax()), bins * bin_hz) for n_id_2, row in enumerate(folded)]
    peaks.sort(reverse=True)
    return [peak[1:] for i, peak in enumerate(peaks[:_PEAKS]) if i == 0 or peak[0] > peaks[0][0] / 2]


def _from_pss(narrow: Complex, n_id_2: int, pss_start: int, offset_hz: float) -> Synchronisation:
    starts = range(pss_start, max(narrow.shape[1], pss_start + 1), _HALF_FRAME)

    def bodies(shift: int) -> Complex:
        """A symbol in each half frame: (half frames, antennas, 128)."""
        return np.stack([_piece(narrow, start + shift, _FFT_SIZE, offset_hz) for start in starts])

    halves = (bodies(0) * _pss_waveform(n_id_2).conj()).reshape(-1, 2, _FFT_SIZE // 2).sum(axis=-1)
    offset_hz += float(np.nan_to_num(np.angle(np.vdot(halves[:, 0], halves[:, 1]))) / np.pi * SUBCARRIER_SPACING_HZ)
    channel = np.fft.fft(bodies(0))[..., _BINS] * sync.pss(n_id_2).conj()
    hypotheses, sss = [], sync.sss(n_id_2)
    for structure in _FRAME_STRUCTURES:
        pss_at, sss_at = (_body_start(structure, *position) for position in sync.positions(structure))
        products = (np.fft.fft(bodies(sss_at - pss_at))[..., _BINS] * channel.conj()).sum(axis=1)
        scores = abs(sss @ products[0::2].sum(axis=0) + sss[:, ::-1] @ products[1::2].sum(axis=0))
        n_id_1, half = divmod(int(scores.argmax()), 2)
        frame_start = (pss_start - pss_at + half * _HALF_FRAME) % _FRAME
        match = float(scores.max() / (np.linalg.norm(products, axis=1).sum() * sync.LENGTH**0.5 + 1e-30))
        hypotheses.append((match, replace(structure, pci=3 * n_id_1 + n_id_2), frame_start))
    match, cell, frame_start = max(hypotheses, key=lambda hypothesis: hypothesis[0])
    return Synchronisation(
        cell, frame_start, offset_hz + _prefix_frequency(narrow, cell, frame_start, offset_hz), match
    )


def _body_start(cell: Cell, subframe: int, symbol: int) -> int:
    return subframe * _SUBFRAME + symbol * _FFT_SIZE + sum(cell.cp_samples[: symbol + 1])


def _prefix_frequency(narrow: Complex, cell: Cell, frame_start: int, offset_hz: float) -> float:
    """From the turn between each cyclic prefix and its original, in the subframes that always have a downlink."""
    turn = np.complex128()
    bodies = [_body_start(cell, 0, symbol) for symbol in range(cell.symbols)]
    prefixes = np.concatenate([np.arange(body - cp, body) for body, cp in zip(bodies, cell.cp_samples, strict=True)])
    for start in range(frame_start % _HALF_FRAME - _HALF_FRAME, narrow.shape[1], _HALF_FRAME):
        subframe = _piece(narrow, start, _SUBFRAME, offset_hz)
        turn += np.vdot(subframe[:, prefixes], subframe[:, prefixes + _FFT_SIZE])
    return float(np.nan_to_num(np.angle(turn)) / (2 * np.pi) * SUBCARRIER_SPACING_HZ)
