"""The steps of the PUSCH channel estimator that lie between its transforms. Arrays are (2, antennas, values)."""

from libc.math cimport atan2f, cos, cosf, sin, sinf
from libc.string cimport memset


cdef extern from "complex_ops.h" nogil:
    ctypedef struct cf_t:
        float re, im

    cf_t cf_add(cf_t a, cf_t b)
    cf_t cf_sub(cf_t a, cf_t b)
    cf_t cf_scale(cf_t a, float b)
    cf_t cf_dot(cf_t a, cf_t b)
    float cf_power(cf_t a)
    void multiply(const void *a, const void *b, void *out, int n)

cdef enum:
    MAX_SUBCARRIERS = 1320
    KEEP_PENALTY = 2  # a coefficient lowers the squared error only if its power is twice the noise (Mallows' C_p)


cdef void sum_power(const cf_t *rows, int count, int stride, int n, float *out) noexcept nogil:
    cdef int row, i
    memset(out, 0, n * sizeof(float))
    for row in range(count):
        for i in range(n):
            out[i] += cf_power(rows[<long>row * stride + i])


cdef int worth_keeping(const float *power, int n, float noise) noexcept nogil:
    """How many of the first coefficients give the least expected error."""
    cdef int i, kept = 1
    cdef double benefit = 0, best = 0
    for i in range(1, n):
        benefit += power[i] - KEEP_PENALTY * noise
        if benefit > best:
            best, kept = benefit, i + 1
    return kept


def total_power(const float complex[:, :, ::1] values, float[::1] out):
    cdef int n = values.shape[2]
    if out.shape[0] != n:
        raise ValueError(f"out must hold {n} values")
    with nogil:
        sum_power(<const cf_t *>&values[0, 0, 0], values.shape[0] * values.shape[1], n, n, &out[0])


def rotate(const float complex[:, :, ::1] values, int n, double step_rad, float complex[:, :, ::1] out):
    cdef cf_t ramp[MAX_SUBCARRIERS]
    cdef double complex phasor = 1, step = cos(step_rad) + 1j * sin(step_rad)
    cdef int k, row, antenna
    if not 0 < n <= min(MAX_SUBCARRIERS, values.shape[2], out.shape[2]):
        raise ValueError(f"cannot rotate {n} subcarriers")
    if out.shape[0] != values.shape[0] or out.shape[1] != values.shape[1]:
        raise ValueError("values and out must have the same rows")
    with nogil:
        for k in range(n):
            ramp[k].re, ramp[k].im = phasor.real, phasor.imag
            phasor *= step
        for row in range(out.shape[0]):
            for antenna in range(out.shape[1]):
                multiply(&values[row, antenna, 0], ramp, &out[row, antenna, 0], n)


cdef float slot_turn_rad(const cf_t *cosines, int antennas, int n, float noise) noexcept nogil:
    """The phase from slot to slot, over the coefficients that hold the channel."""
    cdef float power[MAX_SUBCARRIERS]
    cdef cf_t turn = cf_t(0, 0)
    cdef int antenna, i
    sum_power(cosines, 2 * antennas, 2 * n, n // 2, power)
    for i in range(worth_keeping(power, n // 2, 2 * antennas * noise)):
        for antenna in range(antennas):
            turn = cf_add(turn, cf_dot(cosines[2 * n * antenna + i], cosines[2 * n * (antennas + antenna) + i]))
    return atan2f(turn.im, turn.re)


cdef float wiener_filter(cf_t *part, int antennas, int n, float noise) noexcept nogil:
    """Leaves the share of each coefficient that is channel, and returns the sum of those shares."""
    cdef float power[MAX_SUBCARRIERS]
    cdef float share, shares = 0
    cdef int antenna, i
    cdef cf_t *row
    sum_power(part, antennas, 2 * n, n // 2, power)
    cdef int kept = worth_keeping(power, n // 2, antennas * noise)
    for antenna in range(antennas):
        memset(part + 2 * n * antenna + kept, 0, (2 * (n - kept) + 1) * sizeof(cf_t))
    for i in range(kept):
        share = 1 - antennas * noise / power[i] if power[i] > antennas * noise else 0
        shares += share
        for antenna in range(antennas):
            row = part + 2 * n * antenna
            row[i] = cf_scale(row[i], share / (4 * n))
            if i:
                row[2 * n - i] = cf_scale(row[2 * n - i], share / (4 * n))
    return shares


def smooth(const float complex[:, :, ::1] cosines, float noise, float complex[:, :, ::1] out):
    cdef int antennas = cosines.shape[1], n = cosines.shape[2] // 2
    if not (cosines.shape[0] == 2 and antennas > 0 and 2 <= n <= MAX_SUBCARRIERS and cosines.shape[2] == 2 * n):
        raise ValueError("cosines must be (2, antennas, 2 * subcarriers)")
    if not (out.shape[0] == 2 and out.shape[1] == antennas and out.shape[2] == 2 * n):
        raise ValueError("out must have the shape of cosines")
    cdef const cf_t *slots = <const cf_t *>&cosines[0, 0, 0]
    cdef cf_t *parts = <cf_t *>&out[0, 0, 0]
    cdef cf_t turn, second
    cdef float turn_rad, shares
    cdef Py_ssize_t i, size = 2 * n * antennas
    with nogil:
        # A coefficient has the noise of 2 n elements; the sum or the difference of two has twice that.
        turn_rad = slot_turn_rad(slots, antennas, n, 2 * n * noise)
        turn = cf_t(cosf(turn_rad), sinf(turn_rad))
        for i in range(size):
            second = cf_dot(turn, slots[size + i])
            parts[i], parts[size + i] = cf_add(second, slots[i]), cf_sub(second, slots[i])
        shares = wiener_filter(parts, antennas, n, 4 * n * noise)
        shares += wiener_filter(parts + size, antennas, n, 4 * n * noise)
    return turn_rad, noise * shares / (2 * n)
