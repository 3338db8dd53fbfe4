"""One PUCCH resource in one subframe: its transmitter, and the receiver's search over messages and delays."""

cimport numpy as cnp
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

cnp.import_array()


cdef extern from "pucch_search.h" nogil:
    enum:
        PUCCH_MAX_ANTENNAS
        PUCCH_MAX_PORTS
        PUCCH_MAX_SYMBOLS
        PUCCH_MAX_BITS
        PUCCH_BINS_PER_SHIFT
        PUCCH_DELAY_BINS

    ctypedef struct cf_t:
        pass

    ctypedef struct pucch_layout:
        int ports, slot_symbols
        int used_symbols[2]
        int prbs[PUCCH_MAX_PORTS][2]
        cf_t sequences[PUCCH_MAX_PORTS][2][PUCCH_MAX_SYMBOLS][12]
        cf_t terms[2][1 + PUCCH_MAX_BITS][12]
        int symbol_groups[PUCCH_MAX_SYMBOLS]
        int term_groups[1 + PUCCH_MAX_BITS]
        int codes, code_bits
        int messages[2]
        const uint32_t *codewords[2]
        int first_delay, last_delay, spacing

    ctypedef struct pucch_grid:
        cf_t *elements
        int antennas, subcarriers

    ctypedef struct pucch_match:
        int message[2]
        int delay
        float explained, energy
        int leakage

    void pucch_put(const pucch_layout *layout, pucch_grid grid, const int *message) noexcept
    pucch_match pucch_search(const pucch_layout *layout, pucch_grid grid) noexcept
    void pucch_cancel(const pucch_layout *layout, pucch_grid grid, const pucch_match *match) noexcept

BINS_PER_SHIFT = PUCCH_BINS_PER_SHIFT


cdef void fill(int *out, values, int count, int limit, str name) except *:
    cdef int i
    if len(values) != count:
        raise ValueError(f"there must be {count} {name}")
    for i in range(count):
        out[i] = values[i]
        if not 0 <= out[i] < limit:
            raise ValueError(f"the {name} must be from 0 to {limit - 1}")


cdef class Layout:
    cdef pucch_layout p
    cdef int n_rb
    cdef list codes
    cdef readonly int ports, elements, hypotheses

    def __cinit__(
        self,
        int n_rb,
        prbs,
        bint shortened,
        const float complex[:, :, :, ::1] sequences,
        symbol_groups,
        const float complex[:, :, ::1] terms,
        term_groups,
        codes,
        delays,
        int spacing,
    ):
        cdef pucch_layout *p = &self.p
        cdef const uint32_t[:, ::1] codewords
        cdef int i, slot, bits = terms.shape[1] - 1
        self.n_rb, self.ports, self.codes = n_rb, sequences.shape[0], []
        p.ports, p.slot_symbols, p.codes = sequences.shape[0], sequences.shape[2], len(codes)
        p.first_delay, p.last_delay, p.spacing = delays.start, delays.stop - 1, spacing
        if not (1 <= p.ports <= PUCCH_MAX_PORTS and sequences.shape[1] == 2
                and 6 <= p.slot_symbols <= PUCCH_MAX_SYMBOLS and sequences.shape[3] == 12):
            raise ValueError("the sequences must be (1 or 2 ports, 2, 6 or 7 symbols, 12)")
        if not (terms.shape[0] == 2 and 0 <= bits <= PUCCH_MAX_BITS and terms.shape[2] == 12):
            raise ValueError("the terms must be (2, 1 to 25, 12)")
        if not (1 <= p.codes <= 2 and bits % p.codes == 0):
            raise ValueError("one or two codes must share the coded bits equally")
        if not -PUCCH_DELAY_BINS < -spacing <= p.first_delay <= p.last_delay <= spacing:
            raise ValueError("the delays must lie within the spacing, and that within a symbol")
        fill(p.symbol_groups, symbol_groups, p.slot_symbols, PUCCH_MAX_SYMBOLS, "symbols' groups")
        fill(p.term_groups, term_groups, 1 + bits, PUCCH_MAX_SYMBOLS, "terms' groups")
        for slot in range(2):
            p.used_symbols[slot] = p.slot_symbols - (slot and shortened)
            memcpy(p.terms[slot], &terms[slot, 0, 0], (1 + bits) * 12 * sizeof(cf_t))
            for i in range(p.ports):
                memcpy(p.sequences[i][slot], &sequences[i, slot, 0, 0], p.slot_symbols * 12 * sizeof(cf_t))
        if len(prbs) != p.ports:
            raise ValueError("each port must have its resource blocks")
        for i in range(p.ports):
            fill(p.prbs[i], prbs[i], 2, n_rb, "resource blocks")
        self.elements = 12 * (2 * p.slot_symbols - shortened) * (1 + (p.prbs[0][0] != p.prbs[p.ports - 1][0]))
        self.hypotheses = p.last_delay - p.first_delay + 1
        p.code_bits = bits // p.codes
        for i in range(p.codes):
            codewords = codes[i]
            if not (1 <= codewords.shape[0] <= 1 << (15 if p.codes == 1 else 11) and codewords.shape[1] == 2):
                raise ValueError("a code must be (messages, 2), with up to 15 bits, or 11 in each of two")
            self.codes.append(codewords)
            p.codewords[i], p.messages[i] = &codewords[0, 0], codewords.shape[0]
            self.hypotheses *= p.messages[i]

    cdef pucch_grid checked(self, cnp.ndarray grid, int fewest, bint written) except *:
        """A memoryview would cost as much as the search."""
        cdef cnp.npy_intp *shape = cnp.PyArray_DIMS(grid)
        if not (cnp.PyArray_NDIM(grid) == 3 and fewest <= shape[0] <= PUCCH_MAX_ANTENNAS
                and shape[1] == 2 * self.p.slot_symbols and shape[2] == 12 * <cnp.npy_intp>self.n_rb):
            raise ValueError(
                f"the grid is {(<object>grid).shape}; it must be "
                f"({fewest} to {PUCCH_MAX_ANTENNAS} antennas, {2 * self.p.slot_symbols}, {12 * self.n_rb})"
            )
        if cnp.PyArray_TYPE(grid) != cnp.NPY_COMPLEX64 or not cnp.PyArray_ISCARRAY_RO(grid):
            raise ValueError("the grid must be contiguous complex64")
        if written and not cnp.PyArray_ISWRITEABLE(grid):
            raise ValueError("the grid is read-only")
        return pucch_grid(<cf_t *>cnp.PyArray_DATA(grid), shape[0], shape[2])

    def put(self, cnp.ndarray grid not None, messages):
        cdef int message[2]
        cdef int i
        if len(messages) != self.p.codes:
            raise ValueError("each code must have its message")
        for i in range(self.p.codes):
            message[i] = messages[i]
            if not 0 <= message[i] < self.p.messages[i]:
                raise ValueError(f"the code has no message {message[i]}")
        pucch_put(&self.p, self.checked(grid, self.p.ports, True), message)

    def match(self, cnp.ndarray grid not None):
        cdef pucch_match found = pucch_search(&self.p, self.checked(grid, 1, False))
        return [found.message[i] for i in range(self.p.codes)], found.explained, found.energy, <bint>found.leakage

    def cancel(self, cnp.ndarray grid not None):
        cdef pucch_grid elements = self.checked(grid, 1, True)
        cdef pucch_match found = pucch_search(&self.p, elements)
        pucch_cancel(&self.p, elements, &found)
        return found.explained
