"""Between a transport block and its codeword, with HARQ combining (38.212 5.1, 5.2.2, 5.3.2, 5.4.2, 5.5)."""

from libc.stdint cimport int16_t, uint8_t, uint16_t, uint64_t

import operator

import numpy as np


cdef extern from "ldpc.h" nogil:
    enum:
        LDPC_MAX_Z
        LDPC_CORE_ROWS
        LDPC_MAX_ROWS
        LDPC_MAX_SYSTEMATIC
        LDPC_MAX_EDGES
        LDPC_MAX_DEGREE
        LDPC_MAX_RUNS

    ctypedef struct ldpc_decoding_t:
        const int16_t *llrs
        int iterations
        uint64_t rows
        int16_t *held
        uint8_t *states
        uint8_t *out
        long spent

    void ldpc_init()
    void ldpc_encode(const ldpc_code_t *code, const uint8_t *block, void *out)
    bint ldpc_decode(const ldpc_code_t *code, ldpc_decoding_t *job)

cdef enum:
    MAX_QM = 10
    MAX_ITERATIONS = 1000
    MAX_COUNT = 1 << 26  # of symbols or bytes, so that a count of bits fits an int

ldpc_init()


cdef set_graph(ldpc_code_t *code, edges, int z):
    cdef const int[:, ::1] table = edges
    if table.shape[1] != 3 or not 0 < table.shape[0] <= LDPC_MAX_EDGES or np.min(edges) < 0:
        raise ValueError("the edges are not those of an LDPC base graph")
    rows, columns, shifts = np.transpose(edges)
    cdef int count = min(rows.max(), LDPC_MAX_ROWS) + 1, systematic = columns.max() + 1 - count, row = 0, i
    fits = LDPC_CORE_ROWS <= count <= LDPC_MAX_ROWS and 0 < systematic <= LDPC_MAX_SYSTEMATIC
    if not (fits and 2 <= z <= LDPC_MAX_Z):
        raise ValueError("the sizes are not those of an LDPC base graph")
    degrees = np.bincount(rows)
    shared = columns < systematic + LDPC_CORE_ROWS
    if (
        shifts.max() >= z
        or not 2 <= degrees.min() <= degrees.max() <= LDPC_MAX_DEGREE
        or np.any(np.diff(rows * (systematic + count) + columns) <= 0)
        or np.any(~shared & (columns != systematic + rows))
    ):
        raise ValueError("the edges are not those of an LDPC base graph")
    code.z, code.systematic, code.row_count = z, systematic, count
    for i in range(table.shape[0]):
        row = table[i, 0]
        code.edges[i] = ldpc_edge_t(table[i, 1], table[i, 2])
        code.first_edge[row + 1] = i + 1
        if row < LDPC_CORE_ROWS and table[i, 1] == systematic:
            code.core_shift ^= table[i, 2]  # two of the three are equal, and cancel
    code.core_shift %= z
    # The rows that know most about the two columns that are never sent go first, which saves iterations.
    for i, row in enumerate(np.lexsort([degrees, np.bincount(rows, columns < 2)])):
        code.order[i] = row


cdef set_blocks(ldpc_code_t *code, int k_prime, int crc_bits, int c):
    cdef int payload_bits = k_prime - (24 if c > 1 else 0)
    if crc_bits not in (16, 24) or k_prime % 8 or not 0 < k_prime <= code.systematic * code.z:
        raise ValueError("the sizes are not those of LDPC code blocks")
    if payload_bits <= crc_bits or not 0 < c <= MAX_COUNT // k_prime:
        raise ValueError("the sizes are not those of a transport block")
    code.c, code.k_bytes, code.payload_bytes, code.crc_bytes = c, k_prime // 8, payload_bits // 8, crc_bits // 8
    code.block_bytes = c * code.payload_bytes - code.crc_bytes


