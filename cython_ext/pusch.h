/* A PUSCH's place and shape, and its transmitter from the scrambler on (36.211 5.3). */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "complex_ops.h"

enum { MAX_SUBCARRIERS = 1320, MAX_COLUMNS = 12, MAX_LAYERS = 2, MAX_ANTENNAS = 4 };

#define ALIGNED __attribute__((aligned(32)))

/* An FFTW plan. It is not scaled, and takes any two aligned arrays. */
typedef struct {
    void (*execute)(void *plan, void *in, void *out);
    void *plan;
} dft_t;

INLINE void transform(dft_t dft, const cf_t *in, cf_t *out) { dft.execute(dft.plan, (void *)in, out); }

typedef struct {
    int n;                           /* subcarriers */
    dft_t forward, backward, padded; /* the last is backward, over 2 n */
    const cf_t *twiddles;            /* (n,): from a DFT to an orthonormal cosine transform */
} transforms_t;

/* Before the channel interleaver, modulation symbols run along rows, with a column for each SC-FDMA symbol. */
typedef struct {
    int qm;
    const cf_t *points;
    const uint8_t *scrambling; /* (n, columns) */
} codeword_t;

/* There is a codeword for each layer. The second layer's reference signal is the first's, half a symbol later. */
typedef struct {
    transforms_t dfts;
    int first_subcarrier, slot_symbols, columns, layers;
    const cf_t *dmrs; /* (2, n) */
    codeword_t words[MAX_LAYERS];
} allocation_t;

typedef struct {
    cf_t *elements;
    int antennas, subcarriers;
} grid_t;

/* Symbols are counted from the first reference signal, so the second is at `slot_symbols`. */
INLINE int symbol_of(const allocation_t *p, int column)
{
    const int l = column - (p->slot_symbols - 4);
    return l + (l >= 0) + (l >= p->slot_symbols - 1);
}

/* The carrier's lowest subcarrier */
INLINE cf_t *symbol_at(const allocation_t *p, grid_t grid, int antenna, int symbol)
{
    return grid.elements + (long)((2 * antenna + 1) * p->slot_symbols - 4 + symbol) * grid.subcarriers;
}

INLINE cf_t *elements_at(const allocation_t *p, grid_t grid, int antenna, int symbol)
{
    return symbol_at(p, grid, antenna, symbol) + p->first_subcarrier;
}

/* One layer onto the antenna of its number, as the only two-layer precoder of Table 5.3.3A.2-1 has it. */
static void modulate_layer(const allocation_t *p, int layer, uint8_t *restrict labels, grid_t grid)
{
    const codeword_t word = p->words[layer];
    const int n = p->dfts.n, columns = p->columns;
    const float gain = 1 / sqrtf(p->layers);
    cf_t points[256], symbols[MAX_SUBCARRIERS] ALIGNED, spread[MAX_SUBCARRIERS] ALIGNED;
    for (int label = 0; label < 256; label++)
        points[label] = cf_scale(word.points[label & ((1 << word.qm) - 1)], gain / sqrtf(n));
    for (int i = 0; i < n * columns; i++)
        labels[i] ^= word.scrambling[i];

    for (int column = 0; column < columns; column++) {
#pragma GCC unroll 4
        for (int row = 0; row < n; row++)
            memcpy(symbols + row, points + labels[row * columns + column], sizeof(cf_t));
        transform(p->dfts.forward, symbols, spread);
        memcpy(elements_at(p, grid, layer, symbol_of(p, column)), spread, n * sizeof(cf_t));
    }
    for (int slot = 0; slot < 2; slot++) {
        cf_t *restrict out = elements_at(p, grid, layer, slot * p->slot_symbols);
        for (int k = 0; k < n; k += 2) {
            out[k] = cf_scale(p->dmrs[slot * n + k], gain);
            out[k + 1] = cf_scale(p->dmrs[slot * n + k + 1], layer ? -gain : gain);
        }
    }
}
