/* What the air does to samples: it mixes antennas and shifts frequency. */
#pragma once

#include <math.h>

#include "complex_ops.h"

enum { CHUNK = 256 };

INLINE void mix_body(const cf_t *matrix, int outputs, int inputs, const cf_t *in, cf_t *out, int n)
{
    for (int start = 0; start < n; start += CHUNK) {
        int count = n - start < CHUNK ? n - start : CHUNK;
        for (int row = 0; row < outputs; row++) {
            cf_t *restrict y = out + (long)row * n + start;
            for (int column = 0; column < inputs; column++) {
                const cf_t weight = matrix[row * inputs + column], *restrict x = in + (long)column * n + start;
                for (int i = 0; i < count; i++)
                    y[i] = column ? cf_add(y[i], cf_mul(weight, x[i])) : cf_mul(weight, x[i]);
            }
        }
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

TARGET_AVX2 static void mix_avx2(const cf_t *matrix, int outputs, int inputs, const cf_t *in, cf_t *out, int n)
{
    mix_body(matrix, outputs, inputs, in, out, n);
}

TARGET_AVX2 static void rotate_avx2(cf_t *samples, int rows, int n, double turns, double step)
{
    rotate_body(samples, rows, n, turns, step);
}

static void mix_antennas(const void *matrix, int outputs, int inputs, const void *in, void *out, int n)
{
    use_avx2() ? mix_avx2(matrix, outputs, inputs, in, out, n) : mix_body(matrix, outputs, inputs, in, out, n);
}

static void rotate_samples(void *samples, int rows, int n, double turns, double step)
{
    use_avx2() ? rotate_avx2(samples, rows, n, turns, step) : rotate_body(samples, rows, n, turns, step);
}
