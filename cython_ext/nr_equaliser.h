/* MMSE equalisation of up to 8 layers. A *block* of eight subcarriers goes side by side; the last two may overlap. */
#pragma once

#include "nr_estimator.h"

enum { REACH = 5, TAPS = 2 * REACH + 2 }; /* in points: to each side of one, and around a block's two */
enum { DESIGNS = 9, DESIGN_STEP_DB = 5 }; /* the smoothing is designed for SNRs from 0 dB up */

typedef struct {
    int first_layers, elements, kind_count;
    unsigned symbols;       /* a bit for each that holds data */
    const int *positions;   /* (SYMBOLS, subcarriers): an element's place in a layer, or -1 */
    const int *kinds;       /* of each block: which smoothing fits between its bundles' edges */
    const float *smoothing; /* (DESIGNS, kinds, CDM groups, TAPS, 8) */
    const float *blends;    /* (SYMBOLS + 1, occasions); the last is for a steady channel */
    float *out[2];          /* of each codeword: real parts, imaginary parts and SINRs */
} equaliser_t;

typedef lanes_t matrix_t[MAX_PORTS][MAX_PORTS];

INLINE lanes_t split(const cf_t *from)
{
    const eight_t a = eight(&from[0].re), b = eight(&from[4].re);
    return (lanes_t){SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14), SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15)};
}

/* One path's channel over the block whose first point is p, in units of the noise's amplitude */
INLINE lanes_t smooth(const channel_t *c, const float *taps, const float *blend, float scale, int antenna, int layer,
                      int p)
{
    float re[16], im[16];
    for (int half = 0; half < 16; half += 8) {
        lanes_t near = {0};
        for (int occasion = 0; occasion < c->occasions; occasion++) {
            const lanes_t points = get(c, points_of(c, antenna, layer, occasion) + p - REACH + half);
            near = plus(near, (lanes_t){points.re * blend[occasion], points.im * blend[occasion]});
        }
        *(eight_t *)(re + half) = near.re * scale, *(eight_t *)(im + half) = near.im * scale;
    }
    __asm__("" : "+m"(re), "+m"(im)); /* a broadcast from memory is free, and one from a register is not */
    taps += (c->dmrs_ports[layer] >> 1 & 1) * TAPS * 8;
    lanes_t sums[2] = {0};
    for (int t = 0; t < TAPS; t++)
        sums[t % 2] = plus(sums[t % 2], (lanes_t){eight(taps + 8 * t) * re[t], eight(taps + 8 * t) * im[t]});
    return plus(sums[0], sums[1]);
}

/* Gauss-Jordan in place. A positive definite matrix needs no pivoting, and its pivots are real. */
INLINE void invert(int n, matrix_t g)
{
    for (int pivot = 0; pivot < n; pivot++) {
        const eight_t inverse = 1 / g[pivot][pivot].re;
        g[pivot][pivot] = (lanes_t){(eight_t){0} + 1, {0}};
        for (int j = 0; j < n; j++)
            g[pivot][j] = scaled(g[pivot][j], inverse);
        for (int i = 0; i < n; i++) {
            if (i == pivot)
                continue;
            const lanes_t factor = g[i][pivot];
            g[i][pivot] = (lanes_t){0};
            for (int j = 0; j < n; j++)
                g[i][j] = minus(g[i][j], times(factor, g[pivot][j]));
        }
    }
}

/* The unbiased MMSE filter (H^H H + I)^-1 H^H, and each layer's SINR behind it */
INLINE void design(const channel_t *c, int layers, const float *taps, const float *blend, float scale, int p,
                   matrix_t filter, eight_t *sinr)
{
    const lanes_t across = turned(split(c->within), cf_scale(get_one(c, c->across + p), scale));
    matrix_t h, g;
    for (int i = 0; i < layers; i++) {
        for (int antenna = 0; antenna < c->antennas; antenna++)
            h[i][antenna] = smooth(c, taps, blend, scale, antenna, i, p);
        for (int j = 0; j <= i; j++) {
            lanes_t sum = {(eight_t){0} + (float)(i == j), {0}};
            for (int antenna = 0; antenna < c->antennas; antenna++)
                sum = plus(sum, dot(h[i][antenna], h[j][antenna]));
            g[j][i] = conjugate(sum), g[i][j] = sum;
        }
    }
    invert(layers, g);
    for (int i = 0; i < layers; i++) {
        const eight_t error = g[i][i].re, bias = 1.000001f - error; /* never 0, even with no signal */
        const lanes_t unbiased = scaled(across, 1 / bias);
        sinr[i] = bias / error;
        for (int antenna = 0; antenna < c->antennas; antenna++) {
            lanes_t sum = dot(h[0][antenna], g[i][0]);
            for (int j = 1; j < layers; j++)
                sum = plus(sum, dot(h[j][antenna], g[i][j]));
            filter[i][antenna] = times(sum, unbiased);
        }
    }
}

