"""Cell search: from raw samples to a cell's identity, timing, frequency and MIB (38.213 4.1).

The UE knows the carrier, and where in it the SS/PBCH block lies. It works on 256 subcarriers around the block.
"""

from dataclasses import dataclass

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink import pbch, ssb
from sdrss.phy.nr.downlink.pbch import BLOCK_SHAPE, Mib
from sdrss.phy.nr.downlink.ssb import PSS_SYMBOL, SSS_SYMBOL, SYNC_SUBCARRIERS, SsbConfig

_FFT_SIZE = 256
_SYMBOL = _FFT_SIZE + 18  # no long cyclic prefix falls within a block
_EARLY = 5  # samples of the cyclic prefix that the FFT takes in
_BLOCK = BLOCK_SHAPE[0] * _SYMBOL
_BINS = np.arange(BLOCK_SHAPE[1]) - BLOCK_SHAPE[1] // 2
_DELAY_STEPS = 32  # to a sample


@dataclass(frozen=True)
class FoundCell:
    pci: int
    index: int  # of the block
    mib: Mib
    frame_start: int  # the sample at which the MIB's frame begins, which may lie before the first
    frequency_offset_hz: float


def search_ms(config: SsbConfig | None = None) -> int:
    """Enough to hold a whole block."""
    return (config or SsbConfig()).period_ms + 1


def find_cell(
    samples: Complex, carrier: Carrier, config: SsbConfig | None = None, sample_rate_hz: int | None = None
) -> FoundCell | None:
    """The strongest cell in (antennas, `search_ms` of samples), within a third of a subcarrier of its frequency.

    The carrier's PCI and the configuration's index are not used.
    """
    size, scs_hz, ms = carrier.fft_size_at(sample_rate_hz), 1000 * carrier.scs_khz, search_ms(config)
    if samples.shape[1] < ms * carrier.scs_khz * size:
        raise ValueError(f"cell search needs {ms} ms, not {samples.shape[1] / (carrier.scs_khz * size):g} ms")
    centre = ssb.Ssb(carrier, config).first_subcarrier + (BLOCK_SHAPE[1] - carrier.subcarriers) // 2
    narrow = _decimate(samples, size, ms * carrier.scs_khz, centre)
    n_id_2, start = _find_pss(narrow)
    window = np.ascontiguousarray(narrow[:, start - _EARLY :][:, :_BLOCK])
    # Frequencies are in subcarriers from here on.
    block_frequency = carrier.centre_hz / scs_hz + centre
    offset = _pss_frequency(window, n_id_2)
    block = _demodulate(window, offset, block_frequency)
    channel = block[:, PSS_SYMBOL, SYNC_SUBCARRIERS] * ssb.pss(n_id_2)
    scores = ssb.sss(n_id_2) @ (block[:, SSS_SYMBOL, SYNC_SUBCARRIERS] * channel.conj()).sum(axis=0)
    n_id_1 = int(abs(scores).argmax())
    offset += float(np.angle(scores[n_id_1])) / (2 * np.pi) * _FFT_SIZE / ((SSS_SYMBOL - PSS_SYMBOL) * _SYMBOL)

    block, pci = _demodulate(window, offset, block_frequency), 3 * n_id_1 + n_id_2
    found = pbch.read(block, pci)
    if found is None:
        return None
    index, mib = found
    slot, symbol = ssb.position(index)
    slot += mib.half_frame * carrier.frame_slots // 2
    body = slot * carrier.slot_samples + symbol * carrier.fft_size + sum(carrier.cp_samples[: symbol + 1])
    frame_start = (start + _delay(block, pci)) / _FFT_SIZE - body / carrier.fft_size
    return FoundCell(pci, index, mib, round(frame_start * size), offset * scs_hz)


def _decimate(samples: Complex, size: int, lengths: int, centre: int) -> Complex:
    """Takes `lengths` times the FFT's `size`, and brings the subcarrier `centre` to DC."""
    bins = np.fft.ifftshift(np.arange(_FFT_SIZE * lengths) - _FFT_SIZE * lengths // 2) + centre * lengths
    narrow = [np.fft.ifft(np.fft.fft(each[: size * lengths]).take(bins, mode="wrap")) for each in samples]
    return np.array(narrow, np.complex64)


def _pss_waveform(n_id_2: int) -> Complex:
    spectrum = np.zeros(_FFT_SIZE, np.complex64)
    spectrum[_BINS[SYNC_SUBCARRIERS]] = ssb.pss(n_id_2)
    return np.fft.ifft(spectrum).astype(np.complex64)


def _find_pss(narrow: Complex) -> tuple[int, int]:
    """N_ID^(2), and where the body of a PSS symbol starts, with room for its block."""
    templates = np.fft.fft([_pss_waveform(n_id_2) for n_id_2 in range(3)], narrow.shape[1])
    power = (abs(np.fft.ifft(np.fft.fft(narrow) * templates[:, None].conj())) ** 2).sum(axis=1)
    n_id_2, start = divmod(int(power[:, _SYMBOL:-_BLOCK].argmax()), narrow.shape[1] - _SYMBOL - _BLOCK)
    return n_id_2, _SYMBOL + start


def _pss_frequency(window: Complex, n_id_2: int) -> float:
    body = window[:, _EARLY : _EARLY + _FFT_SIZE]
    halves = (body * _pss_waveform(n_id_2).conj()).reshape(len(window), 2, -1).sum(axis=-1)
    return float(np.angle(np.vdot(halves[:, 0], halves[:, 1])) / np.pi)


def _demodulate(window: Complex, offset: float, block_frequency: float) -> Complex:
    """It undoes the phase compensation of 38.211 5.4, but for a phase that all four symbols share."""
    window = window.copy()
    air.rotate(window, 0, -offset / _FFT_SIZE)
    bodies = np.roll(window.reshape(len(window), -1, _SYMBOL)[..., :_FFT_SIZE], -_EARLY, axis=-1)
    phases = np.exp(2j * np.pi * block_frequency * _SYMBOL / _FFT_SIZE * np.arange(BLOCK_SHAPE[0]))
    return np.ascontiguousarray(np.fft.fft(bodies)[..., _BINS] * phases[:, None], np.complex64)


def _delay(block: Complex, pci: int) -> float:
    """In samples, from the synchronisation signals."""
    sent = np.array([ssb.pss(pci % 3), ssb.sss(pci % 3)[pci // 3]])
    channel = (block[:, [PSS_SYMBOL, SSS_SYMBOL], SYNC_SUBCARRIERS] * sent).sum(axis=1)
    profile = (abs(np.fft.ifft(channel, _DELAY_STEPS * _FFT_SIZE)) ** 2).sum(axis=0)
    return (int(np.fft.fftshift(profile).argmax()) - len(profile) // 2) / _DELAY_STEPS
