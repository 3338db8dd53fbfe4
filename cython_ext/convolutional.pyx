"""Convolutional coding and rate matching onto QPSK (36.212 5.1.3.1, 5.1.4.2).

A word of K bits sits at the end of its bytes, as `int.to_bytes` leaves it. `selection` is one turn of the circular
buffer: the 3 K places in d, (3, K), in the order of sending.
"""

from libc.stdint cimport int16_t, uint8_t
from libc.stdlib cimport abs
from libc.string cimport memset


cdef extern from "bounds.h" nogil:
    bint all_below(const int *index, Py_ssize_t n, Py_ssize_t limit)

cdef extern from "convolutional.h" nogil:
    enum:
        MAX_BITS

    void encode_bits(const uint8_t *c, int k, uint8_t *d)
    void viterbi(const float *d, int k, uint8_t *c)


cdef int word_bits(const int[::1] selection) except -1:
    cdef int k = selection.shape[0] // 3
    if not 6 <= k <= MAX_BITS or selection.shape[0] % 3 or not all_below(&selection[0], 3 * k, 3 * k):
        raise ValueError(f"expected the circular buffer of a word of 6 to {MAX_BITS} bits")
    return k


def encode(const uint8_t[::1] word, const int[::1] selection, uint8_t[::1] labels):
    cdef int k = word_bits(selection), spare = 8 * word.shape[0] - k, i, at = 0, bit
    if spare < 0:
        raise ValueError(f"expected a word of {k} bits")
    cdef uint8_t c[MAX_BITS]
    cdef uint8_t d[3 * MAX_BITS]
    with nogil:
        for i in range(k):
            c[i] = word[(spare + i) // 8] >> (7 - (spare + i) % 8) & 1
        encode_bits(c, k, d)
        for i in range(labels.shape[0]):
            labels[i] = 0
            for bit in range(2):
                labels[i] |= d[selection[at]] << (1 - bit)
                at = at + 1 if at + 1 < 3 * k else 0


def decode(const int16_t[:, ::1] llrs, int start, int symbols, const int[::1] selection):
    """The likeliest word in `symbols` of the LLRs, (2, n), and the sums of the LLRs that agree and disagree with it."""
    cdef int k = word_bits(selection), spare = -k & 7, i, bit, at = 0, agree = 0, disagree = 0
    if llrs.shape[0] != 2 or start < 0 or not 0 <= symbols <= llrs.shape[1] - start:
        raise ValueError("the symbols lie outside the LLRs")
    cdef float soft[3 * MAX_BITS]
    cdef uint8_t c[MAX_BITS]
    cdef uint8_t word[MAX_BITS]
    cdef uint8_t d[3 * MAX_BITS]
    with nogil:
        memset(soft, 0, sizeof(soft))
        memset(word, 0, sizeof(word))
        for i in range(start, start + symbols):
            for bit in range(2):
                soft[selection[at]] += llrs[bit, i]
                at = at + 1 if at + 1 < 3 * k else 0
        viterbi(soft, k, c)
        for i in range(k):
            word[(spare + i) // 8] |= c[i] << (7 - (spare + i) % 8)

        encode_bits(c, k, d)
        at = 0
        for i in range(start, start + symbols):
            for bit in range(2):
                agree += abs(llrs[bit, i])
                disagree += abs(llrs[bit, i]) * ((llrs[bit, i] < 0) != d[selection[at]])
                at = at + 1 if at + 1 < 3 * k else 0
    return word[:(spare + k) // 8], agree - disagree, disagree
