"""From the LLRs of a codeword to its transport block, with HARQ combining (36.212 5.1.1 to 5.1.5, backwards)."""

from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, memset

import numpy as np

from sdrss._kernels.turbo_encoder import check_code


cdef extern from "turbo_decoder.h" nogil:
    enum:
        LANES
        MIN_ROWS
        MAX_ROWS
        MAX_BYTES
        MAX_SOFT
        MAX_CHANNEL
        CRC24A
        CRC24B

    ctypedef struct crc_t:
        pass

    ctypedef struct trellis_t:
        int rows, windows
        const uint16_t *source_row
        const uint8_t *interleave
        const uint8_t *deinterleave
        const crc_t *crc

    ctypedef struct dematching_t:
        int systematic, others
        const uint16_t *sources
        const uint16_t *places

    void crc_init(crc_t *crc, uint32_t polynomial, int length)
    uint32_t crc_of(const crc_t *crc, const uint8_t *data, size_t n)
    void clip(const int16_t *llrs, int n, int16_t *out)
    void dematch(dematching_t plan, const int16_t *llrs, int16_t *soft, int soft_size)
    int turbo_decode(const trellis_t *code, const int16_t *channel, int half_iterations, uint8_t *out)

cdef enum:
    MAX_ITERATIONS = 100

cdef enum:  # what is known of a code block
    EMPTY = 0
    HELD = 1
    DECODED = 2

cdef crc_t crc24a, crc24b
crc_init(&crc24a, CRC24A, 24)
crc_init(&crc24b, CRC24B, 24)


def _as_byte_indices(lanes):
    return (2 * lanes[..., None] + (0, 1)).astype(np.uint8, order="C").ravel()


