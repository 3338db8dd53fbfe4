"""From the payloads of an NR slot to its samples or its grid, in one call without the GIL.

For samples there is no grid: each symbol is painted into the FFT's input, and transformed while it is in cache.
"""

cimport cython
from complex_ops cimport cf_t, turn
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.ref cimport PyObject
from libc.stdint cimport int8_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from sdrss._kernels.ldpc cimport LdpcEncoder
from sdrss._kernels.ofdm cimport Transform
from sdrss._kernels.tasks cimport Task

import numpy as np
import pyfftw


cdef extern from "Python.h" nogil:
    PyObject *item "PyTuple_GET_ITEM"(PyObject *items, Py_ssize_t index)
    Py_ssize_t size "PyTuple_GET_SIZE"(PyObject *items)


cdef extern from "nr_mapper.h" nogil:
    enum:
        SYMBOLS
        MAX_PRBS
        MAX_PORTS

    ctypedef struct word_t:
        int qm, layers
        float unit
        const uint16_t *levels
        const void *scrambling

    ctypedef struct mapping_t:
        int n_rb, layers, ports, codewords, precoders
        word_t words[2]
        int *starts
        const uint16_t *subcarriers
        const uint8_t *covered
        const uint16_t *bundles
        int *covered_prbs
        int *pilot_rows
        int *dmrs_ports
        float pilot_unit
        const cf_t *codebook

    ctypedef struct load_t:
        const void *labels[2]
        const uint8_t *pilots
        const uint32_t *choices

    ctypedef struct canvas_t:
        cf_t **rows
        cf_t factor

    void draw_from(uint64_t *state, int n, void *out)
    void paint_layers(const mapping_t *map, const load_t *load, int symbol, canvas_t *canvas)

cdef enum:
    SAMPLE = 8  # bytes
    LINE = 64


cdef struct span_t:
    int start, stop


cdef inline int width(span_t span) noexcept:
    return span.stop - span.start


cdef booleans(mask):
    if mask.dtype != bool or mask.ndim != 2:
        raise ValueError("expected a table of booleans")
    return np.ascontiguousarray(mask)


