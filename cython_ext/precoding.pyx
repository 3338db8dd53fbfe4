"""From the payloads of a downlink subframe to its samples (36.211 6.3 and 6.12), in one call without the GIL.

There is no grid: each symbol is mapped straight into the FFT's input, and transformed while it is in cache.
"""

cimport cython
from complex_ops cimport cf_t
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memset

from sdrss._kernels.ofdm cimport Transform
from sdrss._kernels.tasks cimport Task
from sdrss._kernels.turbo_encoder cimport TurboEncoder

import numpy as np
import pyfftw


cdef extern from "precoding.h" nogil:
    enum:
        SINGLE_PORT
        TRANSMIT_DIVERSITY
        LARGE_DELAY_CDD
        TWO_LAYERS
        MAX_PORTS

    ctypedef double point_t

    ctypedef struct precoding_t:
        int scheme, adds
        const uint16_t *index
        const point_t *points[2]
        uint8_t *labels[2]
        int ports
        const uint8_t *choice
        const cf_t *matrices

    void precode(precoding_t job, int first, int last, float gain, point_t *y, long stride)
    void scramble(const uint8_t *labels, const uint8_t *scrambling, int n, uint8_t *out)
    void draw(const uint8_t *seed, int n, uint8_t *out)

cdef enum:
    MAX_SYMBOLS = 14
    MAX_SUBCARRIERS = 12 * 110
    SEED_BYTES = 8
    NO_RUN = -1
    PADDING = 40  # between the ports' bins, so that they do not compete for the same lines of the cache

# Successive elements of a mapping that rise within one symbol, on one side of DC, and share a gain
ctypedef struct run_t:
    int first, last, upper
    float gain
    int next  # another run of the same symbol


@cython.final
cdef class Word:
    """What turns a payload into a codeword's points.

    The payload is a transport block if there is an `encoder`, and labels if not. Without `scrambling` it is a seed of
    8 bytes, and the labels are random.
    """

    cdef const float complex[::1] points
    cdef const uint8_t[::1] scrambling
    cdef TurboEncoder encoder

    def __cinit__(self, points, scrambling=None, TurboEncoder encoder=None):
        self.points, self.scrambling, self.encoder = np.resize(points, 256), scrambling, encoder

    cdef check(self, bytes payload, int n):
        if self.scrambling is None:
            if len(payload) != SEED_BYTES:
                raise ValueError(f"expected a seed of {SEED_BYTES} bytes")
        elif self.encoder is not None:
            self.encoder.check(len(payload), n)
        elif len(payload) != n:
            raise ValueError(f"expected {n} labels, not {len(payload)}")

    cdef void label(self, const uint8_t *payload, int n, uint8_t *out) noexcept nogil:
        if self.scrambling is None:
            draw(payload, n, out)
        elif self.encoder is None:
            scramble(payload, &self.scrambling[0], n, out)
        else:
            self.encoder.run(payload, out)
            scramble(out, &self.scrambling[0], n, out)


