"""OFDM modulation and demodulation. Each symbol passes through the FFT while it is in cache."""

from complex_ops cimport multiply, scale
from libc.string cimport memcpy, memset
from pyfftw cimport FFTW, fftw_exe

import numpy as np
import pyfftw


cdef enum:
    SAMPLE = 8  # bytes
    ALIGNMENT = 16  # what FFTW needs of an array other than the one that it planned for


cdef class Transform:
    """Between grids (antennas, symbols, subcarriers) and samples (antennas, n), keeping their energy.

    With `half_shift` the subcarriers straddle DC, as in the LTE uplink; with `skip_dc` they leave it out.
    The demodulator's window opens `early_samples` into the cyclic prefix, so that a signal may also come early.
    """

    cdef FFTW inverse, forward
    cdef float complex[::1] bins, wave, window, spectrum
    cdef const float complex[::1] shift, unshift, correction
    cdef const int[::1] cp_samples
    cdef int size, subcarriers, first_upper, early_samples, samples, longest_cp
    cdef bint half_shift

    def __init__(self, int size, int subcarriers, cp_samples, bint skip_dc, bint half_shift, int early_samples):
        if not 0 < subcarriers < size or subcarriers % 2 or not 0 <= early_samples <= min(cp_samples):
            raise ValueError("the subcarriers must fit in the FFT, and the window in the cyclic prefix")
        if max(cp_samples) > size:
            raise ValueError("a cyclic prefix cannot be longer than its symbol")
        self.size, self.subcarriers, self.first_upper = size, subcarriers, skip_dc
        self.half_shift, self.early_samples = half_shift, early_samples
        self.cp_samples, self.longest_cp = np.array(cp_samples, np.intc), max(cp_samples)
        self.samples = sum(cp_samples) + size * len(cp_samples)

        bins, wave, window, spectrum = (pyfftw.empty_aligned(size, np.complex64, n=64) for _ in range(4))
        self.inverse = FFTW(bins, wave, direction="FFTW_BACKWARD", flags=("FFTW_MEASURE",))
        self.forward = FFTW(window, spectrum, flags=("FFTW_MEASURE",))
        bins[:] = 0
        self.bins, self.wave, self.window, self.spectrum = bins, wave, window, spectrum

        self.shift = np.exp(1j * np.pi * np.arange(-self.longest_cp, size) / size).astype(np.complex64)
        self.unshift = np.conj(self.shift)[self.longest_cp - early_samples:]
        k = np.arange(subcarriers) - subcarriers // 2
        k += skip_dc * (k >= 0)
        self.correction = (np.exp(2j * np.pi * k * early_samples / size) / np.sqrt(size)).astype(np.complex64)

    cdef check(self, Py_ssize_t *grid, Py_ssize_t *samples, int symbols):
        if (grid[1], grid[2]) != (self.cp_samples.shape[0], self.subcarriers) or not 0 <= symbols <= grid[1]:
            raise ValueError(f"expected a grid of {self.cp_samples.shape[0]} x {self.subcarriers}")
        if (samples[0], samples[1]) != (grid[0], self.samples):
            raise ValueError(f"expected samples of shape ({grid[0]}, {self.samples})")

    def modulate(self, float complex[:, :, ::1] grid, float complex[:, ::1] out, int symbols, float gain):
        """Sends the first `symbols` and then silence. It leaves those symbols zero, ready for the next subframe."""
        self.check(grid.shape, out.shape, symbols)
        cdef int half = self.subcarriers // 2, size = self.size, antenna, symbol, cp, at
        cdef float complex *row
        cdef float complex *body
        cdef bint direct
        cdef fftw_exe inverse = self.inverse.get_fftw_exe()
        gain /= size ** 0.5
        with nogil:
            for antenna in range(grid.shape[0]):
                at = 0
                for symbol in range(symbols):
                    row, cp = &grid[antenna, symbol, 0], self.cp_samples[symbol]
                    scale(row, gain, &self.bins[size - half], half)
                    scale(row + half, gain, &self.bins[self.first_upper], half)
                    memset(row, 0, self.subcarriers * SAMPLE)
                    body = &out[antenna, at + cp]
                    direct = not self.half_shift and <size_t>body % ALIGNMENT == 0
                    inverse._fftw_execute(inverse._plan, &self.bins[0], body if direct else &self.wave[0])
                    if self.half_shift:
                        multiply(&self.wave[size - cp], &self.shift[self.longest_cp - cp], &out[antenna, at], cp)
                        multiply(&self.wave[0], &self.shift[self.longest_cp], body, size)
                    else:
                        if not direct:
                            memcpy(body, &self.wave[0], size * SAMPLE)
                        memcpy(body - cp, body + size - cp, cp * SAMPLE)
                    at += cp + size
                memset(&out[antenna, 0] + at, 0, (self.samples - at) * SAMPLE)

    def demodulate(self, const float complex[:, ::1] samples, float complex[:, :, ::1] grid, int symbols):
        """Fills the first `symbols` of the grid."""
        self.check(grid.shape, samples.shape, symbols)
        cdef int half = self.subcarriers // 2, size = self.size, antenna, symbol, at
        cdef float complex *row
        with nogil:
            for antenna in range(grid.shape[0]):
                at = -self.early_samples
                for symbol in range(symbols):
                    row = &grid[antenna, symbol, 0]
                    at += self.cp_samples[symbol]
                    if self.half_shift:
                        multiply(&samples[antenna, at], &self.unshift[0], &self.window[0], size)
                    else:
                        memcpy(&self.window[0], &samples[antenna, at], size * SAMPLE)
                    self.forward.execute_nogil()
                    multiply(&self.spectrum[size - half], &self.correction[0], row, half)
                    multiply(&self.spectrum[self.first_upper], &self.correction[half], row + half, half)
                    at += size