@cython.final
cdef class Word:
    """What turns a payload into a codeword's layers. `points` is the constellation.

    The payload is a transport block if there is an `encoder`, and labels if not. With `random` it is empty, and the
    renderer draws new labels each time.
    """

    cdef word_t word
    cdef const int8_t[::1] levels
    cdef const uint8_t[::1] scrambling
    cdef LdpcEncoder encoder
    cdef bint random
    cdef int symbols, room

    def __cinit__(self, points, int layers, scrambling, LdpcEncoder encoder=None, bint random=False):
        cdef int qm = len(points).bit_length() - 1
        if len(points) not in (4, 16, 64, 256, 1024) or not 1 <= layers <= 4:
            raise ValueError("a codeword has a square constellation of up to 1024 points, and 1 to 4 layers")
        if scrambling.shape != (len(scrambling),) or scrambling.itemsize != 1 + (qm > 8):
            raise ValueError(f"expected labels of {qm} bits for scrambling")
        if encoder is not None and (encoder.code.qm, encoder.code.symbols) != (qm, len(scrambling)):
            raise ValueError(f"expected an encoder for {len(scrambling)} labels of {qm} bits")
        axes = np.array(points, np.complex64).view(np.float32)
        unit = abs(axes).min()
        self.levels, self.scrambling = np.rint(axes / unit).astype(np.int8), scrambling.view(np.uint8)
        self.word = word_t(qm, layers, unit, <const uint16_t *>&self.levels[0], &self.scrambling[0])
        self.encoder, self.random, self.symbols = encoder, random, len(scrambling)
        self.room = (self.scrambling.shape[0] // LINE + 2) * LINE

    cdef check(self, bytes payload):
        if self.encoder is not None:
            self.encoder.check(len(payload), self.symbols)
        elif len(payload) != (0 if self.random else self.scrambling.shape[0]):
            raise ValueError("expected no payload" if self.random else "expected all the labels")

    cdef const void *labels(self, const uint8_t *payload, uint8_t *room, uint64_t *state) noexcept nogil:
        if self.encoder is not None:
            self.encoder.run(payload, room)
        elif self.random:
            draw_from(state, self.scrambling.shape[0], room)
        else:
            return payload
        return room


@cython.final
cdef class Mapping:
    """All of a shared channel but its payloads and its DM-RS sequences.

    `data` and `pilots` are booleans: (symbols, subcarriers) for the data's elements, and (symbols, PRBs) for the DM-RS.
    The PRBs that have the same number in `bundles` draw one precoder from `codebook`, (precoders, antennas, layers).
    """

    cdef mapping_t map
    cdef const uint16_t[::1] subcarriers, bundles
    cdef const uint8_t[:, ::1] covered
    cdef const float complex[:, :, ::1] codebook
    cdef tuple words
    cdef int pilot_symbols
    cdef span_t solid[SYMBOLS]

    def __cinit__(self, data, pilots, dmrs_ports, float pilot_gain, words, codebook not None, bundles):
        cdef mapping_t *map = &self.map
        cdef Word word
        cdef int symbol
        data, pilots, self.words, self.codebook = booleans(data), booleans(pilots), tuple(words), codebook
        self.bundles = np.array(bundles).astype(np.uint16)
        n_rb = self.bundles.shape[0]
        if not 0 < n_rb <= MAX_PRBS or pilots.shape != (SYMBOLS, n_rb) or data.shape != (SYMBOLS, 12 * n_rb):
            raise ValueError(f"expected {SYMBOLS} symbols of up to {MAX_PRBS} PRBs")
        if not 1 <= len(self.words) <= 2 or np.max(self.bundles) >= n_rb:
            raise ValueError("expected one or two codewords, and no more bundles than PRBs")
        self.subcarriers = np.broadcast_to(np.arange(12 * n_rb, dtype=np.uint16), data.shape)[data]
        self.covered = (pilots | data.view(np.uint32).reshape(SYMBOLS, n_rb, 3).any(axis=2)).view(np.uint8)
        map.layers = 0
        for q, word in enumerate(self.words):
            if word is None or word.symbols != word.word.layers * self.subcarriers.shape[0]:
                raise ValueError(f"expected {self.subcarriers.shape[0]} labels on each layer")
            map.words[q], map.layers = word.word, map.layers + word.word.layers
        map.precoders, map.ports = self.codebook.shape[0], self.codebook.shape[1]
        if not map.precoders or not 0 < map.ports <= MAX_PORTS or self.codebook.shape[2] != map.layers:
            raise ValueError(f"expected precoders from {map.layers} layers to up to {MAX_PORTS} antennas")
        if len(dmrs_ports) < map.layers:
            raise ValueError(f"expected a DM-RS port for each of {map.layers} layers")
        for layer in range(map.layers):
            map.dmrs_ports[layer] = dmrs_ports[layer] & 7
        map.starts[0] = self.pilot_symbols = 0
        for symbol in range(SYMBOLS):
            map.starts[symbol + 1] = map.starts[symbol] + np.count_nonzero(data[symbol])
            prbs = np.flatnonzero(self.covered[symbol])
            map.covered_prbs[symbol] = len(prbs)
            if len(prbs) and prbs.max() - prbs.min() < len(prbs):
                self.solid[symbol] = span_t(12 * prbs.min(), 12 * prbs.max() + 12)
            map.pilot_rows[symbol] = self.pilot_symbols if pilots[symbol].any() else -1
            self.pilot_symbols += map.pilot_rows[symbol] >= 0
        map.n_rb, map.codewords, map.bundles = n_rb, len(self.words), &self.bundles[0]
        map.subcarriers, map.covered, map.pilot_unit = &self.subcarriers[0], &self.covered[0, 0], pilot_gain * 0.5**0.5
        map.codebook = <const cf_t *>&self.codebook[0, 0, 0]

    def load(self, bytes pilots not None, payloads):
        """`pilots` are the QPSK labels of each DM-RS symbol. The payloads are copied."""
        cdef _Layers signal = _Layers.__new__(_Layers)
        cdef Word word
        cdef int q, symbol
        signal.mapping, signal.pilots, signal.payloads = self, pilots, [bytes(each) for each in payloads]
        if len(pilots) != self.pilot_symbols * 6 * self.map.n_rb:
            raise ValueError(f"expected the pilots of {self.pilot_symbols} symbols")
        if len(signal.payloads) != len(self.words):
            raise ValueError(f"expected {len(self.words)} blocks, not {len(signal.payloads)}")
        signal.subcarriers, signal.ports = 12 * self.map.n_rb, self.map.ports
        for q, word in enumerate(self.words):
            word.check(signal.payloads[q])
            signal.bytes[q], signal.room = <bytes>signal.payloads[q], signal.room + word.room
        signal.load.pilots, signal.load.choices = pilots, signal.choices
        for symbol in range(SYMBOLS):
            signal.touched |= (self.map.covered_prbs[symbol] > 0) << symbol
            signal.solid[symbol] = self.solid[symbol]
        return signal


cdef class Signal:
    """What a renderer paints, on the first `ports` antennas."""

    cdef int subcarriers, ports
    cdef int touched  # a bit for each symbol in which it writes anything
    cdef span_t solid[SYMBOLS]  # subcarriers that it is sure to write, and that so need no clearing
    cdef Py_ssize_t room  # the bytes that `encode` needs

    cdef void encode(self, uint8_t *room, uint64_t *state) noexcept nogil:
        pass

    cdef void paint(self, int symbol, canvas_t *canvas) noexcept nogil:
        pass


@cython.final
cdef class _Layers(Signal):
    cdef Mapping mapping
    cdef bytes pilots
    cdef list payloads
    cdef const uint8_t *bytes[2]
    cdef load_t load
    cdef uint32_t choices[MAX_PRBS + 1]

    cdef void encode(self, uint8_t *room, uint64_t *state) noexcept nogil:
        cdef PyObject *word
        cdef int q
        if self.mapping.map.precoders > 1:
            draw_from(state, sizeof(uint32_t) * self.mapping.map.n_rb, self.choices)
        for q in range(self.mapping.map.codewords):
            word = item(<PyObject *>self.mapping.words, q)
            self.load.labels[q] = (<Word>word).labels(self.bytes[q], room, state)
            room += (<Word>word).room

    cdef void paint(self, int symbol, canvas_t *canvas) noexcept nogil:
        paint_layers(&self.mapping.map, &self.load, symbol, canvas)


@cython.final
cdef class Stencil:
    """Turns what was written to a grid into a signal. `mask` is booleans, (symbols, subcarriers)."""

    cdef const int[::1] firsts, counts  # of each run of elements
    cdef int starts[SYMBOLS + 1]  # each symbol's first run
    cdef int subcarriers, elements

    def __cinit__(self, mask):
        mask = booleans(mask)
        if len(mask) != SYMBOLS or not 0 < mask.shape[1] <= 12 * MAX_PRBS:
            raise ValueError(f"expected {SYMBOLS} symbols of up to {MAX_PRBS} PRBs")
        self.subcarriers, self.elements = mask.shape[1], np.count_nonzero(mask)
        edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).astype(np.intc)
        symbols, self.firsts = np.divmod(edges[::2], self.subcarriers + 1)
        self.counts, self.starts = edges[1::2] - edges[::2], np.searchsorted(symbols, range(SYMBOLS + 1)).tolist()

    def cut(self, const float complex[:, :, ::1] grid not None):
        """The elements are copied, from every antenna of the grid."""
        if grid.shape[1] != SYMBOLS or grid.shape[2] != self.subcarriers or grid.shape[0] > MAX_PORTS:
            raise ValueError(f"expected a grid of shape (up to {MAX_PORTS}, {SYMBOLS}, {self.subcarriers})")
        cdef _Patch patch = _Patch.__new__(_Patch)
        cdef int symbol, run, port
        patch.stencil, patch.subcarriers, patch.ports = self, self.subcarriers, grid.shape[0]
        patch.values = PyBytes_FromStringAndSize(NULL, patch.ports * self.elements * SAMPLE)
        cdef char *to = patch.values
        for symbol in range(SYMBOLS):
            patch.rows[symbol] = to
            for run in range(self.starts[symbol], self.starts[symbol + 1]):
                patch.touched |= 1 << symbol
                for port in range(patch.ports):
                    memcpy(to, &grid[port, symbol, self.firsts[run]], self.counts[run] * SAMPLE)
                    to += self.counts[run] * SAMPLE
        return patch


