"""Channel estimation from the cell-specific reference signals, for one or two ports at a time."""

from complex_ops cimport cf_t, multiply
from libc.string cimport memcmp


cdef extern from "bounds.h" nogil:
    bint all_below(const int *index, Py_ssize_t n, Py_ssize_t limit)

cdef extern from "estimator.h" nogil:
    enum:
        C_TAPS "TAPS"
        PILOT_SPACING
        MAX_PILOTS
        MAX_PILOT_SYMBOLS

    void unmodulate(const cf_t *grid, const int *index, const cf_t *conjugates, int n, cf_t *out)
    double complex correlation(const cf_t *a, const cf_t *b, int n)
    double roughness(const cf_t *row, const cf_t *earlier, int n)
    void across_frequency(const void *pilots, int count, const void *weights, const int *kinds, void *out)
    void across_time(const void *rows, int count, const float *weights, int symbols, int subcarriers, void *out)

TAPS = C_TAPS


def measure(
    const float complex[:, :, ::1] grid,
    const int[:, :, ::1] index,
    const float complex[:, ::1] conjugates,
    float complex[:, :, :, ::1] pilots,
):
    """Takes the pilots at `index`, (ports, pilot symbols, pilots), from each antenna's grid and unmodulates them.

    Gives their mean power, that of the noise, and their correlations with the next in frequency and a slot later.
    """
    cdef int antennas = grid.shape[0], ports = index.shape[0], rows = index.shape[1], n = index.shape[2]
    if not 2 < n <= MAX_PILOTS or not antennas * ports * rows:
        raise ValueError(f"expected rows of 3 to {MAX_PILOTS} pilots")
    if conjugates.shape[0] != rows or conjugates.shape[1] != n:
        raise ValueError("the sequences do not fit the pilots")
    if (pilots.shape[0], pilots.shape[1], pilots.shape[2], pilots.shape[3]) != (antennas, ports, rows, n):
        raise ValueError("the output does not fit the pilots")
    if not all_below(&index[0, 0, 0], ports * rows * n, grid.shape[1] * grid.shape[2]):
        raise ValueError("expected pilots within the grid")
    cdef double power = 0, noise = 0
    cdef double complex in_frequency = 0, in_time = 0
    cdef int antenna, port, p, paths = antennas * ports
    cdef cf_t *row
    for antenna in range(antennas):
        for port in range(ports):
            for p in range(rows):
                row = <cf_t *>&pilots[antenna, port, p, 0]
                unmodulate(<cf_t *>&grid[antenna, 0, 0], &index[port, p, 0], <cf_t *>&conjugates[p, 0], n, row)
                power += correlation(row, row, n).real
                in_frequency += correlation(row, row + 1, n - 1)
                # Differences cancel the channel and leave the noise: also in time, if a slot later has pilots too.
                if rows <= 2:
                    noise += roughness(row, NULL, n) / (6 * rows)
                elif p >= 2:
                    noise += roughness(row, row - 2 * n, n) / (12 * (rows - 2))
                    in_time += correlation(row - 2 * n, row, n)
    return power / (paths * rows * n), noise / (paths * (n - 2)), in_frequency, in_time


def smooth(
    const float complex[:, :, :, ::1] pilots,
    const float[:, :, :, ::1] weights,
    const int[::1] kinds,
    float complex[:, :, :, ::1] out,
    const float complex[:, ::1] before=None,
    const float complex[::1] after=None,
):
    """From (antennas, ports, pilot symbols, pilots) to the same with every subcarrier.

    `weights` is (2, any, TAPS, 2 x 12): for each of the two staggered pilot positions, the filters from which `kinds`
    picks one for each PRB. They are real, so for echoes that do not lie about zero, the pilots are turned by `before`,
    (2, pilots), and the subcarriers back by `after`.
    """
    cdef int count = pilots.shape[3], antenna, port, p, stagger
    cdef bint turns = before is not None
    cdef cf_t turned[MAX_PILOTS]
    cdef cf_t filtered[MAX_PILOTS * PILOT_SPACING]
    cdef int subcarriers = count * PILOT_SPACING
    cdef const float *filters
    if count > MAX_PILOTS or count != 2 * kinds.shape[0] or not all_below(&kinds[0], count // 2, weights.shape[1]):
        raise ValueError("the kinds of filter do not fit the pilots")
    if weights.shape[0] != 2 or weights.shape[2] != C_TAPS or weights.shape[3] != 4 * PILOT_SPACING:
        raise ValueError("the weights do not fit the pilots")
    if out.shape[3] != subcarriers or memcmp(out.shape, pilots.shape, 3 * sizeof(Py_ssize_t)):
        raise ValueError("the output does not fit the pilots")
    if turns and (after is None or (before.shape[0], before.shape[1], after.shape[0]) != (2, count, subcarriers)):
        raise ValueError("the turns do not fit the pilots")
    with nogil:
        for antenna in range(pilots.shape[0]):
            for port in range(pilots.shape[1]):
                for p in range(pilots.shape[2]):
                    stagger = (port + p) % 2
                    filters = &weights[stagger, 0, 0, 0]
                    if turns:
                        multiply(&pilots[antenna, port, p, 0], &before[stagger, 0], turned, count)
                        across_frequency(turned, count, filters, &kinds[0], filtered)
                        multiply(filtered, &after[0], &out[antenna, port, p, 0], subcarriers)
                    else:
                        across_frequency(
                            &pilots[antenna, port, p, 0], count, filters, &kinds[0], &out[antenna, port, p, 0]
                        )


def interpolate(
    const float complex[:, :, :, ::1] smoothed,
    const float[:, ::1] weights,
    int first,
    int last,
    float complex[:, :, :, ::1] out,
    int first_port=0,
):
    """Fills symbols `first` to `last` - 1 of (antennas, ports, symbols, subcarriers). `weights` has a row for each.

    `smoothed` holds the ports from `first_port` on.
    """
    cdef int count = smoothed.shape[2], antenna, port
    if not 0 < count == weights.shape[1] <= MAX_PILOT_SYMBOLS or not 0 <= first <= last <= weights.shape[0]:
        raise ValueError("the weights do not fit the pilots")
    if last > out.shape[2] or out.shape[0] != smoothed.shape[0] or out.shape[3] != smoothed.shape[3]:
        raise ValueError("the output does not fit the pilots")
    if not 0 <= first_port <= out.shape[1] - smoothed.shape[1]:
        raise ValueError("the output lacks those ports")
    with nogil:
        for antenna in range(out.shape[0]):
            for port in range(smoothed.shape[1]):
                across_time(
                    &smoothed[antenna, port, 0, 0],
                    count,
                    &weights[first, 0],
                    last - first,
                    out.shape[3],
                    &out[antenna, first_port + port, first, 0],
                )
