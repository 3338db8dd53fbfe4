/* The two filters that take pilots to a channel estimate for every resource element. The weights are real, so a
 * row of complex numbers is just a row of floats. */
#pragma once

#include <string.h>

#include "complex_ops.h"

enum { TAPS = 7, PILOT_SPACING = 6, MAX_PILOTS = 220, MAX_PILOT_SYMBOLS = 4 };

/* Holding each pilot for six subcarriers lets every tap be one contiguous multiply. */
INLINE void across_frequency_body(const cf_t *pilots, int count, const float *restrict weights, float *restrict out)
{
    cf_t held[(MAX_PILOTS + TAPS - 1) * PILOT_SPACING];
    int margin = TAPS / 2 * PILOT_SPACING, n = 2 * count * PILOT_SPACING;
    memset(held, 0, margin * sizeof *held);
    memset(held + margin + n / 2, 0, margin * sizeof *held);
    for (int m = 0; m < count; m++)
        for (int k = 0; k < PILOT_SPACING; k++)
            held[margin + m * PILOT_SPACING + k] = pilots[m];
    const float *restrict in = (const float *)held;
    for (int i = 0; i < n; i++) {
        float sum = 0;
#pragma GCC unroll 8
        for (int tap = 0; tap < TAPS; tap++)
            sum += weights[tap * n + i] * in[i + 2 * PILOT_SPACING * tap];
        out[i] = sum;
    }
}

INLINE void across_time_body(const float *rows, int count, const float *weights, int n, float *restrict out)
{
    const float *restrict row[MAX_PILOT_SYMBOLS];
    float w[MAX_PILOT_SYMBOLS];
    for (int p = 0; p < MAX_PILOT_SYMBOLS; p++) {
        row[p] = p < count ? rows + p * n : rows;
        w[p] = p < count ? weights[p] : 0;
    }
    for (int i = 0; i < n; i++)
        out[i] = w[0] * row[0][i] + w[1] * row[1][i] + w[2] * row[2][i] + w[3] * row[3][i];
}

TARGET_AVX2 static void across_frequency_avx2(const cf_t *pilots, int count, const float *weights, float *out)
{
    across_frequency_body(pilots, count, weights, out);
}

TARGET_AVX2 static void across_time_avx2(const float *rows, int count, const float *weights, int n, float *out)
{
    across_time_body(rows, count, weights, n, out);
}

static void across_frequency(const void *pilots, int count, const float *weights, void *out)
{
    use_avx2() ? across_frequency_avx2(pilots, count, weights, out) : across_frequency_body(pilots, count, weights, out);
}

static void across_time(const void *rows, int count, const float *weights, int subcarriers, void *out)
{
    int n = 2 * subcarriers;
    use_avx2() ? across_time_avx2(rows, count, weights, n, out) : across_time_body(rows, count, weights, n, out);
}
