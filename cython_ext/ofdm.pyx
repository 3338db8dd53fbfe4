"""OFDM modulation and demodulation. Each symbol passes through the FFT while it is in cache."""

from complex_ops cimport multiply, turn
from libc.string cimport memcpy, memset

import operator

import numpy as np
import pyfftw

from sdrss._kernels import fft_plans


cdef enum:
    SAMPLE = 8  # bytes
    ALIGNMENT = 16  # what FFTW needs of an array other than the one that it planned for
    MAX_ANTENNAS = 8
    MAX_SIZE = 1 << 16
    MAX_SYMBOLS = 32
    LARGE = 4096  # from this size on, FFTW's scattered writes to memory that is out of cache cost more than a copy


cdef class Transform:
    """Between grids (antennas, symbols, subcarriers) and samples (antennas, n).

    An element of 1 is a tone of `amplitude`. With `half_shift` the subcarriers straddle DC, as in the LTE uplink;
    without, they leave it out. The demodulator's window opens `early_samples` into the cyclic prefix, so that a signal
    may also come early. The modulator fades each symbol into the next over `overlap` samples.

    `phases`, (slots, symbols), is for NR: each symbol of a cycle of slots is turned by its own, and DC is a subcarrier.
    """

    def __cinit__(
        self,
        int size,
        int subcarriers,
        cp_samples,
        float amplitude,
        bint half_shift,
        int early_samples,
        int overlap,
        phases=None,
    ):
        cp_samples = list(map(operator.index, cp_samples))
        if size > MAX_SIZE or not 0 < len(cp_samples) <= MAX_SYMBOLS:
            raise ValueError(f"expected 1 to {MAX_SYMBOLS} symbols, and an FFT of up to {MAX_SIZE} points")
        if not 0 < subcarriers < size or subcarriers % 2 or not 0 <= early_samples <= min(cp_samples):
            raise ValueError("the subcarriers must fit in the FFT, and the window in the cyclic prefix")
        if max(cp_samples) + overlap > size or not 0 <= overlap <= min(cp_samples):
            raise ValueError("a cyclic prefix must be no longer than its symbol, and no shorter than the overlap")
        if overlap and half_shift:
            raise ValueError("only a downlink can be tapered")
        self.phases = np.ones((1, len(cp_samples)), np.complex64) if phases is None else phases
        if not self.phases.shape[0] or self.phases.shape[1] != len(cp_samples):
            raise ValueError("expected a phase for each symbol")
        self.unphases = np.conj(self.phases)
        self.size, self.subcarriers, self.amplitude = size, subcarriers, amplitude
        self.first_upper = not half_shift and phases is None
        self.half_shift, self.early_samples, self.overlap = half_shift, early_samples, overlap
        self.cp_samples, self.longest_cp = np.array(cp_samples, np.intc), max(cp_samples)
        self.starts = np.cumsum([0, *np.add(cp_samples, size)], dtype=np.intc)
        self.samples = self.starts[len(cp_samples)]
        self.tails = np.zeros((MAX_ANTENNAS, overlap + 1), np.complex64)

        bins, wave, window, spectrum = (pyfftw.empty_aligned(size, np.complex64, n=64) for _ in range(4))
        self.inverse = fft_plans.modulator(bins, wave)
        self.forward = fft_plans.estimated(window, spectrum, inverse=False)
        self.inverse_plan, self.forward_plan = self.inverse.get_fftw_exe(), self.forward.get_fftw_exe()
        bins[:] = 0
        self.bins, self.wave, self.window, self.spectrum = bins, wave, window, spectrum

        self.shift = np.exp(1j * np.pi * np.arange(-self.longest_cp, size) / size).astype(np.complex64)
        self.unshift = np.conj(self.shift)[self.longest_cp - early_samples:]
        k = np.arange(subcarriers) - subcarriers // 2
        k += self.first_upper * (k >= 0)
        self.correction = (np.exp(2j * np.pi * k * early_samples / size) / (size * amplitude)).astype(np.complex64)

    cdef check_samples(self, Py_ssize_t *shape, int antennas):
        if shape[0] != antennas or shape[1] != self.samples or antennas > MAX_ANTENNAS:
            raise ValueError(f"expected samples of shape ({min(antennas, MAX_ANTENNAS)}, {self.samples})")

    cdef check_grid(self, Py_ssize_t *shape):
        if shape[1] != self.cp_samples.shape[0] or shape[2] != self.subcarriers:
            raise ValueError(f"expected a grid of {self.cp_samples.shape[0]} x {self.subcarriers}")

    cdef void emit(self, float complex *bins, int antenna, int symbol, float complex *out) noexcept nogil:
        """Writes a symbol into an antenna's subframe, after those before it. With no `bins` it is silence."""
        cdef int size = self.size, cp = self.cp_samples[symbol]
        cdef float complex *body = out + self.starts[symbol] + cp
        cdef bint direct = size < LARGE and not self.half_shift and <size_t>body % ALIGNMENT == 0
        if not bins:
            memset(body - cp, 0, (cp + size) * SAMPLE)
        else:
            self.inverse_plan._fftw_execute(self.inverse_plan._plan, bins, body if direct else &self.wave[0])
            if self.half_shift:
                multiply(&self.wave[size - cp], &self.shift[self.longest_cp - cp], body - cp, cp)
                multiply(&self.wave[0], &self.shift[self.longest_cp], body, size)
            else:
                if not direct:
                    memcpy(body, &self.wave[0], size * SAMPLE)
                memcpy(body - cp, body + size - cp, cp * SAMPLE)
        if self.overlap:
            self.blend(antenna, symbol, out)

    cdef void blend(self, int antenna, int symbol, float complex *out) noexcept nogil:
        """Fades linearly from the last symbol's cyclic continuation to this one's, and keeps its own for the next.

        The fade is centred on the edge, except at the start of a subframe: what lies before that has been sent.
        """
        cdef int n = self.overlap, i
        cdef int lead = n // 2 if symbol else 0, next_lead = n // 2 if symbol + 1 < self.cp_samples.shape[0] else 0
        cdef float complex *tail = &self.tails[antenna, 0]
        cdef float complex *fade = out + self.starts[symbol] - lead
        cdef float complex *end = out + self.starts[symbol + 1]
        cdef float weight
        for i in range(n):
            weight = <float>(i + 1) / (n + 1)
            fade[i] = tail[i] + weight * (fade[i + self.size] - tail[i])
            tail[i] = end[i - next_lead - (self.size if i >= next_lead else 0)]

    def modulate(
        self,
        float complex[:, :, ::1] grid not None,
        float complex[:, ::1] out not None,
        int symbols,
        float gain,
        size_t slot=0,
    ):
        """Sends the first `symbols` and then silence. It leaves those symbols zero, ready for the next subframe."""
        self.check_grid(grid.shape)
        self.check_samples(out.shape, grid.shape[0])
        if not 0 <= symbols <= grid.shape[1]:
            raise ValueError(f"a subframe cannot have {symbols} symbols")
        cdef int half = self.subcarriers // 2, antenna, symbol
        cdef const float complex *phases = &self.phases[slot % self.phases.shape[0], 0]
        cdef float complex *bins = &self.bins[0]
        cdef float complex *row
        gain *= self.amplitude
        with nogil:
            for antenna in range(grid.shape[0]):
                for symbol in range(symbols):
                    row = &grid[antenna, symbol, 0]
                    turn(row, phases + symbol, gain, bins + self.size - half, half)
                    turn(row + half, phases + symbol, gain, bins + self.first_upper, half)
                    memset(row, 0, 2 * half * SAMPLE)
                    self.emit(bins, antenna, symbol, &out[antenna, 0])
                for symbol in range(symbols, grid.shape[1]):
                    self.emit(NULL, antenna, symbol, &out[antenna, 0])

    def demodulate(
        self, const float complex[:, ::1] samples, float complex[:, :, ::1] grid, unsigned long wanted, size_t slot=0
    ):
        """Fills the symbols of the grid whose bits are set in `wanted`."""
        self.check_grid(grid.shape)
        self.check_samples(samples.shape, grid.shape[0])
        if wanted >> grid.shape[1]:
            raise ValueError(f"a subframe has only {grid.shape[1]} symbols")
        cdef int half = self.subcarriers // 2, size = self.size, antenna, symbol
        cdef const float complex *unphases = &self.unphases[slot % self.unphases.shape[0], 0]
        cdef const float complex *first
        cdef float complex *row
        with nogil:
            for antenna in range(grid.shape[0]):
                for symbol in range(grid.shape[1]):
                    if not wanted >> symbol & 1:
                        continue
                    row = &grid[antenna, symbol, 0]
                    first = &samples[antenna, self.starts[symbol + 1] - size - self.early_samples]
                    if self.half_shift:
                        multiply(first, &self.unshift[0], &self.window[0], size)
                        first = &self.window[0]
                    elif <size_t>first % ALIGNMENT:
                        first = <float complex *>memcpy(&self.window[0], first, size * SAMPLE)
                    self.forward_plan._fftw_execute(self.forward_plan._plan, <void *>first, &self.spectrum[0])
                    multiply(&self.spectrum[size - half], &self.correction[0], row, half)
                    multiply(&self.spectrum[self.first_upper], &self.correction[half], row + half, half)
                    turn(row, unphases + symbol, 1, row, self.subcarriers)
