"""Cell search: from raw samples to a cell's identity, timing, frequency and MIB (38.213 4.1).

It works on *narrow* samples: 256 subcarriers around the SS/PBCH block. A UE knows the carrier, and where in it the
block can lie, and has `find_cell`. One who knows neither has `scan`, and then `find_block`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.catalog.nr.bands import SsbCase
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink import pbch, ssb
from sdrss.phy.nr.downlink.pbch import BLOCK_SHAPE, Mib
from sdrss.phy.nr.downlink.ssb import PSS_SYMBOL, SSS_SYMBOL, SYNC_SUBCARRIERS, SsbConfig

_FFT_SIZE = NARROW_SUBCARRIERS = 256
_SYMBOL = _FFT_SIZE + 18  # no long cyclic prefix falls within a block
_EARLY = 5  # samples of the cyclic prefix that the FFT takes in
_BLOCK = BLOCK_SHAPE[0] * _SYMBOL
_BINS = np.arange(BLOCK_SHAPE[1]) - BLOCK_SHAPE[1] // 2
_DELAY_STEPS = 32  # to a sample
_HOPS, _BATCH = 4, 64  # the scan's FFTs to a symbol, and how many it takes at a time
_LEAST_LIKENESS = 0.36  # to a PSS, which is 1 at best; noise reaches it about once in ten million tries
_GLANCE_SIZE = 128  # subcarriers, which just hold the PSS

SYMBOL_LENGTH = _SYMBOL / _FFT_SIZE  # from one symbol of a block to the next, in useful symbol lengths


@dataclass(frozen=True)
class FoundCell:
    pci: int
    index: int  # of the block
    mib: Mib
    frame_start: int  # the sample at which the MIB's frame begins, which may lie before the first
    frequency_offset_hz: float
    ssb: SsbConfig  # the candidate, with the index and the pdcch-ConfigSIB1 that were found


class FoundBlock(NamedTuple):
    """Frequencies are in subcarriers."""

    pci: int
    number: int  # its index
    mib: Mib
    pss_start: float  # the narrow sample at which the body of its first symbol begins
    offset: float  # above the narrow samples' centre
    spin: float  # the turns from one symbol to the next, of that offset and of the phase compensation together

    def slot_start(self, carrier: Carrier, case: SsbCase | None = None) -> tuple[int, float]:
        """Its slot of the frame, and where that begins, in useful symbol lengths."""
        slot, symbol = ssb.position(self.number, case)
        body = symbol + sum(carrier.cp_samples[: symbol + 1]) / carrier.fft_size
        return slot + self.mib.half_frame * carrier.frame_slots // 2, self.pss_start / _FFT_SIZE - body


def search_ms(config: SsbConfig | None = None) -> int:
    """Enough to hold a whole block."""
    return (config or SsbConfig()).period_ms + 1


def find_cell(
    samples: Complex, carrier: Carrier, candidates: Sequence[SsbConfig], sample_rate_hz: int | None = None
) -> FoundCell | None:
    """The strongest cell at the first candidate that has one, within a third of a subcarrier of its frequency.

    `samples` is (antennas, `search_ms` of samples). The carrier's PCI and the candidates' indices are not used.
    """
    size, scs_hz = carrier.fft_size_at(sample_rate_hz), 1000 * carrier.scs_khz
    ms = max(map(search_ms, candidates), default=0)
    lengths = ms * carrier.scs_khz
    if samples.shape[1] < lengths * size:
        raise ValueError(f"cell search needs {ms} ms, not {samples.shape[1] / (carrier.scs_khz * size):g} ms")
    starts = [ssb.Ssb(carrier, each).first_subcarrier for each in candidates]
    if not samples[:, : lengths * size].any():
        return None
    spectrum = np.asarray(np.fft.fft(samples[:, : lengths * size]), np.complex64)
    for rank, (config, first) in enumerate(zip(candidates, starts, strict=True)):
        centre = first + (BLOCK_SHAPE[1] - carrier.subcarriers) // 2
        if rank and not _may_hold_pss(_around(spectrum, centre * lengths, _GLANCE_SIZE * lengths)):
            continue
        narrow = np.fft.ifft(_around(spectrum, centre * lengths, _FFT_SIZE * lengths)).astype(np.complex64)
        if found := find_block(narrow, carrier.centre_hz / scs_hz + centre):
            slot, start = found.slot_start(carrier, config.case)
            frame_start = round((start - slot * carrier.slot_samples / carrier.fft_size) * size)
            sib1 = found.mib.pdcch_config_sib1 if found.mib.has_coreset_0 else None
            config = replace(config, index=found.number, pdcch_config_sib1=sib1)
            return FoundCell(found.pci, found.number, found.mib, frame_start, found.offset * scs_hz, config)
    return None


def find_block(narrow: Complex, block_frequency: float | None = None) -> FoundBlock | None:
    """The strongest. Without its radio frequency, in subcarriers, the phase compensation is taken from the signal."""
    if narrow.shape[1] <= _SYMBOL + _BLOCK:
        return None
    n_id_2, start = _find_pss(narrow)
    window = np.ascontiguousarray(narrow[:, start - _EARLY :][:, :_BLOCK])
    offset = _pss_frequency(window, n_id_2)
    compensation = -(block_frequency or 0) * SYMBOL_LENGTH
    block = _demodulate(window, offset, compensation)
    channel = block[:, PSS_SYMBOL, SYNC_SUBCARRIERS] * ssb.pss(n_id_2)
    scores = ssb.sss(n_id_2) @ (block[:, SSS_SYMBOL, SYNC_SUBCARRIERS] * channel.conj()).sum(axis=0)
    n_id_1 = int(abs(scores).argmax())
    pci, turn = 3 * n_id_1 + n_id_2, float(np.angle(scores[n_id_1])) / (2 * np.pi * (SSS_SYMBOL - PSS_SYMBOL))
    if block_frequency is None:
        guesses = [(offset, turn), (offset, turn + 0.5)]  # the SSS lies two symbols after the PSS
    else:
        guesses = [(offset + turn / SYMBOL_LENGTH, compensation)]
    for offset, compensation in guesses:
        block = _demodulate(window, offset, compensation)
        if found := pbch.read(block, pci):
            compensation += 0.5 * (block_frequency is None and _alternates(block, pci, *found))
            return FoundBlock(pci, *found, start + _delay(block, pci), offset, compensation + offset * SYMBOL_LENGTH)
    return None


def scan(samples: Complex, size: int, most: int) -> list[float]:
    """Where blocks may lie, in subcarriers from the centre, the likeliest first. A useful symbol has `size` samples.

    It looks for the PSS in the steps of phase from each subcarrier to the next, which a wrong timing leaves alike.
    """
    from scipy import fft  # slow to load

    if samples.shape[1] < size:
        return []
    symbols = np.lib.stride_tricks.sliding_window_view(samples, size, axis=1)[:, :: size // _HOPS]
    templates = np.zeros((3, 2 * size), np.complex64)  # by half subcarriers
    templates[:, 2 * _BINS[SYNC_SUBCARRIERS][:-1]] = [ssb.pss(n)[1:] * ssb.pss(n)[:-1] for n in range(3)]
    spectra, likeness = fft.fft(templates).conj() / (ssb.SYNC_LENGTH - 1), np.zeros(2 * size, np.float32)
    for first in range(0, symbols.shape[1], _BATCH):
        bins = fft.fft(symbols[:, first : first + _BATCH], 2 * size)
        steps = (np.roll(bins, -2, axis=-1) * bins.conj()).sum(axis=0)
        steps = fft.fft(steps / (abs(steps) + 1e-20))
        likeness = np.maximum(likeness, abs(fft.ifft(steps[:, None] * spectra)).max(axis=(0, 1)))
    found: list[float] = []
    while len(found) < most and likeness[peak := int(likeness.argmax())] > _LEAST_LIKENESS:
        found.append(((peak + size) % (2 * size) - size) / 2)
        likeness[np.arange(peak - 2, peak + 3) % (2 * size)] = 0
    return found


def _around(spectrum: Complex, centre: int, bins: int) -> Complex:
    """Some bins of each antenna, with `centre` at DC."""
    return spectrum.take(np.fft.ifftshift(np.arange(bins) - bins // 2) + centre, axis=1, mode="wrap")


def _may_hold_pss(spectrum: Complex) -> bool:
    """A glance at half the narrow rate, which spares the full search. Noise passes about twice in a hundred."""
    power = (abs(np.fft.ifft(spectrum * _glance_templates(spectrum.shape[1])[:, None])) ** 2).sum(axis=1)
    return bool(power.max() > (2.5 + 14 / len(spectrum)) * power.mean())


@lru_cache(maxsize=1)
def _glance_templates(bins: int) -> Complex:
    waveforms = [_pss_waveform(n_id_2)[:: _FFT_SIZE // _GLANCE_SIZE] for n_id_2 in range(3)]
    return np.fft.fft(waveforms, bins).conj().astype(np.complex64)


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


def _demodulate(window: Complex, offset: float, compensation: float) -> Complex:
    """It undoes the phase compensation of 38.211 5.4, given as the turns from one symbol to the next."""
    window = window.copy()
    air.rotate(window, 0, -offset / _FFT_SIZE)
    bodies = np.roll(window.reshape(len(window), -1, _SYMBOL)[..., :_FFT_SIZE], -_EARLY, axis=-1)
    phases = np.exp(-2j * np.pi * compensation * np.arange(BLOCK_SHAPE[0]))
    return np.ascontiguousarray(np.fft.fft(bodies)[..., _BINS] * phases[:, None], np.complex64)


def _alternates(block: Complex, pci: int, index: int, mib: Mib) -> bool:
    """Whether each symbol is the negative of what the one before suggests, which a strong PBCH survives."""
    sent = np.zeros((1, *BLOCK_SHAPE), np.complex64)
    pbch.write(sent, pci, index, 8, mib)
    ratios = block * sent.conj()
    return bool(np.vdot(ratios[:, SSS_SYMBOL - 1] + ratios[:, SSS_SYMBOL + 1], ratios[:, SSS_SYMBOL]).real < 0)


def _delay(block: Complex, pci: int) -> float:
    """In samples, from the synchronisation signals."""
    sent = np.array([ssb.pss(pci % 3), ssb.sss(pci % 3)[pci // 3]])
    channel = (block[:, [PSS_SYMBOL, SSS_SYMBOL], SYNC_SUBCARRIERS] * sent).sum(axis=1)
    profile = (abs(np.fft.ifft(channel, _DELAY_STEPS * _FFT_SIZE)) ** 2).sum(axis=0)
    return (int(np.fft.fftshift(profile).argmax()) - len(profile) // 2) / _DELAY_STEPS
