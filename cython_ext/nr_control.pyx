"""NR's control channels, from payload to grid and back, and their codes. Bits are one to a byte."""

from libc.math cimport INFINITY, M_LN2, log
from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy

import numpy as np


cdef extern from "polar.h" nogil:
    enum:
        POLAR_MAX
        POLAR_FROZEN
        POLAR_INFORMATION
        POLAR_PARITY

    ctypedef struct polar_t:
        int n, payload_bits, coded_bits, crc_bits, crc_leading_ones
        uint32_t crc_polynomial, crc_mask
        uint8_t kind[POLAR_MAX]
        uint16_t unfrozen[POLAR_MAX + 1]
        uint8_t shortened[POLAR_MAX]
        uint16_t position[POLAR_MAX]
        const int *source

    void polar_encode(const polar_t *p, const uint8_t *payload, uint8_t *coded)
    bint polar_decode(const polar_t *p, const float *received, bint thorough, uint8_t *payload)


cdef extern from "nr_control.h" nogil:
    enum:
        BLOCK_MAX_BITS
        MAX_PAYLOAD_BITS
        MAX_ELEMENTS
        MAX_GROUPS
        MAX_DELAYS
        DELAY_LANES
        MAX_ANTENNAS

    ctypedef struct cf_t:
        float re, im

    ctypedef struct layout_t:
        int data, elements, groups, delays, dft_size
        const int *index
        const int *group
        const int *offset
        const cf_t *reference
        const uint8_t *scrambling
        const float *ramps
        const cf_t *dft
        float per_pilot[MAX_GROUPS]
        float per_element[MAX_GROUPS]

    ctypedef struct grid_t:
        const cf_t *first
        Py_ssize_t stride
        int antennas

    ctypedef struct fit_t:
        int delay
        float share

    void block_encode(const int *rows, int coded_bits, const uint8_t *payload, int payload_bits, uint8_t *coded)
    void block_decode(const int *rows, int coded_bits, const float *llr, int payload_bits, uint8_t *payload)
    void control_modulate(const layout_t *c, const uint8_t *coded, cf_t *sent)
    void control_map(const layout_t *c, const cf_t *sent, const cf_t *weights, grid_t grid)
    int control_delay(const layout_t *c, grid_t grid)
    void control_fit(const layout_t *c, grid_t grid, const cf_t *sent, fit_t *fit)
    void control_demodulate(const layout_t *c, grid_t grid, const fit_t *fit, cf_t *llr)
    double surprise(double share, int k, int n)


cdef double LIST_EVIDENCE = 2  # on fainter pilots, the slow list decoder would mostly be spent on noise


cdef const int[::1] checked(values, Py_ssize_t limit, str name):
    """A private copy of a table, whose entries are all below `limit`."""
    if np.size(values) and np.asarray(values).dtype.kind not in "iu":
        raise ValueError(f"{name} must be an integer")
    cdef const int[::1] table = np.array(values, np.int32)
    cdef Py_ssize_t i
    for i in range(table.shape[0]):
        if not 0 <= table[i] < limit:
            raise ValueError(f"{name} must be 0 to {limit - 1}, not {table[i]}")
    return table


cdef class Code:
    cdef readonly int payload_bits, coded_bits

    def encode(self, bytes payload not None, uint8_t[::1] coded not None):
        self.check(payload)
        if coded.shape[0] != self.coded_bits:
            raise ValueError(f"the code has {self.coded_bits} bits, not {coded.shape[0]}")
        self.encode_to(payload, &coded[0])

    def decode(self, const float[::1] llrs not None):
        cdef uint8_t payload[MAX_PAYLOAD_BITS]
        cdef bint good
        if llrs.shape[0] != self.coded_bits:
            raise ValueError(f"the code has {self.coded_bits} bits, not {llrs.shape[0]}")
        with nogil:
            good = self.decode_to(&llrs[0], False, payload) or self.decode_to(&llrs[0], True, payload)
        return payload[:self.payload_bits] if good else None

    cdef check(self, bytes payload):
        if len(payload) != self.payload_bits or payload.strip(b"\0\1"):
            raise ValueError(f"the payload must be {self.payload_bits} bits, each 0 or 1, not {tuple(payload)}")

    cdef void encode_to(self, const uint8_t *payload, uint8_t *coded) noexcept nogil:
        pass

    cdef bint decode_to(self, const float *llrs, bint thorough, uint8_t *payload) noexcept nogil:
        return False


