"""Complex samples as pairs of 16-bit integers, in which full scale, 1, is 32767."""

from libc.stdint cimport int16_t


cdef extern from "cs16.h" nogil:
    int pack_values(const void *samples, float gain, int16_t *out, int values)
    void unpack_values(const int16_t *pairs, float gain, void *out, int values)


def pack(const float complex[::1] samples, float gain, int16_t[:, ::1] out):
    """out = gain * samples, rounded and clipped; NaN gives 0. Returns how many I and Q values were clipped."""
    cdef int clipped
    if out.shape[0] != samples.shape[0] or out.shape[1] != 2:
        raise ValueError("the output must have one pair for each sample")
    with nogil:
        clipped = pack_values(&samples[0], gain, &out[0, 0], 2 * samples.shape[0])
    return clipped


def unpack(const int16_t[:, ::1] pairs, float gain, float complex[::1] out):
    """out = gain * pairs."""
    if pairs.shape[0] != out.shape[0] or pairs.shape[1] != 2:
        raise ValueError("the output must have one sample for each pair")
    with nogil:
        unpack_values(&pairs[0, 0], gain, &out[0], 2 * out.shape[0])