@cython.final
cdef class Mapping:
    """All of a channel but its payloads. `index` is symbol x subcarriers + subcarrier, and `gains` are amplitudes.

    A mapping replaces what is in its elements, unless it `adds`. `port` is for the single-port scheme.

    With `matrices`, (any, ports, the scheme's one or two signals), element i is steered by matrices[choice[i]].
    """

    cdef precoding_t job
    cdef const uint16_t[::1] index
    cdef const uint8_t[::1] choice
    cdef bytes runs, matrices
    cdef int first_runs[MAX_SYMBOLS]
    cdef int n, subcarriers, choices
    cdef tuple words

    def __cinit__(
        self,
        const int[::1] index,
        const float[::1] gains,
        int scheme,
        int subcarriers,
        words,
        bint adds,
        int port,
        const uint8_t[::1] choice=None,
        matrices=None,
    ):
        cdef Word word
        self.n, self.subcarriers, self.words = index.shape[0], subcarriers, tuple(words)
        if not SINGLE_PORT <= scheme <= TWO_LAYERS or len(words) != 1 + (scheme >= LARGE_DELAY_CDD):
            raise ValueError("expected a known scheme, with its number of codewords")
        if gains.shape[0] != self.n or not 0 < subcarriers <= MAX_SUBCARRIERS:
            raise ValueError("expected a gain for each element, and the subcarriers of a cell")
        if not 0 <= port < (MAX_PORTS if scheme == SINGLE_PORT and matrices is None else 1):
            raise ValueError(f"only the single-port scheme has a port, and that is below {MAX_PORTS}")
        for q, word in enumerate(self.words):
            if word is None or word.scrambling is not None and len(word.scrambling) != self.n:
                raise ValueError(f"expected {self.n} labels for scrambling")
            self.job.points[q] = <const point_t *>&word.points[0]
        self.job.ports = port + 1 if scheme == SINGLE_PORT else 2
        self.index = np.asarray(index).astype(np.uint16)
        self.job.scheme, self.job.adds, self.job.index = scheme, adds, &self.index[0]
        self.find_runs(index, gains)
        if matrices is None and scheme == TWO_LAYERS:
            raise ValueError("two layers need matrices")
        if matrices is not None:
            if choice is None or len(choice) != self.n or np.max(choice, initial=0) >= len(matrices):
                raise ValueError("expected a matrix for each element")
            self.choice, self.choices = np.array(choice), len(matrices)
            self.matrices, self.job.choice, self.job.ports = self.checked(matrices), &self.choice[0], matrices.shape[1]

    cdef bytes checked(self, matrices):
        choices, ports, signals = matrices.shape
        if not (0 < choices == self.choices and 0 < ports <= MAX_PORTS and signals == min(self.job.scheme + 1, 2)):
            raise ValueError(f"expected {self.choices} matrices from the scheme's signals to up to {MAX_PORTS} ports")
        return np.asarray(matrices, np.complex64).tobytes()

    cdef find_runs(self, const int[::1] index, const float[::1] gains):
        cdef int half = self.subcarriers // 2, first = 0, last, count = 0, symbol, upper, end
        cdef run_t run
        runs = bytearray()
        for symbol in range(MAX_SYMBOLS):
            self.first_runs[symbol] = NO_RUN
        while first < self.n:
            if not 0 <= index[first] < MAX_SYMBOLS * self.subcarriers:
                raise ValueError("expected resource elements within a subframe")
            symbol, upper = index[first] // self.subcarriers, index[first] % self.subcarriers >= half
            end, last = symbol * self.subcarriers + (upper + 1) * half, first + 1
            while last < self.n and index[last - 1] < index[last] < end and gains[last] == gains[first]:
                last += 1
            if last % 2 and self.job.scheme in (TRANSMIT_DIVERSITY, LARGE_DELAY_CDD):
                raise ValueError("two ports take their resource elements in pairs")
            run = run_t(first, last, upper, gains[first], self.first_runs[symbol])
            runs += (<char *>&run)[:sizeof(run)]
            self.first_runs[symbol], count, first = count, count + 1, last
        self.runs = bytes(runs)

    def load(self, *payloads):
        """One for each codeword. They are copied, so the caller may go on to change them."""
        if len(payloads) != len(self.words):
            raise ValueError(f"expected {len(self.words)} payloads, not {len(payloads)}")
        cdef Signal signal = Signal.__new__(Signal)
        signal.mapping, signal.payloads = self, tuple([bytes(payload) for payload in payloads])
        signal.matrices, signal.ports = self.matrices, self.job.ports
        for q in range(len(payloads)):
            (<Word>self.words[q]).check(signal.payloads[q], self.n)
        return signal


@cython.final
cdef class Signal:
    """A channel with its payloads."""

    cdef Mapping mapping
    cdef tuple payloads
    cdef bytes matrices
    cdef int ports

    def __init__(self):
        raise TypeError("a signal is made by Mapping.load")

    def steered(self, matrices):
        """The same with other matrices than its mapping's, which may have another number of ports."""
        if self.mapping is None:
            raise TypeError("a signal is made by Mapping.load")
        cdef Signal signal = Signal.__new__(Signal)
        signal.mapping, signal.payloads = self.mapping, self.payloads
        signal.matrices, signal.ports = self.mapping.checked(matrices), matrices.shape[1]
        return signal


# A signal, as it can be read without the GIL
ctypedef struct part_t:
    precoding_t job
    const run_t *runs
    const int *first_runs
    int n, codewords
    void *words[2]
    const uint8_t *payloads[2]