cdef class BlockCode(Code):
    cdef const int[::1] rows

    def __cinit__(self, int payload_bits, rows):
        if not 0 <= payload_bits <= BLOCK_MAX_BITS:
            raise ValueError(f"a block code carries up to {BLOCK_MAX_BITS} bits, not {payload_bits}")
        self.rows = checked(rows, 1 << payload_bits, "a row")
        self.payload_bits, self.coded_bits = payload_bits, self.rows.shape[0]

    cdef void encode_to(self, const uint8_t *payload, uint8_t *coded) noexcept nogil:
        block_encode(&self.rows[0], self.coded_bits, payload, self.payload_bits, coded)

    cdef bint decode_to(self, const float *llrs, bint thorough, uint8_t *payload) noexcept nogil:
        block_decode(&self.rows[0], self.coded_bits, llrs, self.payload_bits, payload)
        return True


cdef class PolarCode(Code):
    cdef polar_t p
    cdef const int[::1] source
    cdef int blocks, filler

    def __cinit__(self, int payload_bits, int coded_bits, int blocks, crc, int n, positions, parity, shortened, source):
        cdef polar_t *p = &self.p
        cdef const int[::1] table
        cdef int i
        if not (0 < payload_bits <= MAX_PAYLOAD_BITS and 1 <= blocks <= 2 and n in (32, 64, 128, 256, 512, 1024)):
            raise ValueError(f"a polar code has 1 to {MAX_PAYLOAD_BITS} bits in 1 or 2 blocks, and N is 32 to 1024")
        self.payload_bits, self.coded_bits = payload_bits, coded_bits
        self.blocks, self.filler = blocks, payload_bits % blocks
        p.n, p.payload_bits, p.coded_bits = n, (payload_bits + self.filler) // blocks, coded_bits // blocks
        p.crc_bits, p.crc_polynomial, p.crc_leading_ones, p.crc_mask = crc
        self.source, table = checked(source, n, "a source"), checked(positions, n, "a position")
        if not (0 < p.crc_bits <= 24 and 0 <= p.crc_leading_ones <= 24):
            raise ValueError("a CRC has 1 to 24 bits, and up to 24 leading ones")
        if not (p.payload_bits + p.crc_bits == table.shape[0] <= n and 0 < p.coded_bits == self.source.shape[0]):
            raise ValueError("a block needs a position for each bit of payload and CRC, and a source for each f_k")
        p.source = &self.source[0]
        for i in range(table.shape[0]):
            p.position[i], p.kind[table[i]] = table[i], POLAR_INFORMATION
        for i in checked(parity, n, "a parity-check bit"):
            p.kind[i] = POLAR_PARITY
        table = checked(shortened, n, "a shortened bit")
        for i in range(table.shape[0]):
            p.shortened[table[i]] = True
        for i in range(n):
            p.unfrozen[i + 1] = p.unfrozen[i] + (p.kind[i] != POLAR_FROZEN)

    cdef void encode_to(self, const uint8_t *payload, uint8_t *coded) noexcept nogil:
        cdef uint8_t filled[MAX_PAYLOAD_BITS + 1]
        cdef int r
        filled[0] = coded[self.coded_bits - 1] = 0
        memcpy(filled + self.filler, payload, self.payload_bits)
        for r in range(self.blocks):
            polar_encode(&self.p, filled + r * self.p.payload_bits, coded + r * self.p.coded_bits)

    cdef bint decode_to(self, const float *llrs, bint thorough, uint8_t *payload) noexcept nogil:
        cdef uint8_t filled[MAX_PAYLOAD_BITS + 1]
        cdef int r
        for r in range(self.blocks):
            if not polar_decode(&self.p, llrs + r * self.p.coded_bits, thorough, filled + r * self.p.payload_bits):
                return False
        memcpy(payload, filled + self.filler, self.payload_bits)
        return True


