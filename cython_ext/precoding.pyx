"""Scrambling, modulation, precoding and mapping in one pass (36.211 6.3.1 to 6.3.5).

Each function adds to the grid, (ports, symbols, subcarriers). `index` counts resource elements along one port,
`gains` is the amplitude of each, and `points` is the constellation.
"""

from libc.stdint cimport uint8_t


cdef extern from "bounds.h" nogil:
    bint all_below(const int *index, Py_ssize_t n, Py_ssize_t limit)

cdef extern from "precoding.h" nogil:
    ctypedef struct point_t:
        pass

    point_t plus(point_t a, point_t b)
    point_t minus(point_t a, point_t b)
    point_t times(point_t a, float b)
    point_t conjugate(point_t a)

ctypedef struct codeword_t:
    const point_t *points
    const uint8_t *labels
    const uint8_t *scrambling
    int mask


cdef inline point_t point(codeword_t word, Py_ssize_t i) noexcept nogil:
    return word.points[(word.labels[i] ^ word.scrambling[i]) & word.mask]


cdef codeword_t codeword(
    const float complex[::1] points, const uint8_t[::1] labels, const uint8_t[::1] scrambling, Py_ssize_t n
) except *:
    if labels.shape[0] != n or scrambling.shape[0] != n or not points.shape[0]:
        raise ValueError(f"expected {n} labels, as many for scrambling, and a constellation")
    return codeword_t(<const point_t *>&points[0], &labels[0], &scrambling[0], points.shape[0] - 1)


cdef Py_ssize_t port_size(float complex[:, :, ::1] grid, int ports, const int[::1] index, Py_ssize_t n) except -1:
    cdef Py_ssize_t size = grid.shape[1] * grid.shape[2]
    if grid.shape[0] != ports or index.shape[0] != n or not all_below(&index[0], n, size):
        raise ValueError(f"expected {n} resource elements within a grid of {ports} ports")
    return size


def add(float complex[:, :, ::1] grid, const int[::1] index, const float complex[:, ::1] values):
    """Adds values, (ports, n), as they are."""
    cdef Py_ssize_t size = port_size(grid, values.shape[0], index, values.shape[1]), port, i
    cdef float complex *y
    with nogil:
        for port in range(values.shape[0]):
            y = &grid[0, 0, 0] + port * size
            for i in range(values.shape[1]):
                y[index[i]] += values[port, i]


def single_port(float complex[:, :, ::1] grid, const int[::1] index, const float[::1] gains, word):
    """`word` is (points, labels, scrambling)."""
    cdef Py_ssize_t n = gains.shape[0], i
    port_size(grid, 1, index, n)
    cdef codeword_t d = codeword(word[0], word[1], word[2], n)
    cdef point_t *y = <point_t *>&grid[0, 0, 0]
    with nogil:
        for i in range(n):
            y[index[i]] = plus(y[index[i]], times(point(d, i), gains[i]))


def transmit_diversity(float complex[:, :, ::1] grid, const int[::1] index, const float[::1] gains, word):
    cdef Py_ssize_t n = gains.shape[0], i
    cdef point_t *y0 = <point_t *>&grid[0, 0, 0]
    cdef point_t *y1 = y0 + port_size(grid, 2, index, n)
    cdef codeword_t d = codeword(word[0], word[1], word[2], n)
    cdef point_t x0, x1
    cdef float gain
    cdef int a, b
    with nogil:
        for i in range(0, n - 1, 2):
            a, b, gain = index[i], index[i + 1], gains[i] * <float>0.7071067811865476
            x0, x1 = times(point(d, i), gain), times(point(d, i + 1), gain)
            y0[a], y0[b] = plus(y0[a], x0), plus(y0[b], x1)
            y1[a], y1[b] = minus(y1[a], conjugate(x1)), plus(y1[b], conjugate(x0))


def large_delay_cdd(float complex[:, :, ::1] grid, const int[::1] index, const float[::1] gains, word0, word1):
    """It overwrites rather than adds, as nothing shares a PDSCH's elements."""
    cdef Py_ssize_t n = gains.shape[0], i
    cdef point_t *y0 = <point_t *>&grid[0, 0, 0]
    cdef point_t *y1 = y0 + port_size(grid, 2, index, n)
    cdef codeword_t d0 = codeword(word0[0], word0[1], word0[2], n), d1 = codeword(word1[0], word1[1], word1[2], n)
    cdef point_t x0, x1
    cdef float delay = 0.5, gain
    cdef int at
    with nogil:
        for i in range(n):
            at, gain, x0, x1 = index[i], gains[i], point(d0, i), point(d1, i)
            y0[at] = times(plus(x0, x1), gain * <float>0.5)
            y1[at] = times(minus(x0, x1), gain * delay)
            delay = -delay
