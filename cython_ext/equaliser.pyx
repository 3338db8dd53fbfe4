"""From a received grid and its channel estimate to the symbols of each layer."""

from complex_ops cimport cf_t


cdef extern from "bounds.h" nogil:
    bint all_below(const int *index, Py_ssize_t n, Py_ssize_t limit)

cdef extern from "equaliser.h" nogil:
    enum:
        SINGLE_PORT
        LARGE_DELAY_CDD

    ctypedef struct equalising_t:
        const cf_t *grid
        const cf_t *channel
        const int *index
        const float *gains
        int antennas, size, n, scheme
        float noise
        float *out

    void equalise_elements(const equalising_t *job)


def equalise(
    const float complex[:, :, ::1] grid,
    const float complex[:, :, :, ::1] channel,
    float noise,
    int scheme,
    const int[::1] index,
    const float[::1] gains,
    float[:, :, ::1] out,
):
    """`channel` is (antennas, ports, symbols, subcarriers); `out` is (layers, 3, n), as the demapper takes it."""
    cdef int antennas = grid.shape[0], size = grid.shape[1] * grid.shape[2], n = index.shape[0]
    cdef int ports = 1 if scheme == SINGLE_PORT else 2, layers = 2 if scheme == LARGE_DELAY_CDD else 1
    if not SINGLE_PORT <= scheme <= LARGE_DELAY_CDD or not noise > 0:
        raise ValueError("expected a known scheme and a positive noise power")
    if channel.shape[0] != antennas or channel.shape[1] != ports or channel.shape[2] * channel.shape[3] != size:
        raise ValueError(f"expected a channel estimate for {antennas} antennas and {ports} ports")
    if gains.shape[0] != n or not all_below(&index[0], n, size):
        raise ValueError("expected resource elements within the grid, each with a gain")
    if out.shape[0] != layers or out.shape[1] != 3 or out.shape[2] != n:
        raise ValueError(f"expected an output of shape ({layers}, 3, {n})")
    cdef equalising_t job = equalising_t(
        <const cf_t *>&grid[0, 0, 0], <const cf_t *>&channel[0, 0, 0, 0], &index[0], &gains[0],
        antennas, size, n, scheme, noise, &out[0, 0, 0],
    )
    with nogil:
        equalise_elements(&job)
