"""The PUSCH's transmitter, from a transport block to the grid, and its receiver, from the grid to LLRs."""

from libc.stdint cimport int16_t, uint8_t, uint16_t
from pyfftw cimport FFTW, fftw_exe

from sdrss._kernels.tasks cimport Task
from sdrss._kernels.turbo_encoder cimport TurboEncoder

import numpy as np
import pyfftw

from sdrss._kernels import fft_plans


cdef extern from "pusch_receiver.h" nogil:
    enum:
        MAX_SUBCARRIERS
        MAX_COLUMNS
        MAX_LAYERS
        MAX_ANTENNAS
        MAX_MESSAGE_BITS

    ctypedef struct cf_t:
        pass

    ctypedef struct dft_t:
        void (*execute)(void *plan, void *source, void *target) noexcept nogil
        void *plan

    ctypedef struct transforms_t:
        int n
        dft_t forward, backward, padded
        const cf_t *twiddles

    ctypedef struct codeword_t:
        int qm
        const cf_t *points
        const uint8_t *scrambling

    ctypedef struct allocation_t:
        transforms_t dfts
        int first_subcarrier, slot_symbols, columns, layers
        const cf_t *dmrs
        codeword_t words[MAX_LAYERS]

    ctypedef struct grid_t:
        cf_t *elements
        int antennas, subcarriers

    ctypedef struct ack_code_t:
        int symbols, message_bits
        const int *places
        const uint16_t *terms

    ctypedef struct ack_field_t:
        int codes
        ack_code_t code[2]
        int has_x, has_y

    ctypedef struct search_t:
        int earliest, latest
        float least_share

    ctypedef struct receiver_t:
        pass

    ctypedef struct reception_t:
        float share, noise, power, delay_symbols, frequency_hz, ack_evidence
        int ack_messages[2]

    void ack_init()
    void put_ack(const ack_field_t *field, codeword_t word, const int *messages, uint8_t *labels)
    void modulate_layer(const allocation_t *p, int layer, uint8_t *labels, grid_t grid)
    bint receive(
        receiver_t *own,
        const allocation_t *p,
        const ack_field_t *ack,
        grid_t grid,
        long long tti,
        search_t search,
        int16_t *llrs,
        reception_t *out,
    )

ack_init()


cdef class Transforms:
    cdef transforms_t dfts
    cdef list kept

    def __cinit__(self, int n):
        if not 0 < n <= MAX_SUBCARRIERS or n % 12:
            raise ValueError(f"an allocation is whole resource blocks, up to {MAX_SUBCARRIERS} subcarriers, not {n}")
        twiddles = (np.exp(-0.5j * np.pi / n * np.arange(n)) / np.sqrt(2 * n)).astype(np.complex64)
        twiddles[0] /= np.sqrt(2)
        cdef const float complex[::1] view = twiddles
        self.kept = [twiddles]
        self.dfts.n, self.dfts.twiddles = n, <const cf_t *>&view[0]
        self.dfts.forward = self.plan(n, False)
        self.dfts.backward = self.plan(n, True)
        self.dfts.padded = self.plan(2 * n, True)

    cdef dft_t plan(self, int size, bint inverse) except *:
        """A new size can turn up in any subframe, and timing plans for it would take many."""
        source, target = (pyfftw.empty_aligned(size, np.complex64, n=32) for _ in range(2))
        cdef FFTW plan = fft_plans.estimated(source, target, inverse)
        cdef fftw_exe native = plan.get_fftw_exe()
        self.kept.append(plan)
        return dft_t(native._fftw_execute, native._plan)


cdef class AckField:
    cdef ack_field_t field
    cdef int qm, last_place
    cdef list kept

    def __cinit__(self, codes, bint has_x, bint has_y):
        cdef const int[::1] places
        cdef const uint16_t[:, ::1] terms
        cdef int bits
        if not 1 <= len(codes) <= 2:
            raise ValueError("there must be one or two codes")
        self.field.has_x, self.field.has_y, self.kept = has_x, has_y, []
        for bits, given_places, given_terms in codes:
            places, terms = np.array(given_places), np.array(given_terms)  # copies, which stay as they were checked
            if not self.field.codes:
                self.qm = terms.shape[1]
            if not 0 <= bits <= MAX_MESSAGE_BITS or np.max(terms, initial=0) >> (bits + 1):
                raise ValueError(f"a code has up to {MAX_MESSAGE_BITS} bits, and its terms must keep to them")
            if terms.shape[0] != places.shape[0] or terms.shape[1] != self.qm or np.min(places, initial=0) < 0:
                raise ValueError(f"each of a code's places must be that of a symbol, and have {self.qm} terms")
            self.last_place = np.max(places, initial=self.last_place)
            self.kept += places, terms
            self.field.code[self.field.codes] = ack_code_t(places.shape[0], bits, &places[0], &terms[0, 0])
            self.field.codes += 1


