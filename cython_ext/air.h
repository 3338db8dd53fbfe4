/* What the air does to samples: it mixes antennas and shifts frequency. */
#pragma once

#include <math.h>
#include <string.h>

#include "complex_ops.h"

enum { CHUNK = 256, MOST_ANTENNAS = 8, MIX_VECTORS = 8, MIX_SAMPLES = 4 * MIX_VECTORS };

typedef float four_t __attribute__((vector_size(32), aligned(4), may_alias)); /* samples */

/* A row of a matrix as real weights of the inputs (even) and of j times them (odd). Annex B.1 needs only half. */
typedef struct {
    int count, inputs[2 * MOST_ANTENNAS];
    float weights[2 * MOST_ANTENNAS];
} terms_t;

/* By hand, as the compiler's own vectors would part real from imaginary, at twice the cost. */
INLINE void mix_piece(const terms_t *rows, int rx, int tx, const cf_t *in, cf_t *out, long stride)
{
    const four_t sign = {-1, 1, -1, 1, -1, 1, -1, 1};
    four_t inputs[2 * MOST_ANTENNAS][MIX_VECTORS] __attribute__((aligned(32)));
    for (int port = 0; port < tx; port++)
        for (int v = 0; v < MIX_VECTORS; v++) {
            const four_t x = inputs[2 * port][v] = ((const four_t *)(in + port * stride))[v];
            inputs[2 * port + 1][v] = sign * (four_t){x[1], x[0], x[3], x[2], x[5], x[4], x[7], x[6]};
        }
    for (const terms_t *row = rows; row < rows + rx; row++, out += stride) {
        four_t sums[MIX_VECTORS];
        for (int v = 0; v < MIX_VECTORS; v++)
            sums[v] = row->weights[0] * inputs[row->inputs[0]][v];
        for (int term = 1; term < row->count; term++)
            for (int v = 0; v < MIX_VECTORS; v++)
                sums[v] += row->weights[term] * inputs[row->inputs[term]][v];
        for (int v = 0; v < MIX_VECTORS; v++)
            ((four_t *)out)[v] = sums[v];
    }
}

/* The matrix is (rx, tx). `out` may start where `in` does. */
INLINE void mix_body(const float *matrix, int rx, int tx, const cf_t *in, cf_t *out, long n)
{
    terms_t rows[MOST_ANTENNAS] = {0};
    for (terms_t *row = rows; row < rows + rx; row++)
        for (int input = 0; input < 2 * tx; input++, matrix++)
            if (*matrix)
                row->inputs[row->count] = input, row->weights[row->count++] = *matrix;
    const long left = n % MIX_SAMPLES, whole = n - left;
    for (long i = 0; i < whole; i += MIX_SAMPLES)
        mix_piece(rows, rx, tx, in + i, out + i, n);
    if (left) {
        cf_t aside[MOST_ANTENNAS][MIX_SAMPLES] = {0};
        for (int port = 0; port < tx; port++)
            memcpy(aside[port], in + port * n + whole, left * sizeof *in);
        mix_piece(rows, rx, tx, *aside, *aside, MIX_SAMPLES);
        for (int antenna = 0; antenna < rx; antenna++)
            memcpy(out + antenna * n + whole, aside[antenna], left * sizeof *out);
    }
}

INLINE cf_t phasor(double turns) { return (cf_t){cos(2 * M_PI * turns), sin(2 * M_PI * turns)}; }

/* Each chunk starts from an exact phase, so no error builds up. */
INLINE void rotate_body(cf_t *samples, int rows, int n, double turns, double step)
{
    cf_t ramp[CHUNK];
    for (int i = 0; i < CHUNK; i++)
        ramp[i] = phasor(i * step);
    for (int start = 0; start < n; start += CHUNK) {
        int count = n - start < CHUNK ? n - start : CHUNK;
        cf_t first = phasor(turns + start * step);
        for (int row = 0; row < rows; row++) {
            cf_t *restrict x = samples + (long)row * n + start;
            for (int i = 0; i < count; i++)
                x[i] = cf_mul(x[i], cf_mul(first, ramp[i]));
        }
    }
}

TARGET_AVX2 static void mix_avx2(const float *matrix, int rx, int tx, const cf_t *in, cf_t *out, long n)
{
    mix_body(matrix, rx, tx, in, out, n);
}

TARGET_AVX2 static void rotate_avx2(cf_t *samples, int rows, int n, double turns, double step)
{
    rotate_body(samples, rows, n, turns, step);
}

static void mix_antennas(const void *matrix, int rx, int tx, const void *in, void *out, long n)
{
    use_avx2() ? mix_avx2(matrix, rx, tx, in, out, n) : mix_body(matrix, rx, tx, in, out, n);
}

static void rotate_samples(void *samples, int rows, int n, double turns, double step)
{
    use_avx2() ? rotate_avx2(samples, rows, n, turns, step) : rotate_body(samples, rows, n, turns, step);
}
