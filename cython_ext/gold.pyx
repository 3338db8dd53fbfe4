"""The length-31 Gold sequence of 36.211 7.2 and 38.211 5.2.1."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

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


def fill(uint32_t c_init, int qm, uint8_t[::1] out):
    """Writes c(n) to `out` as labels of `qm` bits."""
    if not 1 <= qm <= 8 or c_init >> 31:
        raise ValueError("a label has 1 to 8 bits and c_init has 31")
    cdef uint32_t x1 = 1, x2 = c_init
    cdef uint64_t pending = 0
    cdef int count = 0, bit, _
    cdef uint8_t label
    cdef Py_ssize_t i
    with nogil:
        for _ in range(N_C // STEP):
            advance(&x1, &x2)
        for i in range(out.shape[0]):
            if count < qm:
                pending |= <uint64_t>advance(&x1, &x2) << count
                count += STEP
            label = 0
            for bit in range(qm):
                label = label << 1 | (pending >> bit & 1)
            out[i] = label
            pending >>= qm
            count -= qm
