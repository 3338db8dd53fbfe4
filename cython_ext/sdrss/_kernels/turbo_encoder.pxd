from libc.stdint cimport uint8_t, uint16_t


cdef extern from "turbo_encoding.h" nogil:
    ctypedef struct encoding_t:
        const uint8_t *block
        int block_bytes, k, c, qm, labels, longer, extra
        const uint16_t *natural
        const uint16_t *interleaved
        const uint16_t *selection
        uint8_t *out


cdef class TurboEncoder:
    cdef encoding_t job
    cdef const uint16_t[::1] natural, interleaved, selection
    cdef Py_ssize_t symbols

    cdef check(self, Py_ssize_t block_bytes, Py_ssize_t symbols)
    cdef void run(self, const uint8_t *block, uint8_t *out) noexcept nogil