cdef class Layout:
    cdef layout_t c
    cdef Py_ssize_t symbols, width
    cdef const int[::1] index, group, offset
    cdef const float complex[::1] reference
    cdef const uint8_t[::1] scrambling
    cdef const float[:, :, ::1] ramps
    cdef const float complex[:, ::1] dft

    def __cinit__(
        self,
        shape,
        index,
        group,
        offset,
        const float complex[::1] reference not None,
        const uint8_t[::1] scrambling not None,
        const float[:, :, ::1] ramps not None,
        const float complex[:, ::1] dft not None,
    ):
        cdef layout_t *c = &self.c
        cdef int i
        self.symbols, self.width = shape
        self.index = checked(index, self.symbols * self.width, "an element")
        self.group, self.offset = checked(group, MAX_GROUPS, "a group"), checked(offset, ramps.shape[0], "an offset")
        self.reference, self.scrambling, self.ramps, self.dft = reference, scrambling, ramps, dft
        if not self.index.shape[0] == self.group.shape[0] == self.offset.shape[0] == reference.shape[0] <= MAX_ELEMENTS:
            raise ValueError(f"each of up to {MAX_ELEMENTS} elements needs an index, group, offset and reference")
        if scrambling.shape[0] // 2 >= reference.shape[0]:
            raise ValueError("there must be pilots")
        if ramps.shape[1] != 2 or not 0 < ramps.shape[2] <= MAX_DELAYS or ramps.shape[2] % DELAY_LANES:
            raise ValueError(f"the ramps must be (offsets, 2, a multiple of {DELAY_LANES} up to {MAX_DELAYS})")
        c.data, c.elements = scrambling.shape[0] // 2, reference.shape[0]
        c.delays, c.dft_size = ramps.shape[2], dft.shape[0]
        if dft.shape[1] != dft.shape[0] or (c.dft_size and c.data % c.dft_size):
            raise ValueError("the DFT must be square, and the data a whole number of its blocks")
        c.index, c.group, c.offset = &self.index[0], &self.group[0], &self.offset[0]
        c.reference, c.dft = <const cf_t *>&reference[0], <const cf_t *>&dft[0, 0]
        c.scrambling, c.ramps = &scrambling[0], &ramps[0, 0, 0]
        for i in range(c.elements):
            c.groups = max(c.groups, c.group[i] + 1)
            c.per_element[c.group[i]] += 1
            c.per_pilot[c.group[i]] += i >= c.data
        for i in range(c.groups):
            if not c.per_pilot[i]:
                raise ValueError(f"group {i} has no pilot")
            c.per_element[i], c.per_pilot[i] = 1 / c.per_element[i], 1 / c.per_pilot[i]

    def write(
        self,
        float complex[:, :, ::1] grid not None,
        Code code not None,
        bytes payload not None,
        const float complex[:, ::1] weights not None,
    ):
        cdef grid_t out = self.view(grid)
        cdef const uint8_t *bits = payload
        cdef cf_t sent[MAX_ELEMENTS]
        self.check(code)
        code.check(payload)
        if weights.shape[0] < self.c.groups or weights.shape[1] != out.antennas:
            raise ValueError(f"there must be weights for {self.c.groups} groups on {out.antennas} antennas")
        with nogil:
            self.modulate(code, bits, sent)
            control_map(&self.c, sent, <const cf_t *>&weights[0, 0], out)

    def read(
        self,
        const float complex[:, :, ::1] grid not None,
        tuple codes not None,
        double least_pilot_evidence,
        double enough_evidence=INFINITY,
    ):
        cdef grid_t seen = self.view(grid)
        cdef const layout_t *c = &self.c
        cdef cf_t symbols[MAX_ELEMENTS]
        cdef uint8_t payload[MAX_PAYLOAD_BITS]
        cdef fit_t fit
        cdef Code code
        cdef int thorough
        cdef double evidence
        for code in codes:
            self.check(code)
        fit.delay = control_delay(c, seen)
        control_fit(c, seen, NULL, &fit)
        # Another signal looks alike on all antennas, so here they count as one.
        evidence = surprise(fit.share, c.groups, c.elements - c.data) - log(c.delays)
        if evidence < least_pilot_evidence:
            return None
        control_demodulate(c, seen, &fit, symbols)
        for thorough in range(1 + (evidence > LIST_EVIDENCE)):
            for code in codes:
                if not code.decode_to(<const float *>symbols, thorough, payload):
                    continue
                if evidence <= enough_evidence:
                    self.modulate(code, payload, symbols)
                    control_fit(c, seen, symbols, &fit)
                    evidence = surprise(fit.share, c.groups * seen.antennas, c.elements * seen.antennas)
                    evidence -= log(c.delays) + M_LN2 * code.payload_bits
                return payload[:code.payload_bits], evidence, fit.share
        return None

    cdef void modulate(self, Code code, const uint8_t *payload, cf_t *sent) noexcept nogil:
        cdef uint8_t coded[2 * MAX_ELEMENTS]
        code.encode_to(payload, coded)
        control_modulate(&self.c, coded, sent)

    cdef check(self, Code code):
        if code is None or code.coded_bits != 2 * self.c.data:
            raise ValueError(f"the code must have {2 * self.c.data} bits")

    cdef grid_t view(self, const float complex[:, :, ::1] grid) except *:
        if not (1 <= grid.shape[0] <= MAX_ANTENNAS and grid.shape[1] == self.symbols and grid.shape[2] == self.width):
            raise ValueError(
                f"the grid is {(grid.shape[0], grid.shape[1], grid.shape[2])}; "
                f"it must be (1 to {MAX_ANTENNAS} antennas, {self.symbols}, {self.width})"
            )
        return grid_t(<const cf_t *>&grid[0, 0, 0], self.symbols * self.width, grid.shape[0])
