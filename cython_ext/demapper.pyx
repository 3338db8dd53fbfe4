"""From equalised symbols to descrambled LLRs."""

from libc.stdint cimport int16_t, uint8_t, uint16_t


cdef extern from "demapper.h" nogil:
    enum:
        C_LLR_SCALE "LLR_SCALE"

    ctypedef struct demapping_t:
        const float *real
        const float *imaginary
        const float *sinr
        const void *scrambling
        int n, qm
        int16_t *out

    void demap_symbols(const demapping_t *job)

LLR_SCALE = C_LLR_SCALE


def demap(const float[:, ::1] equalised, int qm, scrambling, int16_t[:, ::1] out):
    """`equalised` is (3, n): unbiased real parts, imaginary parts and SINRs. `out` is (qm, n), in 1 / LLR_SCALE."""
    cdef int n = equalised.shape[1]
    if qm not in (2, 4, 6, 8, 10):
        raise ValueError(f"Q_m is 2, 4, 6, 8 or 10, not {qm}")
    cdef const uint8_t[::1] narrow = scrambling if qm <= 8 else None
    cdef const uint16_t[::1] wide = scrambling if qm > 8 else None
    if equalised.shape[0] != 3 or len(scrambling) != n or out.shape[0] != qm or out.shape[1] != n:
        raise ValueError(f"expected shapes (3, {n}), ({n},) and ({qm}, {n})")
    cdef const void *labels = <const void *>&wide[0] if qm > 8 else <const void *>&narrow[0]
    cdef demapping_t job = demapping_t(&equalised[0, 0], &equalised[1, 0], &equalised[2, 0], labels, n, qm, &out[0, 0])
    with nogil:
        demap_symbols(&job)
