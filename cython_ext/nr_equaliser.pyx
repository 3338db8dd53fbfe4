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
        TAPS
        C_REACH "REACH"

    ctypedef struct channel_t:
        int antennas, layers, first_layers, n_rb, occasions, length, elements
        int *occasion_symbols
        int *dmrs_ports
        float pilot_gain
        const uint8_t *allocated
        const uint8_t *kinds
        const int *positions
        cf_t *points

    ctypedef struct measures_t:
        double power, noise, drift, slope, spin

    ctypedef struct equalising_t:
        const cf_t *grid
        const float *smoothing
        const float *blends
        int steady
        float noise
        float *out[2]

    measures_t estimate(channel_t *channel, const cf_t *grid, const uint8_t *pilots)
    double coherence(const channel_t *channel, const cf_t *grid, const uint8_t *pilots)
    void equalise(const channel_t *channel, const equalising_t *job, unsigned symbols)

REACH = C_REACH


@cython.final
cdef class Channel:
    """`data`, (symbols, subcarriers), and `allocated`, (PRBs,), are booleans. `kinds` chooses each point's smoothing.

    `occasions` are the first symbols of DM-RS that lasts `length`. The first codeword has `first_layers`.
    """

    cdef channel_t channel
    cdef const uint8_t[::1] allocated, kinds
    cdef const int[::1] positions
    cdef float complex[::1] points
    cdef unsigned symbols
    cdef int last_kind

    def __cinit__(
        self, data, allocated, kinds, occasions, int length, dmrs_ports, float pilot_gain, int first_layers, int antennas
    ):
        cdef channel_t *c = &self.channel
        data, self.allocated, self.kinds = np.array(data, bool), np.array(allocated, "u1"), np.array(kinds, "u1")
        n_rb, layers = len(self.allocated), len(dmrs_ports)
        if not 0 < n_rb <= MAX_PRBS or data.shape != (SYMBOLS, 12 * n_rb) or len(self.kinds) != 3 * n_rb:
            raise ValueError(f"expected {SYMBOLS} symbols of up to {MAX_PRBS} PRBs, with three points each")
        if not 0 < first_layers <= layers <= MAX_PORTS or not 0 < antennas <= MAX_PORTS:
            raise ValueError(f"expected 1 to {MAX_PORTS} layers and antennas")
        if not 0 < len(occasions) <= MAX_OCCASIONS or length not in (1, 2):
            raise ValueError(f"expected up to {MAX_OCCASIONS} occasions of 1 or 2 symbols")
        if min(occasions) < 0 or max(occasions) + length > SYMBOLS:
            raise ValueError("expected DM-RS within the slot")
        c.antennas, c.layers, c.first_layers, c.n_rb = antennas, layers, first_layers, n_rb
        c.occasions, c.length, c.pilot_gain, c.elements = len(occasions), length, pilot_gain, np.count_nonzero(data)
        for i in range(c.occasions):
            c.occasion_symbols[i] = occasions[i]
        for i in range(c.layers):
            c.dmrs_ports[i] = dmrs_ports[i] & 7
        positions = np.full(data.size, -1, np.intc)
        positions[data.ravel()] = np.arange(c.elements, dtype=np.intc)
        self.positions, self.last_kind = positions, np.max(self.kinds)
        self.symbols = sum([1 << symbol for symbol in np.flatnonzero(data.any(axis=1))])
        self.points = np.zeros(antennas * layers * c.occasions * (3 * n_rb + TAPS), np.complex64)
        c.allocated, c.kinds, c.positions = &self.allocated[0], &self.kinds[0], &self.positions[0]
        c.points = <cf_t *>&self.points[0]

    cdef const cf_t *checked(self, const float complex[:, :, ::1] grid) except NULL:
        cdef int antennas = self.channel.antennas, subcarriers = 12 * self.channel.n_rb
        if grid is None or grid.shape[0] != antennas or grid.shape[1] != SYMBOLS or grid.shape[2] != subcarriers:
            raise ValueError(f"expected a grid of shape ({antennas}, {SYMBOLS}, {subcarriers})")
        return <const cf_t *>&grid[0, 0, 0]

    cdef const uint8_t *checked_pilots(self, bytes pilots) except NULL:
        if len(pilots) != self.channel.occasions * self.channel.length * 6 * self.channel.n_rb:
            raise ValueError("expected six pilots for each PRB and DM-RS symbol")
        return pilots

    def estimate(self, const float complex[:, :, ::1] grid, bytes pilots not None):
        """`pilots` are the QPSK labels of each DM-RS symbol. It returns the fields of `measures_t`."""
        cdef const cf_t *elements = self.checked(grid)
        cdef const uint8_t *labels = self.checked_pilots(pilots)
        cdef measures_t found
        with nogil:
            found = estimate(&self.channel, elements, labels)
        return found.power, found.noise, found.drift, found.slope, found.spin

    def coherence(self, const float complex[:, :, ::1] grid, bytes pilots not None):
        """At the last estimate's delay. In noise, it is a sum of one Exp(1) for each PRB and DM-RS symbol."""
        return coherence(&self.channel, self.checked(grid), self.checked_pilots(pilots))

    def equalise(
        self,
        const float complex[:, :, ::1] grid,
        const float[:, :, :, ::1] smoothing not None,
        const float[:, ::1] blends not None,
        float noise,
        float[::1] out not None,
    ):
        """By the last estimate. `out` takes each codeword in turn, as the demapper's (3, symbols)."""
        cdef channel_t *c = &self.channel
        cdef equalising_t job
        job.grid = self.checked(grid)
        cdef Py_ssize_t *shape = smoothing.shape
        if shape[0] <= self.last_kind or shape[1] != 2 or shape[2] != TAPS + 1 or shape[3] != 4:
            raise ValueError(f"expected filters of shape (2, {TAPS + 1}, 4) for each kind of point")
        if blends.shape[0] not in (1, SYMBOLS) or blends.shape[1] != c.occasions:
            raise ValueError("expected a blend of the occasions for the slot, or for each symbol")
        if out.shape[0] < 3 * c.layers * c.elements:
            raise ValueError(f"expected room for {c.layers * c.elements} symbols")
        job.smoothing, job.blends, job.steady = &smoothing[0, 0, 0, 0], &blends[0, 0], blends.shape[0] == 1
        job.noise, job.out[0], job.out[1] = noise, &out[0], &out[0] + 3 * c.first_layers * c.elements
        with nogil:
            equalise(c, &job, self.symbols)