@cython.final
cdef class Renderer:
    """Its tasks run one at a time."""

    cdef Transform transform
    cdef float complex[:, ::1] bins
    cdef uint8_t[::1] labels
    cdef int ports
    cdef float gain

    def __cinit__(self, Transform transform not None, int ports, float gain):
        if not 1 <= ports <= MAX_PORTS or transform.cp_samples.shape[0] > MAX_SYMBOLS or transform.size % 8:
            raise ValueError(f"expected 1 to {MAX_PORTS} ports, and up to {MAX_SYMBOLS} symbols of a size in eights")
        self.transform, self.ports, self.gain = transform, ports, gain * transform.amplitude
        self.bins = pyfftw.zeros_aligned((ports, transform.size + PADDING), np.complex64, n=64)
        self.labels = np.empty(0, np.uint8)

    def join(self, Renderer other not None):
        """Lets the two take turns in one stream: each fades in from the last symbol of either."""
        if self.transform.overlap != other.transform.overlap:
            raise ValueError("expected transforms with the same overlap")
        self.transform.tails = other.transform.tails

    def task(self, signals, out):
        """Maps the signals in their order. A symbol that none of them touches is silence, and costs no FFT."""
        return _Rendering.__new__(_Rendering, self, signals, out)

    cdef unpack(self, tuple signals, part_t *part):
        """Fills in a part for each signal, and gives each codeword room for its labels."""
        cdef Signal signal
        cdef Mapping mapping
        cdef Py_ssize_t room = 0, q
        for signal in signals:
            if signal is None or signal.mapping is None or signal.mapping.subcarriers != self.transform.subcarriers:
                raise ValueError(f"expected signals for {self.transform.subcarriers} subcarriers")
            if signal.ports > self.ports:
                raise ValueError(f"a signal for {signal.ports} ports cannot be sent on {self.ports}")
            room += len(signal.payloads) * (signal.mapping.n + SEED_BYTES)
        if room > self.labels.shape[0]:
            self.labels = np.empty(2 * room, np.uint8)
        room = 0
        for signal in signals:
            mapping = signal.mapping
            part.job, part.runs, part.first_runs = mapping.job, <const run_t *><char *>mapping.runs, mapping.first_runs
            part.n, part.codewords, part.job.ports = mapping.n, len(mapping.words), signal.ports
            if signal.matrices is not None:
                part.job.matrices = <const cf_t *><char *>signal.matrices
            for q in range(part.codewords):
                part.words[q], part.payloads[q] = <void *>mapping.words[q], <bytes>signal.payloads[q]
                part.job.labels[q] = &self.labels[room]
                room += mapping.n + SEED_BYTES
            part += 1

    cdef void send(self, const part_t *parts, int count, int symbol, float complex *out) noexcept nogil:
        cdef int subcarriers = self.transform.subcarriers, half = subcarriers // 2, i, at, origin, port
        cdef int lower = self.transform.size - half, upper = self.transform.first_upper
        cdef float complex *bins = &self.bins[0, 0]
        cdef long stride = self.bins.shape[1]
        cdef const run_t *run
        cdef bint used = False
        for i in range(count):
            at = parts[i].first_runs[symbol]
            while at != NO_RUN:
                run = &parts[i].runs[at]
                origin = (upper - half if run.upper else lower) - symbol * subcarriers
                precode(parts[i].job, run.first, run.last, run.gain * self.gain, <point_t *>bins + origin, stride)
                at, used = run.next, True
        for port in range(self.ports):
            self.transform.emit(bins if used else NULL, port, symbol, out + port * self.transform.samples)
            if used:
                memset(bins + lower, 0, half * sizeof(point_t))
                memset(bins + upper, 0, half * sizeof(point_t))
            bins += stride


cdef class _Rendering(Task):
    cdef Renderer renderer
    cdef part_t *parts
    cdef float complex *out
    cdef int count
    cdef tuple held  # what the pointers point into

    def __cinit__(self, Renderer renderer not None, tuple signals not None, float complex[:, ::1] out not None):
        renderer.transform.check_samples(out.shape, renderer.ports)
        self.parts = <part_t *>PyMem_Malloc(len(signals) * sizeof(part_t))
        if not self.parts:
            raise MemoryError
        renderer.unpack(signals, self.parts)
        self.renderer, self.out, self.count = renderer, &out[0, 0], len(signals)
        self.held = signals, renderer.labels, out

    def __dealloc__(self):
        PyMem_Free(self.parts)

    cdef void run(self) noexcept nogil:
        cdef const part_t *part
        cdef int symbol, i, q
        for i in range(self.count):
            part = &self.parts[i]
            for q in range(part.codewords):
                (<Word>part.words[q]).label(part.payloads[q], part.n, part.job.labels[q])
        for symbol in range(self.renderer.transform.cp_samples.shape[0]):
            self.renderer.send(self.parts, self.count, symbol, self.out)
