"""Antenna mixing, frequency shifts, multipath and noise, on samples (antennas, n)."""

from libc.math cimport fmod
from libc.stdint cimport int64_t, uint8_t, uint32_t

from sdrss._kernels.tasks cimport Task

import numpy as np


cdef extern from "air.h" nogil:
    enum: MOST_ANTENNAS
    void mix_antennas(const void *matrix, int rx, int tx, const void *samples, void *out, long n)
    void rotate_samples(void *samples, int rows, int n, double turns, double step)


cdef extern from "noise.h" nogil:
    enum: NOISE_LANES, NOISE_WORDS
    void add_noise(uint32_t *state, int used, float power, void *samples, long n)


cdef extern from "delay_line.h" nogil:
    enum: SPAN, HOLD, RING_MARGIN, HISTORY, LONGEST_FILTER, RAYS, MOST_TAPS, MOST_PORTS

    ctypedef struct line_t:
        int taps, tx, rx, shared_length, fractions, length
        double delay, swing, swing_turns, swing_start, offset_turns, train_turns, train_spacing, train_distance
        int64_t knot_holds, position, knot, ring_size
        const double *delays
        const float *shared
        const float *filters
        const void *steady
        const uint32_t *rays
        const float *colouring
        const float *levels
        void *gains
        float *recent
        float *ring
        uint8_t *loud

    void propagate(line_t *line, const void *samples, void *out, long n, bint adds)
    void pass_time(line_t *line, int64_t n)


cdef enum:
    LONGEST_DELAY = 1 << 24

GENERATOR_WORDS, HOLD_SAMPLES, RAY_COUNT = NOISE_WORDS, HOLD, RAYS
SHARED_FILTER_LIMIT, TAP_FILTER_LIMIT = HISTORY, LONGEST_FILTER


cdef class Mix(Task):
    """out = matrix @ samples. By default it is in place."""

    cdef const float complex[:, ::1] matrix
    cdef const float complex[:, ::1] samples
    cdef float complex[:, ::1] out

    def __cinit__(self, const float complex[:, ::1] matrix not None, samples not None, out=None):
        self.matrix, self.samples, self.out = matrix, samples, samples if out is None else out
        rx, tx, n = matrix.shape[0], matrix.shape[1], self.samples.shape[1]
        if not (1 <= rx <= MOST_ANTENNAS and 1 <= tx <= MOST_ANTENNAS):
            raise ValueError(f"expected a matrix for 1 to {MOST_ANTENNAS} antennas at each end")
        if (self.samples.shape[0], self.out.shape[0], self.out.shape[1]) != (tx, rx, n):
            raise ValueError(f"expected samples of shape ({tx}, {n}) and an output of shape ({rx}, {n})")

    cdef void run(self) noexcept nogil:
        cdef int rx = self.matrix.shape[0], tx = self.matrix.shape[1]
        mix_antennas(&self.matrix[0, 0], rx, tx, &self.samples[0, 0], &self.out[0, 0], self.out.shape[1])


def rotate(float complex[:, ::1] samples, double turns, double turns_per_sample):
    """Multiplies sample i by exp(2 pi j (turns + i turns_per_sample)), in place."""
    with nogil:
        rotate_samples(&samples[0, 0], samples.shape[0], samples.shape[1], turns, turns_per_sample)


cdef class Shift(Task):
    """`rotate`, from the phase in `turns[0]`, which it moves on."""

    cdef double[::1] turns
    cdef double turns_per_sample
    cdef float complex[:, ::1] samples

    def __cinit__(self, double[::1] turns not None, double turns_per_sample, float complex[:, ::1] samples not None):
        if turns.shape[0] != 1:
            raise ValueError("expected one phase")
        self.turns, self.turns_per_sample, self.samples = turns, turns_per_sample, samples

    cdef void run(self) noexcept nogil:
        cdef int n = self.samples.shape[1]
        rotate_samples(&self.samples[0, 0], self.samples.shape[0], n, self.turns[0], self.turns_per_sample)
        self.turns[0] = fmod(self.turns[0] + n * self.turns_per_sample, 1)


