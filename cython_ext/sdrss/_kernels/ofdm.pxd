from pyfftw cimport FFTW, fftw_exe


cdef class Transform:
    cdef FFTW inverse, forward
    cdef fftw_exe inverse_plan, forward_plan
    cdef float complex[::1] bins, wave, window, spectrum
    cdef float complex[:, ::1] tails
    cdef const float complex[::1] shift, unshift, correction
    cdef const float complex[:, ::1] phases, unphases
    cdef const int[::1] cp_samples, starts
    cdef int size, subcarriers, first_upper, early_samples, samples, longest_cp, overlap
    cdef float amplitude
    cdef bint half_shift

    cdef check_samples(self, Py_ssize_t *shape, int antennas)
    cdef check_grid(self, Py_ssize_t *shape)
    cdef void emit(self, float complex *bins, int antenna, int symbol, float complex *out) noexcept nogil
    cdef void blend(self, int antenna, int symbol, float complex *out) noexcept nogil
