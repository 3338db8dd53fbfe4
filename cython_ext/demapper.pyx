"""From equalised symbols to descrambled LLRs."""

from libc.stdint cimport int16_t, uint8_t


cdef extern from "demapper.h" nogil:
    enum:
        C_LLR_SCALE "LLR_SCALE"

    ctypedef struct demapping_t:
        const float *real
        const float *imaginary
        const float *sinr
        const uint8_t *scrambling
        int n, qm
        int16_t *out

    void demap_symbols(const demapping_t *job)

LLR_SCALE = C_LLR_SCALE


def demap(const float[:, ::1] equalised, int qm, const uint8_t[::1] scrambling, int16_t[:, ::1] out):
    """`equalised` is (3, n): unbiased real parts, imaginary parts and SINRs. `out` is (qm, n), in 1 / LLR_SCALE."""
    cdef int n = equalised.shape[1]
    if qm not in (2, 4, 6, 8):
        raise ValueError(f"Q_m is 2, 4, 6 or 8, not {qm}")
    if equalised.shape[0] != 3 or scrambling.shape[0] != n or out.shape[0] != qm or out.shape[1] != n:
        raise ValueError(f"expected shapes (3, {n}), ({n},) and ({qm}, {n})")
    cdef demapping_t job = demapping_t(
        &equalised[0, 0], &equalised[1, 0], &equalised[2, 0], &scrambling[0], n, qm, &out[0, 0]
    )
    with nogil:
        demap_symbols(&job)
