/* What the air does to samples: it mixes antennas and shifts frequency. */
#pragma once

#include <math.h>

#include "complex_ops.h"

enum { CHUNK = 256, MOST_ANTENNAS = 2 };

typedef float four_t __attribute__((vector_size(32), aligned(4), may_alias)); /* samples */

/* By hand, as the compiler's own vectors would part real from imaginary, at twice the cost. */
INLINE void mix_body(const cf_t *matrix, int size, cf_t *samples, int n)
{
    const cf_t a = matrix[0];
    if (size == 1) {
        for (int i = 0; i < n; i++)
            samples[i] = cf_mul(a, samples[i]);
        return;
    }
    const cf_t b = matrix[1], c = matrix[2], d = matrix[3];
    const four_t sign = {-1, 1, -1, 1, -1, 1, -1, 1};
    cf_t *first = samples, *second = samples + n;
    int i = 0;
    for (; i + 4 <= n; i += 4) {
        const four_t x = *(four_t *)(first + i), y = *(four_t *)(second + i);
        const four_t jx = sign * (four_t){x[1], x[0], x[3], x[2], x[5], x[4], x[7], x[6]};
        const four_t jy = sign * (four_t){y[1], y[0], y[3], y[2], y[5], y[4], y[7], y[6]};
        *(four_t *)(first + i) = (a.re * x + a.im * jx) + (b.re * y + b.im * jy);
        *(four_t *)(second + i) = (c.re * x + c.im * jx) + (d.re * y + d.im * jy);
    }
    for (; i < n; i++) {
        const cf_t x = first[i], y = second[i];
        first[i] = cf_add(cf_mul(a, x), cf_mul(b, y));
        second[i] = cf_add(cf_mul(c, x), cf_mul(d, y));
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

TARGET_AVX2 static void mix_avx2(const cf_t *matrix, int size, cf_t *samples, int n)
{
    mix_body(matrix, size, samples, n);
}

TARGET_AVX2 static void rotate_avx2(cf_t *samples, int rows, int n, double turns, double step)
{
    rotate_body(samples, rows, n, turns, step);
}

static void mix_antennas(const void *matrix, int size, void *samples, int n)
{
    use_avx2() ? mix_avx2(matrix, size, samples, n) : mix_body(matrix, size, samples, n);
}

static void rotate_samples(void *samples, int rows, int n, double turns, double step)
{
    use_avx2() ? rotate_avx2(samples, rows, n, turns, step) : rotate_body(samples, rows, n, turns, step);
}
