"""Channel estimation from the cell-specific reference signals of ports 0 and 1."""


cdef extern from "estimator.h" nogil:
    enum:
        C_TAPS "TAPS"
        PILOT_SPACING
        MAX_PILOTS
        MAX_PILOT_SYMBOLS

    void across_frequency(const void *pilots, int count, const float *weights, void *out)
    void across_time(const void *rows, int count, const float *weights, int subcarriers, void *out)

TAPS = C_TAPS


def smooth(const float complex[:, :, :, ::1] pilots, const float[:, :, ::1] weights, float complex[:, :, :, ::1] out):
    """From (antennas, ports, pilot symbols, pilots) to the same with every subcarrier.

    `weights` is (2, TAPS, 2 x subcarriers): a filter for each of the two staggered pilot positions.
    """
    cdef int count = pilots.shape[3], antenna, port, p
    cdef int subcarriers = count * PILOT_SPACING
    if count > MAX_PILOTS or (weights.shape[0], weights.shape[1], weights.shape[2]) != (2, TAPS, 2 * subcarriers):
        raise ValueError("the weights do not fit the pilots")
    if out.shape[3] != subcarriers or any([out.shape[p] != pilots.shape[p] for p in range(3)]):
        raise ValueError("the output does not fit the pilots")
    with nogil:
        for antenna in range(pilots.shape[0]):
            for port in range(pilots.shape[1]):
                for p in range(pilots.shape[2]):
                    across_frequency(
                        &pilots[antenna, port, p, 0], count, &weights[(port + p) % 2, 0, 0], &out[antenna, port, p, 0]
                    )


def interpolate(
    const float complex[:, :, :, ::1] smoothed,
    const float[:, ::1] weights,
    int first,
    int last,
    float complex[:, :, :, ::1] out,
):
    """Fills symbols `first` to `last` - 1 of (antennas, ports, symbols, subcarriers). `weights` has a row for each."""
    cdef int count = smoothed.shape[2], antenna, port, symbol
    if not 0 < count == weights.shape[1] <= MAX_PILOT_SYMBOLS or not 0 <= first <= last <= weights.shape[0]:
        raise ValueError("the weights do not fit the pilots")
    if last > out.shape[2] or any([out.shape[port] != smoothed.shape[port] for port in (0, 1, 3)]):
        raise ValueError("the output does not fit the pilots")
    with nogil:
        for antenna in range(out.shape[0]):
            for port in range(out.shape[1]):
                for symbol in range(first, last):
                    across_time(
                        &smoothed[antenna, port, 0, 0],
                        count,
                        &weights[symbol, 0],
                        out.shape[3],
                        &out[antenna, port, symbol, 0],
                    )
