/* The search for the message and delay that best explain a PUCCH's two resource blocks. */
#pragma once

#include <stdint.h>

enum { PUCCH_MAX_ANTENNAS = 4, PUCCH_MAX_BITS = 24, PUCCH_BINS_PER_SHIFT = 6 };

typedef struct {
    const float *slot[2]; /* the resource block's first element on antenna 0; all complex values are (re, im) */
    int used_symbols[2];
    int antennas, slot_symbols, subcarriers;
    const float *waveforms; /* (slots, 1 + codes * code_bits, slot_symbols, 12) */
    int codes, code_bits;
    const uint32_t *codewords[2]; /* of each code: (messages, slots) */
    int messages[2];
    int first_delay, last_delay;
} pucch_problem;

typedef struct {
    int message[2];
    int delay;
    float explained, energy;
} pucch_match;

/* `profile` gets the energy that the best message explains at each of the 12 * PUCCH_BINS_PER_SHIFT delays. */
pucch_match pucch_search(const pucch_problem *problem, float *profile);
