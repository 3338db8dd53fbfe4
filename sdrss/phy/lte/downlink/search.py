"""Cell search: from raw samples to a cell's identity, timing, frequency and MIB (36.213 4.1).

It works on the central six PRBs, at 1.92 MHz.
"""

from dataclasses import dataclass, replace

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import SUBCARRIER_SPACING_HZ, Cell, Tdd
from sdrss.phy.lte.downlink import sync
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver

SEARCH_MS = 12  # holds a whole subframe 0, and each synchronisation signal twice

_FFT_SIZE = 128
_RATE_HZ = _FFT_SIZE * SUBCARRIER_SPACING_HZ
_SUBFRAME = _RATE_HZ // 1000
_HALF_FRAME = 5 * _SUBFRAME
_BINS = np.r_[-sync.LENGTH // 2 : 0, 1 : sync.LENGTH // 2 + 1]
# The UL/DL configuration comes with the system information; subframe 0 and the signals are the same in all.
_FRAME_STRUCTURES = [Cell(6, tdd=tdd, extended_cp=cp) for tdd in (None, Tdd(0, 0)) for cp in (False, True)]


@dataclass(frozen=True)
class FoundCell:
    cell: Cell  # a TDD cell's configuration is not known yet
    sfn: int
    frame_start: int  # the sample at which that frame begins
    frequency_offset_hz: float


def find_cell(samples: Complex, sample_rate_hz: int) -> FoundCell | None:
    """The strongest cell in (antennas, SEARCH_MS of samples), within half a subcarrier of the centre."""
    if samples.shape[1] < SEARCH_MS * sample_rate_hz // 1000:
        raise ValueError(f"cell search needs {SEARCH_MS} ms, not {1000 * samples.shape[1] / sample_rate_hz:g} ms")
    narrow = _decimate(samples, sample_rate_hz)
    n_id_2, pss_start = _find_pss(narrow)
    offset_hz = _pss_frequency(narrow, n_id_2, pss_start)
    air.rotate(narrow, 0, -offset_hz / _RATE_HZ)
    cell, frame_start = _find_sss(narrow, n_id_2, pss_start)
    residue_hz = _prefix_frequency(narrow, cell, frame_start)
    air.rotate(narrow, 0, -residue_hz / _RATE_HZ)

    for ports in (1, 2):
        receiver = DownlinkReceiver(replace(cell, ports=ports), len(narrow))
        receiver.load(np.ascontiguousarray(narrow[:, frame_start : frame_start + _SUBFRAME]), 0)
        if mib := receiver.mib():
            return FoundCell(
                replace(receiver.cell, n_rb=mib.n_rb, phich_resource=mib.phich_resource),
                mib.sfn,
                round((frame_start + receiver.estimator.delay_samples) * sample_rate_hz / _RATE_HZ),
                offset_hz + residue_hz + receiver.estimator.frequency_error_hz,
            )
    return None


def _decimate(samples: Complex, sample_rate_hz: int) -> Complex:
    half = SEARCH_MS * _SUBFRAME // 2
    spectrum = np.fft.fft(samples[:, : SEARCH_MS * sample_rate_hz // 1000])
    return np.fft.ifft(np.concatenate([spectrum[:, :half], spectrum[:, -half:]], axis=1)).astype(np.complex64)


def _pss_waveform(n_id_2: int) -> Complex:
    spectrum = np.zeros(_FFT_SIZE, np.complex64)
    spectrum[_BINS] = sync.pss(n_id_2)
    return np.fft.ifft(spectrum).astype(np.complex64)


def _find_pss(narrow: Complex) -> tuple[int, int]:
    """N_ID^(2), and where the body of a PSS symbol starts, with room before it for the SSS."""
    templates = np.fft.fft([_pss_waveform(n_id_2) for n_id_2 in range(3)], narrow.shape[1])
    power = abs(np.fft.ifft(np.fft.fft(narrow) * templates[:, None].conj())) ** 2
    margin = _SUBFRAME // 2
    folded = power[..., margin : margin + 2 * _HALF_FRAME].reshape(3, -1, _HALF_FRAME).sum(axis=1)
    n_id_2, start = divmod(int(folded.argmax()), _HALF_FRAME)
    return n_id_2, margin + start


def _bodies(narrow: Complex, start: int) -> Complex:
    """A symbol and the same one half a frame later: (2, antennas, 128)."""
    return np.stack([narrow[:, at : at + _FFT_SIZE] for at in (start, start + _HALF_FRAME)])


def _pss_frequency(narrow: Complex, n_id_2: int, pss_start: int) -> float:
    halves = (_bodies(narrow, pss_start) * _pss_waveform(n_id_2).conj()).reshape(-1, 2, _FFT_SIZE // 2).sum(axis=-1)
    return float(np.angle(np.vdot(halves[:, 0], halves[:, 1])) / np.pi * SUBCARRIER_SPACING_HZ)


def _body_start(cell: Cell, subframe: int, symbol: int) -> int:
    return subframe * _SUBFRAME + symbol * _FFT_SIZE + sum(cell.cp_samples[: symbol + 1])


def _find_sss(narrow: Complex, n_id_2: int, pss_start: int) -> tuple[Cell, int]:
    """The cell's identity and frame structure, and the start of its first frame."""
    channel = np.fft.fft(_bodies(narrow, pss_start))[..., _BINS] * sync.pss(n_id_2).conj()
    hypotheses = []
    for structure in _FRAME_STRUCTURES:
        pss_at, sss_at = (_body_start(structure, *position) for position in sync.positions(structure))
        received = np.fft.fft(_bodies(narrow, pss_start - pss_at + sss_at))[..., _BINS]
        first, second = (received * channel.conj()).sum(axis=1)
        scores = abs((sync.sss(n_id_2) * first + sync.sss(n_id_2)[:, ::-1] * second).sum(axis=-1))
        n_id_1, half = divmod(int(scores.argmax()), 2)
        frame_start = (pss_start - pss_at + half * _HALF_FRAME) % (2 * _HALF_FRAME)
        hypotheses.append((scores.max(), replace(structure, pci=3 * n_id_1 + n_id_2), frame_start))
    return max(hypotheses, key=lambda hypothesis: hypothesis[0])[1:]


def _prefix_frequency(narrow: Complex, cell: Cell, frame_start: int) -> float:
    """From the turn between each cyclic prefix and its original, in the subframes that always have a downlink."""
    turn = np.complex128()
    for start in range(frame_start % _HALF_FRAME, narrow.shape[1] - _SUBFRAME + 1, _HALF_FRAME):
        for symbol, cp in enumerate(cell.cp_samples):
            body = start + _body_start(cell, 0, symbol)
            turn += np.vdot(narrow[:, body - cp : body], narrow[:, body - cp + _FFT_SIZE : body + _FFT_SIZE])
    return float(np.angle(turn) / (2 * np.pi) * SUBCARRIER_SPACING_HZ)
