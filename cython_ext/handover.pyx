"""Hands each millisecond to a radio against its deadline. While all goes well that takes no GIL."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, llround
from libc.stdint cimport int16_t

from sdrss._kernels.tasks cimport Task


cdef extern from "Python.h" nogil:
    PyObject *item "PyTuple_GET_ITEM"(PyObject *items, Py_ssize_t index)
    Py_ssize_t size "PyTuple_GET_SIZE"(PyObject *items)


cdef extern from "now.h" nogil:
    double now_s()

# SoapySDRDevice_writeStream
ctypedef int (*write_t)(void *, void *, const void **, size_t, int *, long long, long) noexcept nogil

cdef enum:
    MAX_CHANNELS = 64
    HAS_TIME = 4
    TIMEOUT = -1
    REMEMBERED_MS = 32


@cython.final
cdef class Clock:
    """A radio's time as the host knows it, in milliseconds from sample 0. `next_ms` is the next to be sent.

    It runs at no less than `ms_per_s`. Samples must be handed over `latency_s` before their time.
    """

    cdef public long long next_ms
    cdef public double ms_per_s
    cdef double latency_s, at_host_zero_ms

    def __cinit__(self, double latency_s, double ms_per_s=1000):
        self.latency_s, self.ms_per_s, self.at_host_zero_ms = latency_s, ms_per_s, -INFINITY

    def reached(self, double ms):
        """A reading shows only that it is at least so late, so the best one so far counts."""
        self.at_host_zero_ms = max(self.at_host_zero_ms, ms - self.ms_per_s * now_s())

    cpdef double margin_s(self, double ms) noexcept:
        """How long it is until `ms` must have been handed over: without end, until there has been a reading."""
        return self.margin_at(ms, now_s())

    cdef double margin_at(self, double ms, double host_s) noexcept nogil:
        return (ms - self.at_host_zero_ms - self.ms_per_s * host_s) / 1000 - self.latency_s


@cython.final
cdef class Outlet:
    """Writes `pairs`, (channels, a millisecond, 2), to a SoapySDR stream. The three addresses must outlive its use.

    Its owner sets `flowing` while the next millisecond only has to follow the last. `fail` raises a write's error.
    """

    cdef public long long origin_ns, end_ms
    cdef public bint flowing
    cdef write_t function
    cdef void *device
    cdef void *stream
    cdef const int16_t[:, :, ::1] pairs
    cdef double sample_ns, patience_s
    cdef int flags
    cdef long wait_us
    cdef object fail

    def __cinit__(
        self, addresses, const int16_t[:, :, ::1] pairs, double rate_hz, bint stamps_all, long wait_us, patience_s, fail
    ):
        if not 1 <= pairs.shape[0] <= MAX_CHANNELS or pairs.shape[2] != 2:
            raise ValueError(f"expected pairs for 1 to {MAX_CHANNELS} channels")
        if not (0 < rate_hz < INFINITY and 0 <= patience_s < INFINITY):
            raise ValueError("expected a positive sample rate, and a patience that ends")
        cdef size_t function, device, stream
        function, device, stream = addresses
        self.function, self.device, self.stream = <write_t>function, <void *>device, <void *>stream
        self.pairs, self.sample_ns, self.flags = pairs, 1e9 / rate_hz, HAS_TIME if stamps_all else 0
        self.wait_us, self.patience_s, self.fail = wait_us, patience_s, fail

    def write(self, long long ms, int count, int flags):
        """The first `count` samples."""
        if not 0 <= count <= self.pairs.shape[1]:
            raise ValueError(f"there are only {self.pairs.shape[1]} samples")
        cdef int code
        with nogil:
            code = self.put(ms, count, flags)
        if code:
            self.fail(code)

    def close(self):
        self.function = NULL

    cdef int put(self, long long ms, int count, int flags) noexcept nogil:
        """Returns 0, or the code of an error, or TIMEOUT if the device has stopped taking samples."""
        cdef const void *rows[MAX_CHANNELS]
        cdef int done = 0, taken, channel, given
        cdef double since_s = now_s()
        cdef long long time_ns
        while done < count:
            if not self.function:
                return TIMEOUT
            for channel in range(self.pairs.shape[0]):
                rows[channel] = &self.pairs[channel, done, 0]
            given = flags | self.flags
            time_ns = self.origin_ns + llround((ms * self.pairs.shape[1] + done) * self.sample_ns)
            taken = self.function(self.device, self.stream, rows, count - done, &given, time_ns, self.wait_us)
            if taken < TIMEOUT:
                return taken
            if taken > 0:
                done, flags, since_s = done + taken, flags & ~HAS_TIME, now_s()
            elif now_s() - since_s > self.patience_s:
                return TIMEOUT
        return 0


@cython.final
cdef class Gate(Task):
    """Does what the radio's `commit` would, if the millisecond is still in time, and else calls its `skip`.

    It runs the tasks `before`, and writes to the outlets. It leaves the job to `commit` itself if something was
    `clipped`, an outlet is not flowing, or there are no `outlets` to be had.
    """

    cdef Clock clock
    cdef object commit, skip, error
    cdef const int[::1] clipped
    cdef tuple before, outlets
    cdef bint failed
    cdef double[REMEMBERED_MS] times_s, margins_s

    def __cinit__(self, Clock clock not None, commit, skip, const int[::1] clipped not None, before=(), outlets=None):
        self.clock, self.commit, self.skip, self.clipped = clock, commit, skip, clipped
        self.before = tuple([<Task?>each for each in before])
        self.outlets = None if outlets is None else tuple([<Outlet?>each for each in outlets])
        if None in self.before or None in (self.outlets or ()):
            raise TypeError("expected tasks and outlets")

    def outcome(self, unsigned long long ms):
        """When a recent millisecond came to it, and with what margin. It raises what has gone wrong, if anything."""
        if self.failed:
            raise self.error
        return self.times_s[ms % REMEMBERED_MS], self.margins_s[ms % REMEMBERED_MS]

    cdef void run(self) noexcept nogil:
        cdef unsigned long long ms = self.clock.next_ms
        cdef int i, code
        cdef PyObject *outlet
        if self.failed:
            return
        for i in range(size(<PyObject *>self.before)):
            (<Task>item(<PyObject *>self.before, i)).run()
        self.times_s[ms % REMEMBERED_MS] = now_s()
        self.margins_s[ms % REMEMBERED_MS] = self.clock.margin_at(ms, now_s())
        if self.margins_s[ms % REMEMBERED_MS] < 0:
            with gil:
                self.call(self.skip, ())
        elif not self.is_routine():
            with gil:
                self.call(self.commit, ())
        else:
            for i in range(size(<PyObject *>self.outlets)):
                outlet = item(<PyObject *>self.outlets, i)
                code = (<Outlet>outlet).put(ms, (<Outlet>outlet).pairs.shape[1], 0)
                if code:
                    with gil:
                        self.call((<Outlet>outlet).fail, (code,))
                    return
                (<Outlet>outlet).end_ms = ms + 1
            self.clock.next_ms += 1

    cdef bint is_routine(self) noexcept nogil:
        cdef int i
        if self.outlets is None:
            return False
        for i in range(self.clipped.shape[0]):
            if self.clipped[i]:
                return False
        for i in range(size(<PyObject *>self.outlets)):
            if not (<Outlet>item(<PyObject *>self.outlets, i)).flowing:
                return False
        return True

    cdef void call(self, function, tuple arguments) noexcept:
        try:
            function(*arguments)
        except BaseException as error:
            self.error, self.failed = error, True