cdef class Allocation:
    cdef allocation_t p
    cdef ack_field_t ack
    cdef int symbols, channel_bits
    cdef list kept

    def __cinit__(
        self,
        Transforms transforms not None,
        int first_subcarrier,
        const float complex[:, ::1] dmrs not None,
        codewords,
        AckField ack,
    ):
        cdef const float complex[::1] points
        cdef const uint8_t[:, ::1] scrambling
        cdef int n = transforms.dfts.n, qm, columns
        if first_subcarrier < 0 or dmrs.shape[0] != 2 or dmrs.shape[1] != n:
            raise ValueError(f"the first subcarrier must not be negative, and the reference signal must be (2, {n})")
        if not 1 <= len(codewords) <= MAX_LAYERS:
            raise ValueError("there must be one or two codewords")
        points, scrambling = codewords[0]
        columns, self.kept = scrambling.shape[1], [transforms, dmrs, ack]
        self.p.dfts, self.p.first_subcarrier, self.p.dmrs = transforms.dfts, first_subcarrier, <const cf_t *>&dmrs[0, 0]
        self.p.columns, self.p.slot_symbols, self.symbols = columns, columns // 2 + 1, n * columns
        for points, scrambling in codewords:
            qm = (<object>points.shape[0]).bit_length() - 1
            if qm not in (2, 4, 6, 8) or points.shape[0] != 1 << qm:
                raise ValueError("a constellation has 4, 16, 64 or 256 points")
            if scrambling.shape[0] != n or scrambling.shape[1] != columns or columns not in (10, 12):
                raise ValueError(f"the scrambling of each codeword must be ({n}, 10 or 12)")
            self.kept += points, scrambling
            self.p.words[self.p.layers] = codeword_t(qm, <const cf_t *>&points[0], &scrambling[0, 0])
            self.p.layers += 1
            self.channel_bits += qm * self.symbols
        if ack is not None:
            if ack.qm != self.p.words[0].qm or ack.last_place >= self.symbols:
                raise ValueError("the HARQ-ACK field must lie in the first codeword, and have its modulation")
            self.ack = ack.field

    cdef grid_t checked(self, const float complex[:, :, ::1] grid, int fewest) except *:
        cdef Py_ssize_t width = <Py_ssize_t>self.p.first_subcarrier + self.p.dfts.n
        if not (fewest <= grid.shape[0] <= MAX_ANTENNAS and grid.shape[1] == 2 * self.p.slot_symbols
                and width <= grid.shape[2] <= MAX_SUBCARRIERS and grid.shape[2] % 12 == 0):
            raise ValueError(
                f"the grid must be ({fewest} to {MAX_ANTENNAS} antennas, {2 * self.p.slot_symbols}, "
                f"whole resource blocks up to subcarrier {width} at least)"
            )
        return grid_t(<cf_t *>&grid[0, 0, 0], grid.shape[0], grid.shape[2])


cdef class Modulation(Task):
    cdef Allocation allocation
    cdef TurboEncoder encoder
    cdef const uint8_t[::1] block
    cdef float complex[:, :, ::1] kept
    cdef grid_t grid
    cdef int layer
    cdef int messages[2]

    def __cinit__(
        self,
        Allocation allocation not None,
        int layer,
        TurboEncoder encoder not None,
        const uint8_t[::1] block not None,
        ack_messages,
        float complex[:, :, ::1] grid not None,
    ):
        cdef int i
        if not 0 <= layer < allocation.p.layers:
            raise ValueError(f"there is no layer {layer}")
        encoder.check(block.shape[0], allocation.symbols)
        if len(ack_messages) != (0 if layer else allocation.ack.codes):
            raise ValueError("there must be a message for each code of HARQ-ACK")
        for i in range(len(ack_messages)):
            self.messages[i] = ack_messages[i]
            if self.messages[i] >> allocation.ack.code[i].message_bits:
                raise ValueError(f"the code has no message {self.messages[i]}")
        self.allocation, self.layer, self.encoder, self.block = allocation, layer, encoder, block
        self.grid, self.kept = allocation.checked(grid, allocation.p.layers), grid

    cdef void run(self) noexcept nogil:
        cdef uint8_t labels[MAX_SUBCARRIERS * MAX_COLUMNS]
        self.encoder.run(&self.block[0], labels)
        if self.layer == 0:
            put_ack(&self.allocation.ack, self.allocation.p.words[0], self.messages, labels)
        modulate_layer(&self.allocation.p, self.layer, labels, self.grid)


cdef class Demodulator:
    cdef receiver_t *own
    cdef uint8_t[::1] room

    def __cinit__(self):
        self.room = pyfftw.zeros_aligned(sizeof(receiver_t), np.uint8, n=64)
        self.own = <receiver_t *>&self.room[0]

    def demodulate(
        self,
        const float complex[:, :, ::1] grid not None,
        Allocation allocation not None,
        long long tti,
        int earliest,
        int latest,
        float least_share,
        int16_t[::1] llrs not None,
    ):
        cdef grid_t elements = allocation.checked(grid, 1)
        cdef search_t search = search_t(earliest, latest, least_share)
        cdef reception_t found
        cdef bint is_there
        if not -allocation.p.dfts.n < earliest <= latest < allocation.p.dfts.n:
            raise ValueError("the delays must be in order, and within half a symbol")
        if llrs.shape[0] != allocation.channel_bits:
            raise ValueError(f"there must be room for {allocation.channel_bits} LLRs")
        with nogil:
            is_there = receive(self.own, &allocation.p, &allocation.ack, elements, tti, search, &llrs[0], &found)
        if not is_there:
            return None
        messages = [found.ack_messages[i] for i in range(allocation.ack.codes)]
        return (
            found.share, found.noise, found.power, found.delay_symbols, found.frequency_hz, messages, found.ack_evidence
        )