cdef class Noise:
    """Gaussian noise of `power` per complex sample. `states` is (antennas, GENERATOR_WORDS) of random words."""

    cdef uint32_t[:, ::1] states
    cdef float power
    cdef int used

    def __cinit__(self, const uint32_t[:, ::1] states not None, float power):
        if states.shape[1] != NOISE_WORDS or not 0 <= power < np.inf:
            raise ValueError(f"expected {NOISE_WORDS} words for each antenna, and a finite power that is not negative")
        self.states, self.power = np.array(states), power

    def task(self, samples):
        """Adds the next noise to the samples."""
        return _AddNoise(self, samples)


cdef class _AddNoise(Task):
    cdef Noise noise
    cdef float complex[:, ::1] samples

    def __cinit__(self, Noise noise not None, float complex[:, ::1] samples not None):
        if samples.shape[0] > noise.states.shape[0]:
            raise ValueError(f"expected samples of at most {noise.states.shape[0]} antennas")
        self.noise, self.samples = noise, samples

    cdef void run(self) noexcept nogil:
        cdef Py_ssize_t antenna, n = self.samples.shape[1]
        for antenna in range(self.samples.shape[0]):
            add_noise(&self.noise.states[antenna, 0], self.noise.used, self.noise.power, &self.samples[antenna, 0], n)
        self.noise.used = (self.noise.used + n) % NOISE_LANES


