"""The PUSCH receiver's equaliser and channel deinterleaver."""


cdef extern from "pusch.h" nogil:
    enum:
        PUSCH_MAX_SUBCARRIERS

    ctypedef struct cf_t:
        float re, im

    ctypedef struct pusch_symbol_t:
        const cf_t *received
        long antenna_stride
        const cf_t *centre
        const cf_t *slope
        int antennas, subcarriers
        float time, phase, noise
        cf_t *out

    float equalise_symbol(const pusch_symbol_t *job) noexcept


def equalise(
    const float complex[:, :, ::1] grid,
    int first_subcarrier,
    int dmrs_symbol,
    const float complex[:, :, ::1] channel,
    float turn_rad,
    float noise,
    float complex[:, ::1] out,
    float[::1] sinr,
):
    cdef pusch_symbol_t job
    cdef int symbol, row = 0, slot_symbols = grid.shape[1] // 2, n = out.shape[1]
    if not (0 < n <= PUSCH_MAX_SUBCARRIERS and n % 12 == 0 and 0 <= first_subcarrier <= grid.shape[2] - n):
        raise ValueError("the allocation must be whole resource blocks within the grid")
    if not (0 <= dmrs_symbol < slot_symbols and out.shape[0] == sinr.shape[0] == 2 * slot_symbols - 2):
        raise ValueError("out and sinr must have a row for each symbol but the two of the reference signal")
    if not (channel.shape[0] == 2 and channel.shape[1] == grid.shape[0] > 0 and channel.shape[2] == n):
        raise ValueError(f"the channel must be (2, {grid.shape[0]}, {n})")

    job.antennas, job.antenna_stride = grid.shape[0], grid.shape[1] * grid.shape[2]
    job.subcarriers, job.noise = n, noise
    job.centre, job.slope = <const cf_t *>&channel[0, 0, 0], <const cf_t *>&channel[1, 0, 0]
    with nogil:
        for symbol in range(2 * slot_symbols):
            if symbol % slot_symbols != dmrs_symbol:
                job.received, job.out = <const cf_t *>&grid[0, symbol, first_subcarrier], <cf_t *>&out[row, 0]
                job.time = 2.0 * (symbol - dmrs_symbol) / slot_symbols - 1
                job.phase = turn_rad * (symbol - dmrs_symbol) / slot_symbols
                sinr[row] = equalise_symbol(&job)
                row += 1


def deinterleave(const float complex[:, ::1] symbols, const float[::1] sinr, float[:, ::1] out):
    cdef Py_ssize_t row, column, columns = symbols.shape[0], rows = symbols.shape[1]
    if sinr.shape[0] != columns or out.shape[0] != 3 or out.shape[1] != rows * columns:
        raise ValueError(f"sinr must be ({columns},) and out (3, {rows * columns})")
    with nogil:
        for row in range(rows):
            for column in range(columns):
                out[0, row * columns + column] = symbols[column, row].real
                out[1, row * columns + column] = symbols[column, row].imag
            for column in range(columns):
                out[2, row * columns + column] = sinr[column]
