"""Convolutional coding and rate matching onto QPSK (36.212 5.1.3.1, 5.1.4.2).

A word of K bits sits at the end of its bytes, as `int.to_bytes` leaves it. `selection` is one turn of the circular
buffer: the 3 K places in d, (3, K), in the order of sending.
"""

from libc.math cimport exp, log, log1p
from libc.stdint cimport int16_t, uint8_t
from libc.stdlib cimport abs
from libc.string cimport memset

from sdrss._kernels import demapper


cdef extern from "bounds.h" nogil:
    bint all_below(const int *index, Py_ssize_t n, Py_ssize_t limit)

cdef extern from "convolutional.h" nogil:
    enum:
        MAX_BITS
        MAX_SOFT
        LANES

    void encode_bits(const uint8_t *c, int k, uint8_t *d)
    int crc_mask(const uint8_t *c, int k)
    void viterbi(const int16_t *d, int k, int lanes, uint8_t *c)

cdef enum:
    MAX_SYMBOLS = 1 << 14  # so that no sum of LLRs overflows
    CERTAIN = 255  # an LLR beyond which the evidence grows no more

cdef int LLR_SCALE = demapper.LLR_SCALE
cdef double EVIDENCE[CERTAIN + 1]  # that an LLR of each magnitude gives for a bit that it agrees with
EVIDENCE = [log(2) - log1p(exp(-<double>llr / LLR_SCALE)) for llr in range(CERTAIN + 1)]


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


cdef check_span(const int16_t[:, ::1] llrs, int start, int symbols):
    if llrs.shape[0] != 2 or start < 0 or not 0 <= symbols <= min(llrs.shape[1] - start, MAX_SYMBOLS):
        raise ValueError("the symbols lie outside the LLRs")


cdef void dematch(
    const int16_t[:, ::1] llrs, int start, int symbols, const int[::1] selection, int16_t *lane
) noexcept nogil:
    """Sums the turns of the circular buffer into one lane of d, which is zero."""
    cdef int turn[3 * MAX_BITS]
    cdef int n = selection.shape[0], at = 0, i, bit
    memset(turn, 0, n * sizeof(int))
    for i in range(start, start + symbols):
        for bit in range(2):
            turn[at] += llrs[bit, i]
            at = at + 1 if at + 1 < n else 0
    for i in range(min(n, 2 * symbols)):
        lane[selection[i] * LANES] = max(-MAX_SOFT, min(<int>MAX_SOFT, turn[i]))


cdef tuple weigh(const int16_t[:, ::1] llrs, int start, int symbols, const int[::1] selection, const uint8_t *c):
    """The word, the sum of the LLRs that disagree with it, and the log of how much likelier it is than random bits."""
    cdef int k = selection.shape[0] // 3, spare = -k & 7, i, bit, at = 0, disagree = 0
    cdef double evidence = 0
    cdef uint8_t word[MAX_BITS]
    cdef uint8_t d[3 * MAX_BITS]
    memset(word, 0, sizeof(word))
    for i in range(k):
        word[(spare + i) // 8] |= c[i] << (7 - (spare + i) % 8)
    encode_bits(c, k, d)
    for i in range(start, start + symbols):
        for bit in range(2):
            disagree += abs(llrs[bit, i]) * ((llrs[bit, i] < 0) != d[selection[at]])
            evidence += EVIDENCE[min(abs(llrs[bit, i]), CERTAIN)]
            at = at + 1 if at + 1 < 3 * k else 0
    return word[:(spare + k) // 8], disagree, evidence - <double>disagree / LLR_SCALE


def scan(const int16_t[:, ::1] llrs, const int[:, ::1] spans, const int[::1] selection, int mask):
    """The spans, rows of (start, symbols), that decode to a word that ends in its CRC-16 XOR `mask`.

    Each is given as its row and what `decode` says of it.
    """
    cdef int k = word_bits(selection), first = 0, lanes, lane, row
    if spans.shape[1] != 2:
        raise ValueError("a span is a start and a number of symbols")
    cdef int16_t d[3 * MAX_BITS * LANES]
    cdef uint8_t c[LANES][MAX_BITS]
    hits = []
    while first < spans.shape[0]:
        lanes = min(<int>LANES, spans.shape[0] - first)
        memset(d, 0, 3 * k * LANES * sizeof(int16_t))
        for row in range(first, first + lanes):
            check_span(llrs, spans[row, 0], spans[row, 1])
            dematch(llrs, spans[row, 0], spans[row, 1], selection, d + row - first)
        viterbi(d, k, lanes, c[0])
        for lane in range(lanes):
            row = first + lane
            if crc_mask(c[lane], k) == mask:
                hits.append((row, weigh(llrs, spans[row, 0], spans[row, 1], selection, c[lane])))
        first += lanes
    return hits


def decode(const int16_t[:, ::1] llrs, int start, int symbols, const int[::1] selection):
    """The likeliest word in `symbols` of the LLRs, (2, n), with its disagreement and its log-likelihood ratio."""
    cdef int k = word_bits(selection)
    check_span(llrs, start, symbols)
    cdef int16_t d[3 * MAX_BITS * LANES]
    cdef uint8_t c[MAX_BITS]
    memset(d, 0, 3 * k * LANES * sizeof(int16_t))
    dematch(llrs, start, symbols, selection, d)
    viterbi(d, k, 1, c)
    return weigh(llrs, start, symbols, selection, c)