cdef class DelayLine:
    """Taps with the gains `steady`, (rx, tx, taps), at rising `delays`. Times are in samples, and phases in turns.

    The input goes through the symmetric filter `shared`, whose own delay is added to the taps'. Row i of `filters`,
    (fractions + 1, length), then gives the value i / fractions before its input number length // 2. So each delay must
    be at least (length - 1) // 2, and none may come to more than `longest_delay`.
    """

    cdef line_t line
    cdef list arrays

    def __cinit__(self, steady, delays, shared, filters, int longest_delay):
        rx, tx, taps = steady.shape
        rows, length = filters.shape
        if not (1 <= rx <= MOST_PORTS and 1 <= tx <= MOST_PORTS and 1 <= taps <= MOST_TAPS):
            raise ValueError(f"expected 1 to {MOST_PORTS} antennas at each end, and 1 to {MOST_TAPS} taps")
        if rows < 2 or not 1 <= length <= LONGEST_FILTER:
            raise ValueError(f"expected two or more filters of 1 to {LONGEST_FILTER} weights")
        if not (len(shared) <= HISTORY and len(shared) % 2 and np.array_equal(shared, shared[::-1])):
            raise ValueError(f"expected a symmetric shared filter of an odd length up to {HISTORY}")
        if not (np.all(np.diff(delays, prepend=0, append=longest_delay) >= 0) and longest_delay <= LONGEST_DELAY):
            raise ValueError(f"expected delays that rise from 0 to at most {LONGEST_DELAY} samples")
        cdef line_t *line = &self.line
        size = 1 << int(longest_delay + length + RING_MARGIN).bit_length()
        line.rx, line.tx, line.taps, line.fractions, line.length, line.ring_size = rx, tx, taps, rows - 1, length, size
        line.shared_length, self.arrays = len(shared), []
        line.steady = self.own(steady, np.complex64, (rx, tx, taps))
        line.delays = <double *>self.own(delays, np.float64, (taps,))
        line.shared = <float *>self.own(shared, np.float32, (len(shared),))
        line.filters = <float *>self.own(filters, np.float32, (rows, length))
        line.gains = self.own(None, np.complex64, (3, rx, tx, taps))
        line.recent = <float *>self.own(None, np.float32, (tx, 2, HISTORY + SPAN))
        line.ring = <float *>self.own(None, np.float32, (tx, 2, size + RING_MARGIN))
        line.loud = <uint8_t *>self.own(None, np.uint8, (size // SPAN,))

    cdef void *own(self, values, dtype, tuple shape) except NULL:
        """A copy of the values, or zeros, that starts a cache line and lives as long as this object."""
        if values is not None and np.shape(values) != shape:
            raise ValueError(f"expected an array of shape {shape}, not {np.shape(values)}")
        size = np.prod(shape) * np.dtype(dtype).itemsize
        room = np.zeros(size + 64, np.uint8)
        cdef uint8_t[::1] aligned = room[-room.ctypes.data % 64:][:size]
        if values is not None:
            np.asarray(aligned).view(dtype)[:] = np.ravel(values)
        self.arrays.append(room)
        return &aligned[0]

    def fade(self, rays, levels, colouring, int knot_holds):
        """Adds to the gains `colouring` @ (sums of rays x the taps' `levels`), with knots `knot_holds` holds apart.

        `rays` is (rx, tx, taps, 2, RAY_COUNT): phases, and their steps from knot to knot, with 2^32 to the turn.
        """
        cdef line_t *line = &self.line
        if knot_holds < 1:
            raise ValueError("knots must be at least one hold apart")
        line.levels = <float *>self.own(levels, np.float32, (line.taps,))
        line.colouring = <float *>self.own(colouring, np.float32, (line.rx * line.tx,) * 2)
        line.rays = <uint32_t *>self.own(rays, np.uint32, (line.rx, line.tx, line.taps, 2, RAYS))
        line.knot_holds, line.knot = knot_holds, -2

    def shift(self, double turns_per_sample):
        _check_range(turns_per_sample, 1, "a frequency")
        self.line.offset_turns = turns_per_sample

    def ride(self, double turns_per_sample, double spacing, double distance):
        """Adds a train's Doppler shift. The masts' spacing and distance from the track are in samples of travel."""
        _check_range(turns_per_sample, 1, "a frequency")
        if not (1 <= spacing < 2.0**53 and 0 <= distance < 2.0**53):
            raise ValueError("the masts' spacing and distance must be positive")
        self.line.train_turns, self.line.train_spacing, self.line.train_distance = turns_per_sample, spacing, distance

    def delay(self, double samples):
        """Sets what is added to every tap's delay."""
        _check_range(samples, self.line.ring_size, "a delay")
        self.line.delay = samples

    def swing(self, double samples, double turns_per_sample, double start):
        """Adds a sine to that, which rises through zero at sample `start`."""
        _check_range(samples, self.line.ring_size, "a delay")
        _check_range(turns_per_sample, 1, "a frequency")
        _check_range(start, 2.0**53, "a time")
        self.line.swing, self.line.swing_turns, self.line.swing_start = samples, turns_per_sample, start

    def skip(self, int64_t n):
        """As if n zeros had gone in, and what came out was dropped."""
        if not 0 <= n < 2**53 - self.line.position:
            raise ValueError(f"cannot skip {n} samples")
        with nogil:
            pass_time(&self.line, n)

    def task(self, samples, out, bint adds):
        """Takes the next samples, or None for silence, and writes or adds what arrives to `out`, which may be them."""
        return _Propagate(self, samples, out, adds)


cdef _check_range(double value, double limit, str what):
    if not abs(value) <= limit:
        raise ValueError(f"{what} of {value} is out of range")


cdef class _Propagate(Task):
    cdef DelayLine owner
    cdef const float complex[:, ::1] samples
    cdef float complex[:, ::1] out
    cdef const void *first
    cdef bint adds

    def __cinit__(
        self, DelayLine owner not None, const float complex[:, ::1] samples, float complex[:, ::1] out not None, adds
    ):
        if out.shape[0] != owner.line.rx:
            raise ValueError(f"expected an output of {owner.line.rx} antennas, not {out.shape[0]}")
        if samples is not None:
            if samples.shape[0] != owner.line.tx or samples.shape[1] != out.shape[1]:
                raise ValueError(f"expected samples of shape ({owner.line.tx}, {out.shape[1]})")
            self.first = &samples[0, 0]
        self.owner, self.samples, self.out, self.adds = owner, samples, out, adds

    cdef void run(self) noexcept nogil:
        propagate(&self.owner.line, self.first, &self.out[0, 0], self.out.shape[1], self.adds)
