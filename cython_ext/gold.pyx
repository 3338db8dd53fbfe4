"""The length-31 Gold sequence of 36.211 7.2 and 38.211 5.2.1."""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

cdef enum:
    N_C = 1600
    STEP = 25  # the recursions look 3 bits ahead, so a 31-bit register yields up to 28 at once; 25 divides N_C
    MASK = (1 << STEP) - 1


cdef inline uint32_t advance(uint32_t *x1, uint32_t *x2) noexcept nogil:
    """The next STEP bits of c(n), the first in the lowest place."""
    cdef uint32_t a = x1[0], b = x2[0]
    x1[0] = a >> STEP | ((a ^ a >> 3) & MASK) << (31 - STEP)
    x2[0] = b >> STEP | ((b ^ b >> 1 ^ b >> 2 ^ b >> 3) & MASK) << (31 - STEP)
    return (a ^ b) & MASK


cdef inline uint32_t mirrored(uint32_t x) noexcept nogil:
    x = (x & 0x55555555U) << 1 | x >> 1 & 0x55555555U
    x = (x & 0x33333333U) << 2 | x >> 2 & 0x33333333U
    x = (x & 0x0F0F0F0FU) << 4 | x >> 4 & 0x0F0F0F0FU
    x = (x & 0x00FF00FFU) << 8 | x >> 8 & 0x00FF00FFU
    return x << 16 | x >> 16


def fill(uint32_t c_init, int qm, out):
    """Writes c(n) to `out` as labels of `qm` bits: uint16 above 8 bits, and else uint8."""
    if not 1 <= qm <= 10 or c_init >> 31:
        raise ValueError("a label has 1 to 10 bits and c_init has 31")
    cdef uint8_t[::1] narrow = out if qm <= 8 else None
    cdef uint16_t[::1] wide = out if qm > 8 else None
    cdef uint32_t x1 = 1, x2 = c_init
    cdef uint64_t pending = 0
    cdef int count = 0, _
    cdef uint16_t label
    cdef Py_ssize_t n = len(out), i
    with nogil:
        for _ in range(N_C // STEP):
            advance(&x1, &x2)
        for i in range(n):
            if count < qm:
                pending = pending << STEP | mirrored(advance(&x1, &x2)) >> (32 - STEP)
                count += STEP
            count -= qm
            label = pending >> count & ((1 << qm) - 1)
            if qm > 8:
                wide[i] = label
            else:
                narrow[i] = <uint8_t>label
