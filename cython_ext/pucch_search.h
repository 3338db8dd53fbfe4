/* Sends a PUCCH, and searches for the message and delay that best explain its resource blocks. */
#pragma once

#include <stdint.h>

#include "complex_ops.h"

enum {
    PUCCH_MAX_ANTENNAS = 8,
    PUCCH_MAX_PORTS = 2,
    PUCCH_MAX_SYMBOLS = 7,
    PUCCH_MAX_BITS = 24,
    PUCCH_BINS_PER_SHIFT = 5,
    PUCCH_DELAY_BINS = 12 * PUCCH_BINS_PER_SHIFT,
};

/* A symbol is its sequence times the sum of its group's terms. Term 0 is fixed; each other has a coded bit's sign. */
typedef struct {
    int ports, slot_symbols, used_symbols[2];
    int prbs[PUCCH_MAX_PORTS][2];
    cf_t sequences[PUCCH_MAX_PORTS][2][PUCCH_MAX_SYMBOLS][12];
    cf_t terms[2][1 + PUCCH_MAX_BITS][12];
    int symbol_groups[PUCCH_MAX_SYMBOLS], term_groups[1 + PUCCH_MAX_BITS];
    int codes, code_bits, messages[2];
    const uint32_t *codewords[2]; /* of each code: (messages, slots) */
    int first_delay, last_delay, spacing;
} pucch_layout;

typedef struct {
    cf_t *elements;
    int antennas, subcarriers;
} pucch_grid;

typedef struct {
    int message[2];
    int delay;
    float explained, energy;
    int leakage;
} pucch_match;

void pucch_put(const pucch_layout *layout, pucch_grid grid, const int *message);
pucch_match pucch_search(const pucch_layout *layout, pucch_grid grid);
/* Takes out of the grid what the match explains. */
void pucch_cancel(const pucch_layout *layout, pucch_grid grid, const pucch_match *match);