INLINE void zip(eight_t a, eight_t b, eight_t *out)
{
    out[0] = SHUFFLE(a, b, 0, 8, 1, 9, 2, 10, 3, 11), out[1] = SHUFFLE(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/* Undoes the layer mapping of one codeword. */
INLINE void deliver(const int *positions, int layers, const eight_t *values, float *out)
{
    const int solid = positions[0] >= 0 && positions[7] == positions[0] + 7;
    eight_t *to = (eight_t *)(out + solid * positions[0] * layers), even[2], odd[2];
    if (solid && layers == 1) {
        *to = values[0];
    } else if (solid && layers == 2) {
        zip(values[0], values[1], to);
    } else if (solid && layers == 4) {
        zip(values[0], values[2], even), zip(values[1], values[3], odd);
        zip(even[0], odd[0], to), zip(even[1], odd[1], to + 2);
    } else {
        for (int i = 0; i < 8; i++)
            for (int layer = 0; layer < layers && positions[i] >= 0; layer++)
                out[positions[i] * layers + layer] = values[layer][i];
    }
}

INLINE void apply(const channel_t *c, const equaliser_t *e, int layers, const matrix_t filter, const eight_t *sinr,
                  const cf_t *grid, int symbol, int k)
{
    const int subcarriers = 12 * c->n_rb, *positions = e->positions + symbol * subcarriers + k;
    lanes_t y[MAX_PORTS];
    eight_t re[MAX_PORTS], im[MAX_PORTS];
    for (int layer = 0; layer < layers; layer++) {
        lanes_t x = {0};
        for (int antenna = 0; antenna < c->antennas; antenna++) {
            if (!layer) {
                const cf_t *from = grid + (antenna * SYMBOLS + symbol) * subcarriers + k;
                __builtin_prefetch(from + 16); /* there are too many rows for the processor to follow */
                y[antenna] = split(from);
            }
            x = plus(x, times(filter[layer][antenna], y[antenna]));
        }
        x = turned(x, c->along[symbol]);
        re[layer] = x.re, im[layer] = x.im;
    }
    for (int q = 0, first = 0, n; first < layers; q++, first += n) {
        n = layers == 1 ? 1 : q ? layers - first : e->first_layers;
        deliver(positions, n, re + first, e->out[q]);
        deliver(positions, n, im + first, e->out[q] + n * e->elements);
        deliver(positions, n, sinr + first, e->out[q] + 2 * n * e->elements);
    }
}

INLINE void equalise_body(const channel_t *channel, const equaliser_t *equaliser, const cf_t *grid, int layers)
{
    const channel_t copy = *channel, *c = &copy; /* which no store can alias */
    const equaliser_t own = *equaliser, *e = &own;
    const int steady = c->found.steady;
    const double snr = c->found.signal / layers / c->found.noise * spreading(c) * (steady ? c->occasions : 1);
    const int chosen = fmin(10 * log10(fmax(snr, 1)) / DESIGN_STEP_DB + 0.5, DESIGNS - 1);
    const float scale = 1 / sqrt(c->found.noise);
    for (int block = c->first / 2; 2 * block < c->last; block++) {
        const int p = 2 * block + 2 <= 3 * c->n_rb ? 2 * block : 2 * block - 1;
        const float *taps = e->smoothing + (chosen * e->kind_count + e->kinds[block]) * 2 * TAPS * 8;
        matrix_t filter;
        eight_t sinr[MAX_PORTS] = {0};
        for (unsigned left = e->symbols; left; left &= left - 1) {
            const int symbol = __builtin_ctz(left);
            if (!steady || left == e->symbols)
                design(c, layers, taps, e->blends + (steady ? SYMBOLS : symbol) * c->occasions, scale, p, filter, sinr);
            apply(c, e, layers, filter, sinr, grid, symbol, 4 * p);
        }
    }
}

TARGET_AVX2 static void equalise_avx2(const channel_t *c, const equaliser_t *e, const cf_t *grid)
{
    c->layers == 1 ? equalise_body(c, e, grid, 1) : equalise_body(c, e, grid, c->layers);
}

static void equalise(const channel_t *c, const equaliser_t *e, const cf_t *grid)
{
    use_avx2() ? equalise_avx2(c, e, grid) : equalise_body(c, e, grid, c->layers);
}