cdef set_selection(ldpc_code_t *code, runs, int qm, labels):
    if not 1 <= qm <= MAX_QM or min(map(operator.index, labels)) < 0 or not 0 < max(labels) <= MAX_COUNT // code.c:
        raise ValueError(f"there is no codeword of {sum(labels)} symbols of {qm} bits")
    cdef int size = (code.systematic + code.row_count) * code.z, bits, column
    inside = all([0 <= run.start < run.stop <= size and run.step == 1 for run in runs])
    if not inside or not 0 < len(runs) <= LDPC_MAX_RUNS or sum(map(len, runs)) > size:
        raise ValueError("the runs do not lie within the codeword")
    code.qm, code.labels, code.extra = qm, min(labels), max(labels) - min(labels)
    code.longer = code.c - labels.count(min(labels))
    code.symbols = code.c * code.labels + code.longer * code.extra
    code.rows = (1 << LDPC_CORE_ROWS) - 1
    for run in runs:
        bits = min(len(run), (code.labels + code.extra) * qm - code.turn)
        if bits:
            code.runs[code.run_count] = ldpc_run_t(run.start, bits)
            code.run_count += 1
            code.turn += bits
            for column in range(max(run.start // code.z, code.systematic), (run.start + bits - 1) // code.z + 1):
                code.rows |= <uint64_t>1 << column - code.systematic


cdef class LdpcCode:
    """The coding of transport blocks of one size onto one number of symbols.

    `edges` has the row, column and shift of each circulant; `runs` are the ranges of the codeword's bits in the order
    of sending; `labels` is the number of symbols of each code block, the shorter ones first.
    """

    def __cinit__(self, edges, int z, int k_prime, int crc_bits, runs, int qm, labels):
        set_graph(&self.code, edges, z)
        set_blocks(&self.code, k_prime, crc_bits, len(labels))
        set_selection(&self.code, runs, qm, labels)

    @property
    def rows(self):
        """A bit for each row of the base graph that these symbols bear on."""
        return self.code.rows

    @property
    def soft_size(self):
        return (self.code.systematic + self.code.row_count) * self.code.z


cdef class LdpcEncoder(LdpcCode):
    cdef check(self, Py_ssize_t block_bytes, Py_ssize_t symbols):
        if block_bytes != self.code.block_bytes or symbols != self.code.symbols:
            raise ValueError(
                f"expected {self.code.block_bytes} bytes for {self.code.symbols} symbols, "
                f"not {block_bytes} for {symbols}"
            )

    cdef void run(self, const uint8_t *block, void *out) noexcept nogil:
        ldpc_encode(&self.code, block, out)

    def encode(self, const uint8_t[::1] block, out not None):
        cdef uint8_t[::1] narrow
        cdef uint16_t[::1] wide
        cdef void *labels
        if self.code.qm > 8:
            wide = out
            self.check(block.shape[0], wide.shape[0])
            labels = &wide[0]
        else:
            narrow = out
            self.check(block.shape[0], narrow.shape[0])
            labels = &narrow[0]
        with nogil:
            self.run(&block[0], labels)


cdef class LdpcDecoder(LdpcCode):
    def decode(
        self,
        const int16_t[:, ::1] llrs,
        int iterations,
        uint64_t rows,
        int16_t[:, ::1] held,
        uint8_t[::1] states,
        uint8_t[::1] out,
    ):
        """Whether `out` now holds the transport block and its CRC, and the iterations that were run.

        `held`, `states` and `out` carry the code blocks from one transmission to the next; zero `states` to start.
        `rows` is the union of the earlier transmissions' `rows`.
        """
        cdef int c = self.code.c
        if not 0 <= iterations <= MAX_ITERATIONS:
            raise ValueError(f"expected 0 to {MAX_ITERATIONS} iterations, not {iterations}")
        if llrs.shape[0] != self.code.qm or llrs.shape[1] != self.code.symbols:
            raise ValueError(f"expected LLRs of shape ({self.code.qm}, {self.code.symbols})")
        sizes = (held.shape[0], held.shape[1], states.shape[0], out.shape[0])
        if sizes != (c, self.soft_size, c, c * self.code.payload_bytes) or rows >> self.code.row_count:
            raise ValueError("the soft buffer belongs to a block of another size")
        cdef ldpc_decoding_t job = ldpc_decoding_t(
            &llrs[0, 0], iterations, rows | self.code.rows, &held[0, 0], &states[0], &out[0], 0
        )
        cdef bint whole
        with nogil:
            whole = ldpc_decode(&self.code, &job)
        return whole, job.spent
