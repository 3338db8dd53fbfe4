"""Complex samples as pairs of 16-bit integers, in which full scale, 1, is 32767."""

from complex_ops cimport multiply
from libc.stdint cimport int16_t

from sdrss._kernels.tasks cimport Task


cdef extern from "cs16.h" nogil:
    int pack_values(const void *samples, float gain, int16_t *out, int values)
    void unpack_values(const int16_t *pairs, float gain, void *out, int values)


cdef class Pack(Task):
    """out = gain * samples, rounded and clipped; NaN gives 0. It counts the I and Q values that were clipped."""

    cdef const float complex[::1] samples
    cdef int16_t[:, ::1] out
    cdef int[::1] clipped
    cdef float gain

    def __cinit__(self, const float complex[::1] samples, float gain, int16_t[:, ::1] out, int[::1] clipped):
        if out.shape[0] != samples.shape[0] or out.shape[1] != 2 or clipped.shape[0] != 1:
            raise ValueError("the output must have one pair for each sample, and there must be one count")
        self.samples, self.gain, self.out, self.clipped = samples, gain, out, clipped

    cdef void run(self) noexcept nogil:
        self.clipped[0] = pack_values(&self.samples[0], self.gain, &self.out[0, 0], 2 * self.samples.shape[0])


cdef class Shift(Task):
    """out = samples * carrier."""

    cdef const float complex[::1] samples, carrier
    cdef float complex[::1] out

    def __cinit__(self, const float complex[::1] samples, const float complex[::1] carrier, float complex[::1] out):
        if not samples.shape[0] == carrier.shape[0] == out.shape[0]:
            raise ValueError("the samples, the carrier and the output must be equally long")
        self.samples, self.carrier, self.out = samples, carrier, out

    cdef void run(self) noexcept nogil:
        multiply(&self.samples[0], &self.carrier[0], &self.out[0], self.out.shape[0])


cdef class Sum(Task):
    """Adds the other rows to the first."""

    cdef float complex[:, ::1] rows

    def __cinit__(self, float complex[:, ::1] rows not None):
        self.rows = rows

    cdef void run(self) noexcept nogil:
        cdef float *total = <float *>&self.rows[0, 0]
        cdef const float *row
        cdef Py_ssize_t number, i
        for number in range(1, self.rows.shape[0]):
            row = <const float *>&self.rows[number, 0]
            for i in range(2 * self.rows.shape[1]):
                total[i] += row[i]


def unpack(const int16_t[:, ::1] pairs, float gain, float complex[::1] out):
    """out = gain * pairs."""
    if pairs.shape[0] != out.shape[0] or pairs.shape[1] != 2:
        raise ValueError("the output must have one sample for each pair")
    with nogil:
        unpack_values(&pairs[0, 0], gain, &out[0], 2 * out.shape[0])
