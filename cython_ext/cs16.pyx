"""Complex samples as pairs of 16-bit integers, in which full scale, 1, is 32767."""

from libc.stdint cimport int16_t

from sdrss._kernels.tasks cimport Task


cdef extern from "cs16.h" nogil:
    int pack_values(const void *samples, float gain, int16_t *out, int values)
    void unpack_values(const int16_t *pairs, float gain, void *out, int values)


cdef class Pack(Task):
    """out = gain * samples, rounded and clipped; NaN gives 0. It counts the I and Q values that were clipped."""

    cdef const float complex[::1] samples
    cdef int16_t[:, ::1] out
    cdef float gain
    cdef readonly int clipped

    def __cinit__(self, const float complex[::1] samples, float gain, int16_t[:, ::1] out):
        if out.shape[0] != samples.shape[0] or out.shape[1] != 2:
            raise ValueError("the output must have one pair for each sample")
        self.samples, self.gain, self.out = samples, gain, out

    cdef void run(self) noexcept nogil:
        self.clipped = pack_values(&self.samples[0], self.gain, &self.out[0, 0], 2 * self.samples.shape[0])


def pack(samples, gain, out):
    """At once. Returns the count."""
    task = Pack(samples, gain, out)
    task()
    return task.clipped


def unpack(const int16_t[:, ::1] pairs, float gain, float complex[::1] out):
    """out = gain * pairs."""
    if pairs.shape[0] != out.shape[0] or pairs.shape[1] != 2:
        raise ValueError("the output must have one sample for each pair")
    with nogil:
        unpack_values(&pairs[0, 0], gain, &out[0], 2 * out.shape[0])
