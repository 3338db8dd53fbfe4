"""The PUCCH receiver's search over messages and delays."""

from libc.stdint cimport uint32_t


cdef extern from "pucch_search.h" nogil:
    enum:
        PUCCH_MAX_ANTENNAS
        PUCCH_MAX_BITS
        PUCCH_BINS_PER_SHIFT

    ctypedef struct pucch_problem:
        const float *slot[2]
        int used_symbols[2]
        int antennas, slot_symbols, subcarriers
        const float *waveforms
        int codes, code_bits
        const uint32_t *codewords[2]
        int messages[2]
        int first_delay, last_delay

    ctypedef struct pucch_match:
        int message[2]
        int delay
        float explained, energy

    pucch_match pucch_search(const pucch_problem *problem, float *profile) noexcept

BINS_PER_SHIFT = PUCCH_BINS_PER_SHIFT


def match(
    const float complex[:, :, ::1] grid,
    int first_prb,
    int second_prb,
    bint shortened,
    const float complex[:, :, :, ::1] waveforms,
    tuple codes,
    delays,
    float[::1] profile,
):
    cdef pucch_problem p
    cdef pucch_match found
    cdef const uint32_t[:, ::1] codewords
    cdef int i, bits = waveforms.shape[1] - 1
    p.antennas, p.slot_symbols, p.subcarriers = grid.shape[0], waveforms.shape[2], grid.shape[2]
    p.codes, p.first_delay, p.last_delay = len(codes), delays.start, delays.stop - 1

    if not (1 <= p.antennas <= PUCCH_MAX_ANTENNAS and 6 <= p.slot_symbols <= 7 and grid.shape[1] == 2 * p.slot_symbols):
        raise ValueError("the grid must have 1 to 4 antennas and two slots as long as the waveforms")
    if not (0 <= first_prb < p.subcarriers // 12 and 0 <= second_prb < p.subcarriers // 12):
        raise ValueError("the resource blocks must lie in the grid")
    if not (waveforms.shape[0] == 2 and 0 <= bits <= PUCCH_MAX_BITS and waveforms.shape[3] == 12):
        raise ValueError("the waveforms must be (2, 1 to 25, symbols, 12)")
    if not (1 <= p.codes <= 2 and bits % p.codes == 0):
        raise ValueError("one or two codes must share the coded bits equally")
    if profile.shape[0] != 12 * PUCCH_BINS_PER_SHIFT:
        raise ValueError("the profile must hold 12 * BINS_PER_SHIFT values")
    p.code_bits = bits // p.codes
    for i in range(p.codes):
        codewords = codes[i]
        if codewords.shape[0] < 1 or codewords.shape[1] != 2:
            raise ValueError("a code must be (messages, 2)")
        p.codewords[i], p.messages[i] = &codewords[0, 0], codewords.shape[0]

    p.slot[0] = <const float *>&grid[0, 0, 12 * first_prb]
    p.slot[1] = <const float *>&grid[0, p.slot_symbols, 12 * second_prb]
    p.used_symbols[0], p.used_symbols[1] = p.slot_symbols, p.slot_symbols - shortened
    p.waveforms = <const float *>&waveforms[0, 0, 0, 0]
    with nogil:
        found = pucch_search(&p, &profile[0])
    return [found.message[i] for i in range(p.codes)], found.delay, found.explained, found.energy