@cython.final
cdef class _Patch(Signal):
    cdef Stencil stencil
    cdef bytes values
    cdef const char *rows[SYMBOLS]

    cdef void paint(self, int symbol, canvas_t *canvas) noexcept nogil:
        cdef const char *values = self.rows[symbol]
        cdef int run, port
        for run in range(self.stencil.starts[symbol], self.stencil.starts[symbol + 1]):
            for port in range(self.ports):
                turn(values, &canvas.factor, 1, canvas.rows[port] + self.stencil.firsts[run], self.stencil.counts[run])
                values += self.stencil.counts[run] * SAMPLE


@cython.final
cdef class Renderer:
    """Paints signals in their order, each over those before it. Its tasks run one at a time, and draw from `seed`."""

    cdef canvas_t canvas
    cdef Transform transform
    cdef float complex[:, ::1] bins
    cdef uint8_t[::1] room
    cdef int ports
    cdef float gain
    cdef uint64_t state

    def __cinit__(self, Transform transform not None, int ports, float gain, uint64_t seed=0):
        if not 1 <= ports <= MAX_PORTS or transform.cp_samples.shape[0] != SYMBOLS or transform.first_upper:
            raise ValueError(f"expected 1 to {MAX_PORTS} ports, and an NR transform")
        self.transform, self.ports, self.gain, self.state = transform, ports, gain, seed
        # The upper half of the band is painted beyond the FFT's end, and then wrapped.
        length = ((transform.size + transform.subcarriers // 2) // 8 + 1) * 8
        self.bins, self.room = pyfftw.zeros_aligned((ports, length), np.complex64, n=LINE), np.empty(0, np.uint8)

    def task(self, tuple signals not None, float complex[:, ::1] out not None, size_t slot):
        """Makes samples. A symbol that no signal touches is silence, and costs no FFT."""
        self.transform.check_samples(out.shape, self.ports)
        cdef _Rendering rendering = self.rendering(signals, out, &out[0, 0])
        rendering.phases = &self.transform.phases[slot % self.transform.phases.shape[0], 0]
        return rendering

    def grid_task(self, tuple signals not None, float complex[:, :, ::1] grid not None):
        """Writes every element of the grid."""
        self.transform.check_grid(grid.shape)
        if grid.shape[0] != self.ports:
            raise ValueError(f"expected a grid for {self.ports} antennas")
        return self.rendering(signals, grid, &grid[0, 0, 0])

    cdef _Rendering rendering(self, tuple signals, held, float complex *out):
        cdef _Rendering rendering = _Rendering.__new__(_Rendering)
        cdef Signal signal
        cdef Py_ssize_t room = 0, symbol
        for signal in signals:
            if signal is None or signal.subcarriers != self.transform.subcarriers or signal.ports > self.ports:
                raise ValueError(f"expected signals for {self.transform.subcarriers} subcarriers, {self.ports} ports")
            room += signal.room
            rendering.touched |= signal.touched
            for symbol in range(SYMBOLS if signal.ports == self.ports else 0):
                if width(signal.solid[symbol]) > width(rendering.solid[symbol]):
                    rendering.solid[symbol] = signal.solid[symbol]
        if room > self.room.shape[0]:
            self.room = pyfftw.empty_aligned(2 * room, np.uint8, n=LINE)
        rendering.renderer, rendering.signals, rendering.room = self, signals, self.room
        rendering.held, rendering.out = held, out
        return rendering


@cython.final
cdef class _Rendering(Task):
    cdef Renderer renderer
    cdef tuple signals
    cdef uint8_t[::1] room
    cdef float complex *out
    cdef object held  # what `out` points into
    cdef const float complex *phases  # NULL for a grid
    cdef int touched
    cdef span_t solid[SYMBOLS]

    cdef void run(self) noexcept nogil:
        if not self.out:  # no renderer made it
            return
        cdef uint8_t *room = &self.room[0]
        cdef PyObject *signal
        cdef int i, symbol
        for i in range(size(<PyObject *>self.signals)):
            signal = item(<PyObject *>self.signals, i)
            (<Signal>signal).encode(room, &self.renderer.state)
            room += (<Signal>signal).room
        cdef int subcarriers = self.renderer.transform.subcarriers
        for symbol in range(SYMBOLS):
            if self.phases:
                self.send(symbol)
            else:
                self.paint(symbol, self.out + symbol * subcarriers, SYMBOLS * subcarriers, 1)

    cdef void paint(self, int symbol, float complex *rows, long stride, float complex factor) noexcept nogil:
        cdef canvas_t *canvas = &self.renderer.canvas
        cdef span_t solid = self.solid[symbol]
        cdef int port, i
        factor *= self.renderer.gain
        memcpy(&canvas.factor, &factor, SAMPLE)
        for port in range(self.renderer.ports):
            canvas.rows[port] = <cf_t *>(rows + port * stride)
            memset(canvas.rows[port], 0, solid.start * SAMPLE)
            memset(canvas.rows[port] + solid.stop, 0, (self.renderer.transform.subcarriers - solid.stop) * SAMPLE)
        for i in range(size(<PyObject *>self.signals)):
            (<Signal>item(<PyObject *>self.signals, i)).paint(symbol, canvas)

    cdef void send(self, int symbol) noexcept nogil:
        cdef int n = self.renderer.transform.size, half = self.renderer.transform.subcarriers // 2, port
        cdef float complex factor = self.phases[symbol] * self.renderer.transform.amplitude
        cdef float complex *bins = NULL
        cdef bint sounds = self.touched >> symbol & 1
        if sounds:
            self.paint(symbol, &self.renderer.bins[0, n - half], self.renderer.bins.shape[1], factor)
        for port in range(self.renderer.ports):
            if sounds:
                bins = &self.renderer.bins[port, 0]
                memcpy(bins, bins + n, half * SAMPLE)
            self.renderer.transform.emit(bins, port, symbol, self.out + port * self.renderer.transform.samples)
