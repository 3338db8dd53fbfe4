"""From the grid of an NR slot to the equalised symbols of a shared channel, by its own DM-RS."""

cimport cython
from complex_ops cimport cf_t
from libc.stdint cimport uint8_t

import numpy as np


cdef extern from "nr_equaliser.h" nogil:
    enum:
        SYMBOLS
        MAX_PRBS
        MAX_PORTS
        MAX_OCCASIONS
        BEFORE
        AFTER
        TAPS
        DESIGNS
        DESIGN_STEP_DB
        C_REACH "REACH"

    ctypedef struct estimate_t:
        double signal, noise, slope, spin

    ctypedef struct channel_t:
        int antennas, layers, n_rb, groups, occasions, length, first, last, width
        int *occasion_symbols
        int *dmrs_ports
        float pilot_gain
        const float *joined
        float *pilots
        float *points
        float *across
        estimate_t found

    ctypedef struct equaliser_t:
        int first_layers, elements, kind_count
        unsigned symbols
        const int *positions
        const int *kinds
        const float *smoothing
        const float *blends
        float *out[2]

    void estimate(channel_t *channel, const cf_t *grid, const uint8_t *labels)
    double coherence(const channel_t *channel)
    void equalise(const channel_t *channel, const equaliser_t *equaliser, const cf_t *grid)

REACH = C_REACH
DESIGN_SNRS_DB = range(0, DESIGNS * DESIGN_STEP_DB, DESIGN_STEP_DB)


@cython.final
cdef class Channel:
    """`bundles` has the same number for PRBs that share a precoder, and -1 for those not allocated.

    `occasions` are the first symbols of DM-RS that lasts `length`.
    """

    cdef channel_t c
    cdef float[:, ::1] rows
    cdef const float complex[:, :, ::1] grid

    def __cinit__(self, bundles, occasions, int length, dmrs_ports, float pilot_gain, int antennas):
        cdef channel_t *c = &self.c
        points = np.array(bundles, int).repeat(3)
        if not 0 < len(points) <= 3 * MAX_PRBS or points.max() < 0:
            raise ValueError(f"expected up to {MAX_PRBS} PRBs, of which some are allocated")
        if not 0 < len(dmrs_ports) <= MAX_PORTS or not 0 < antennas <= MAX_PORTS:
            raise ValueError(f"expected 1 to {MAX_PORTS} layers and antennas")
        if not 0 < len(occasions) <= MAX_OCCASIONS or length not in (1, 2):
            raise ValueError(f"expected up to {MAX_OCCASIONS} occasions of 1 or 2 symbols")
        if min(occasions) < 0 or max(occasions) + length > SYMBOLS:
            raise ValueError("expected DM-RS within the slot")
        c.antennas, c.layers, c.n_rb, c.groups = antennas, len(dmrs_ports), len(points) // 3, 1
        c.occasions, c.length, c.pilot_gain = len(occasions), length, pilot_gain
        for i in range(c.occasions):
            c.occasion_symbols[i] = occasions[i]
        for i in range(c.layers):
            c.dmrs_ports[i] = dmrs_ports[i] & 7
            c.groups = 2 if c.dmrs_ports[i] & 2 else c.groups
        allocated = np.flatnonzero(points >= 0)
        c.first, c.last, c.width = allocated.min(), allocated.max() + 1, BEFORE + 3 * c.n_rb // 8 * 8 + AFTER
        cdef int pilot_rows = 4 * antennas * c.groups * c.occasions * length
        rows = np.zeros((3 + pilot_rows + 2 * antennas * c.layers * c.occasions, c.width), np.float32)
        rows[0, BEFORE : BEFORE + len(points)] = (points >= 0) & (np.diff(points, append=-1) == 0)
        self.rows, self.grid = rows, None
        c.joined, c.across = &self.rows[0, BEFORE], &self.rows[1, BEFORE]
        c.pilots, c.points = &self.rows[3, BEFORE], &self.rows[3 + pilot_rows, BEFORE]

    def estimate(self, const float complex[:, :, ::1] grid not None, bytes pilots not None):
        """`pilots` are the QPSK labels of each DM-RS symbol. It keeps the grid. `estimate_t` has the results."""
        cdef channel_t *c = &self.c
        cdef const uint8_t *labels = pilots
        if grid.shape[0] != c.antennas or grid.shape[1] != SYMBOLS or grid.shape[2] != 12 * c.n_rb:
            raise ValueError(f"expected a grid of shape ({c.antennas}, {SYMBOLS}, {12 * c.n_rb})")
        if len(pilots) != c.occasions * c.length * 6 * c.n_rb:
            raise ValueError("expected six pilots for each PRB and DM-RS symbol")
        self.grid = grid
        with nogil:
            estimate(c, <const cf_t *>&grid[0, 0, 0], labels)
        return c.found.signal, c.found.noise, c.found.slope, c.found.spin

    def coherence(self):
        """Of the last estimate. In noise, it is a sum of one Exp(1) for each PRB and DM-RS symbol."""
        return coherence(&self.c)


@cython.final
cdef class Mmse:
    """`data` is booleans, (symbols, subcarriers). `equaliser_t` explains the tables.

    `codewords` has the output for each, as the demapper's (3, symbols). The first has `first_layers`.
    """

    cdef equaliser_t e
    cdef Channel channel
    cdef const int[::1] positions, kinds
    cdef const float[:, :, :, :, ::1] smoothing
    cdef const float[:, ::1] blends
    cdef readonly tuple codewords

    def __cinit__(self, Channel channel not None, data, int first_layers, kinds, smoothing, blends):
        cdef equaliser_t *e = &self.e
        cdef channel_t *c = &channel.c
        cdef float[:, ::1] out
        kinds = np.array(kinds, np.intc)
        if data.dtype != bool or data.shape != (SYMBOLS, 12 * c.n_rb) or not 0 < first_layers <= c.layers:
            raise ValueError(f"expected data in {SYMBOLS} symbols of {c.n_rb} PRBs, on up to {c.layers} layers")
        if kinds.shape != ((3 * c.n_rb + 1) // 2,) or kinds.min() < 0:
            raise ValueError("expected a kind for each eight subcarriers")
        if smoothing.shape != (DESIGNS, kinds.max() + 1, 2, TAPS, 8) or blends.shape != (SYMBOLS + 1, c.occasions):
            raise ValueError("expected smoothing for each design and kind, and a blend for each symbol and for all")
        e.first_layers, e.elements, e.kind_count = first_layers, np.count_nonzero(data), kinds.max() + 1
        e.symbols = sum([1 << symbol for symbol in np.flatnonzero(data.any(axis=1))])
        self.positions = np.where(data.ravel(), np.cumsum(data, dtype=np.intc) - 1, -1)
        self.channel, self.kinds, self.smoothing, self.blends = channel, kinds, smoothing, blends
        e.positions, e.kinds = &self.positions[0], &self.kinds[0]
        e.smoothing, e.blends = &self.smoothing[0, 0, 0, 0, 0], &self.blends[0, 0]
        layers = (first_layers, c.layers - first_layers)
        self.codewords = tuple([np.zeros((3, n * e.elements), np.float32) for n in layers if n])
        for q, out in enumerate(self.codewords):
            e.out[q] = &out[0, 0]

    def equalise(self):
        """The grid of the channel's last estimate."""
        if self.channel.grid is None:
            raise ValueError("expected an estimate first")
        with nogil:
            equalise(&self.channel.c, &self.e, <const cf_t *>&self.channel.grid[0, 0, 0])