cdef class TurboDecoder:
    """Decodes transport blocks of one size from one number of symbols. The arguments are TurboEncoder's."""

    cdef trellis_t code
    cdef dematching_t plan
    cdef const uint16_t[::1] source_row, sources, other_places
    cdef const uint8_t[::1] interleave, deinterleave
    cdef const uint16_t[:, ::1] places
    cdef const int[::1] labels
    cdef Py_ssize_t symbols
    cdef bint repeats
    cdef int payload_bytes
    cdef readonly int soft_size, block_bytes

    def __cinit__(self, interleaver, selection, int qm, labels):
        check_code(interleaver, selection, qm, labels)
        cdef int k = len(interleaver), c = len(labels), windows = LANES
        while windows > 1 and (k % windows or k // windows < MIN_ROWS):
            windows //= 2
        cdef int rows = k // windows
        if rows > MAX_ROWS:
            raise ValueError("the sizes are not those of turbo code blocks")
        self.labels, self.symbols = np.array(labels, np.intc), sum(labels)
        self.payload_bytes = k // 8 - (3 if c > 1 else 0)
        self.soft_size, self.block_bytes = (3 * rows + 1) * LANES, c * self.payload_bytes

        source = np.reshape(interleaver, (windows, rows)).T
        lanes = np.tile(np.arange(LANES), (rows, 1))
        lanes[:, :windows] = source // rows
        self.source_row = (source[:, 0] % rows).astype(np.uint16)
        self.interleave, self.deinterleave = _as_byte_indices(lanes), _as_byte_indices(np.argsort(lanes))
        self.code.rows, self.code.windows, self.code.source_row = rows, windows, &self.source_row[0]
        self.code.interleave, self.code.deinterleave = &self.interleave[0], &self.deinterleave[0]
        self.code.crc = &crc24b if c > 1 else &crc24a

        stream, i = np.divmod(np.resize(selection, (max(labels), qm)).T, k + 4)
        body, tail = (stream * rows + i % rows) * LANES + i // rows, 3 * rows * LANES + 3 * (i - k) + stream
        self.places = np.where(i < k, body, tail).astype(np.uint16, order="C")
        self.repeats = max(labels) * qm > min(len(selection), 3 * (k + 4))
        if not self.repeats:
            self.plan_dematching(rows * LANES)

    cdef plan_dematching(self, int systematic):
        places = np.ravel(self.places)
        sources = np.full(self.soft_size, len(places), np.uint16)  # just past the LLRs lies a zero
        sources[places] = np.arange(len(places))
        others = systematic + np.flatnonzero(sources[systematic:] < len(places))
        self.sources, self.other_places = np.append(sources[:systematic], sources[others]), others.astype(np.uint16)
        self.plan = dematching_t(systematic, len(others), &self.sources[0], &self.other_places[0])

    cdef void fill(self, const int16_t *llrs, int n, int16_t *soft) noexcept nogil:
        """From one code block's `n` columns of the LLRs, if they repeat no bit."""
        cdef int16_t own[MAX_SOFT]
        cdef int longest = self.places.shape[1], bit
        for bit in range(self.places.shape[0]):
            clip(llrs + bit * self.symbols, n, own + bit * longest)
            memset(own + bit * longest + n, 0, (longest - n + 1) * sizeof(int16_t))
        dematch(self.plan, own, soft, self.soft_size)

    cdef void combine(self, const int16_t *llrs, int n, int16_t *soft) noexcept nogil:
        cdef const uint16_t *place
        cdef int bit, i
        for bit in range(self.places.shape[0]):
            place = &self.places[bit, 0]
            for i in range(n):
                soft[place[i]] = max(-MAX_CHANNEL, min(<int>MAX_CHANNEL, soft[place[i]] + llrs[i]))
            llrs += self.symbols

    def decode(
        self, const int16_t[:, ::1] llrs, int iterations, int16_t[:, ::1] held, uint8_t[::1] states, uint8_t[::1] out
    ):
        """Whether `out` now holds the transport block and its CRC, and the half-iterations that were run.

        `held`, `states` and `out` carry the code blocks from one transmission to the next; zero `states` to start.
        """
        cdef int c = self.labels.shape[0]
        if not 0 <= iterations <= MAX_ITERATIONS:
            raise ValueError(f"expected 0 to {MAX_ITERATIONS} iterations, not {iterations}")
        if llrs.shape[0] != self.places.shape[0] or llrs.shape[1] != self.symbols:
            raise ValueError(f"expected LLRs of shape ({self.places.shape[0]}, {self.symbols})")
        if (held.shape[0], held.shape[1], states.shape[0], out.shape[0]) != (c, self.soft_size, c, self.block_bytes):
            raise ValueError("the soft buffer belongs to a block of another size")
        cdef int16_t room[MAX_SOFT + LANES]
        cdef int16_t *soft = room + -(<size_t>room // sizeof(int16_t)) % LANES  # so that no row straddles cache lines
        cdef uint8_t decided[MAX_BYTES]
        cdef size_t soft_bytes = self.soft_size * sizeof(int16_t)
        cdef int r, taken, start = 0, spent = 0
        cdef bint whole = True
        with nogil:
            for r in range(c):
                if states[r] != DECODED:
                    if states[r] == HELD:
                        memcpy(soft, &held[r, 0], soft_bytes)
                    elif self.repeats:
                        memset(soft, 0, soft_bytes)
                    if self.repeats or states[r] == HELD:
                        self.combine(&llrs[0, start], self.labels[r], soft)
                    else:
                        self.fill(&llrs[0, start], self.labels[r], soft)
                    taken = turbo_decode(&self.code, soft, 2 * iterations, decided)
                    if taken:
                        memcpy(&out[r * self.payload_bytes], decided, self.payload_bytes)
                    else:
                        memcpy(&held[r, 0], soft, soft_bytes)
                        whole = False
                    states[r] = DECODED if taken else HELD
                    spent += taken if taken else 2 * iterations
                start += self.labels[r]
            if whole and crc_of(&crc24a, &out[0], self.block_bytes):
                # Some code block met its CRC by chance, and nothing says which.
                memset(&states[0], EMPTY, c)
                whole = False
        return whole, spent
