from libc.stdint cimport uint8_t, uint16_t, uint64_t


cdef extern from "ldpc_code.h" nogil:
    ctypedef struct ldpc_edge_t:
        uint16_t column, shift

    ctypedef struct ldpc_run_t:
        int start, bits

    ctypedef struct ldpc_code_t:
        int z, systematic, row_count, core_shift
        int *first_edge
        ldpc_edge_t *edges
        uint8_t *order
        int c, block_bytes, crc_bytes, k_bytes, payload_bytes
        ldpc_run_t *runs
        int run_count, turn
        uint64_t rows
        int qm, symbols, labels, longer, extra


cdef class LdpcCode:
    cdef ldpc_code_t code


cdef class LdpcEncoder(LdpcCode):
    # `out` takes `code.symbols` labels, of uint16_t if `code.qm` is above 8 and else of uint8_t.
    cdef check(self, Py_ssize_t block_bytes, Py_ssize_t symbols)
    cdef void run(self, const uint8_t *block, void *out) noexcept nogil
