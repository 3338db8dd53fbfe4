"""From a received grid and its channel estimate to the symbols of each layer."""

from complex_ops cimport cf_t
from libc.stdint cimport uint8_t


cdef extern from "bounds.h" nogil:
    bint all_below(const int *index, Py_ssize_t n, Py_ssize_t limit)

cdef extern from "equaliser.h" nogil:
    enum:
        SINGLE_PORT
        LARGE_DELAY_CDD
        TWO_LAYERS

    ctypedef struct equalising_t:
        const cf_t *grid
        const cf_t *channel
        const int *index
        const float *gains
        int antennas, size, n, scheme
        float noise
        float *out

    void equalise_elements(const equalising_t *job)
    void through_matrices(
        const cf_t *channel, int ports, long size, const int *index, const uint8_t *choice, int n,
        const cf_t *matrices, int signals, cf_t *out,
    )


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
    cdef int ports = 1 if scheme == SINGLE_PORT else 2, layers = 1 if scheme < LARGE_DELAY_CDD else 2
    if not SINGLE_PORT <= scheme <= TWO_LAYERS or not noise > 0:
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


def steer(
    const float complex[:, :, :, ::1] channel,
    const int[::1] index,
    const uint8_t[::1] choice,
    const float complex[:, :, ::1] matrices,
    float complex[:, :, :, ::1] out,
):
    """The channel of each signal that matrices[choice[i]], (ports, signals), steers in element index[i].

    `out` is (antennas, signals, symbols, subcarriers); its other elements stay as they are.
    """
    cdef int ports = channel.shape[1], signals = matrices.shape[2], n = index.shape[0], antenna, i, highest = -1
    cdef long size = channel.shape[2] * channel.shape[3]
    if choice.shape[0] != n or not all_below(&index[0], n, size):
        raise ValueError("expected resource elements within the grid, each with a matrix")
    for i in range(n):
        highest = max(highest, choice[i])
    if highest >= matrices.shape[0] or matrices.shape[1] != ports:
        raise ValueError(f"expected {highest + 1} matrices for {ports} ports")
    if out.shape[0] != channel.shape[0] or out.shape[1] != signals or out.shape[2] * out.shape[3] != size:
        raise ValueError(f"expected an output like the channel, for {signals} signals")
    with nogil:
        for antenna in range(channel.shape[0]):
            through_matrices(
                <const cf_t *>&channel[antenna, 0, 0, 0], ports, size, &index[0], &choice[0], n,
                <const cf_t *>&matrices[0, 0, 0], signals, <cf_t *>&out[antenna, 0, 0, 0],
            )
