"""OFDM signal generation with phase compensation (38.211 5.3.1, 5.4), and its inverse.

Samples are s(t) / sqrt(the carrier's own FFT size), so their power is the same at every sample rate.
"""

from collections.abc import Iterable

import numpy as np

from sdrss._kernels.ofdm import Transform
from sdrss.arrays import Complex
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.nr.carrier import SYMBOLS, Carrier


def phase_compensation(carrier: Carrier, centre_hz: int) -> Complex:
    """(slots of a subframe, symbols): what makes the radio's carrier wave start afresh after each cyclic prefix."""
    ends = np.cumsum(np.add(carrier.cp_samples * carrier.subframe_slots, carrier.fft_size))
    cycles = (ends - carrier.fft_size) * centre_hz % carrier.sample_rate_hz / carrier.sample_rate_hz
    phases: Complex = np.exp(-2j * np.pi * cycles).astype(np.complex64).reshape(-1, SYMBOLS)
    return phases


class Ofdm:
    """With `taper`, symbols fade into each other outside the EVM window, and slots must be modulated in order."""

    def __init__(
        self, carrier: Carrier, uplink: bool = False, sample_rate_hz: int | None = None, taper: bool = False
    ) -> None:
        self._carrier = carrier
        size = carrier.fft_size_at(sample_rate_hz)
        cp_samples = tuple(length * size // carrier.fft_size for length in carrier.cp_samples)
        early_samples, overlap = min(cp_samples) // 8 * 2, min(cp_samples) // 5 if taper else 0
        phases = phase_compensation(carrier, (uplink and carrier.uplink_centre_hz) or carrier.centre_hz)
        amplitude = carrier.fft_size**-0.5
        self.transform = Transform(
            size, carrier.subcarriers, cp_samples, amplitude, False, early_samples, overlap, phases
        )

    def new_grid(self, antennas: int) -> Complex:
        return aligned_zeros(antennas, SYMBOLS, self._carrier.subcarriers)

    def modulate(self, grid: Complex, out: Complex, slot: int, symbols: int = SYMBOLS, gain: float = 1.0) -> None:
        """Writes one slot, silent after its first `symbols`, and leaves the grid zero for the next."""
        self.transform.modulate(grid, out, symbols, gain, slot)

    def demodulate(self, samples: Complex, grid: Complex, slot: int, symbols: Iterable[int] = range(SYMBOLS)) -> None:
        """Fills the given symbols of the grid."""
        self.transform.demodulate(samples, grid, sum(1 << symbol for symbol in symbols), slot)


class SlotGrid:
    """A receiver's grid, in which a symbol is demodulated when it is first asked for."""

    def __init__(
        self, carrier: Carrier, antennas: int, uplink: bool = False, sample_rate_hz: int | None = None
    ) -> None:
        if not 1 <= antennas <= 8:
            raise ValueError(f"a receiver has 1 to 8 antennas, not {antennas}")
        ofdm = Ofdm(carrier, uplink, sample_rate_hz)
        self._transform, self._grid = ofdm.transform, ofdm.new_grid(antennas)
        self.slot, self._missing = 0, 0

    def load(self, samples: Complex, slot: int) -> None:
        self._samples, self.slot, self._missing = samples, slot, (1 << SYMBOLS) - 1

    def having(self, symbols: range) -> Complex:
        if wanted := self._missing & (1 << symbols.stop) - (1 << symbols.start):
            self._transform.demodulate(self._samples, self._grid, wanted, self.slot)
            self._missing ^= wanted
        return self._grid
