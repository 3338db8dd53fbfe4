/* What pilots measure, and the two filters that take them to a channel estimate for every resource element. The
 * weights are real, so a row of complex numbers is just a row of floats. */
#pragma once

#include <string.h>

#include "complex_ops.h"

enum { TAPS = 7, PILOT_SPACING = 6, MAX_PILOTS = 220, MAX_PILOT_SYMBOLS = 4 };

typedef float pair_t __attribute__((vector_size(16), aligned(4), may_alias));

static void unmodulate(const cf_t *grid, const int *index, const cf_t *conjugates, int n, cf_t *restrict out)
{
    for (int i = 0; i < n; i++)
        out[i] = cf_mul(grid[index[i]], conjugates[i]);
}

/* The sum of conj(a) b */
static double _Complex correlation(const cf_t *a, const cf_t *b, int n)
{
    pair_t along = {0}, across = {0};
    for (int i = 0; i + 1 < n; i += 2) {
        pair_t x = *(const pair_t *)(a + i), y = *(const pair_t *)(b + i);
        along += x * y;
        across += x * (pair_t){y[1], y[0], y[3], y[2]};
    }
    cf_t sum = {along[0] + along[1] + along[2] + along[3], across[0] - across[1] + across[2] - across[3]};
    if (n > 0 && n % 2)
        sum = cf_add(sum, cf_dot(a[n - 1], b[n - 1]));
    return __builtin_complex((double)sum.re, (double)sum.im);
}

/* The energy in the second differences of a row, less an earlier one if that is given. */
static double roughness(const cf_t *row, const cf_t *earlier, int n)
{
    cf_t change[MAX_PILOTS], curvature[MAX_PILOTS];
    for (int i = 0; i < n; i++)
        change[i] = earlier ? cf_sub(row[i], earlier[i]) : row[i];
    for (int i = 0; i < n - 2; i++)
        curvature[i] = cf_sub(cf_sub(change[i + 2], change[i + 1]), cf_sub(change[i + 1], change[i]));
    return __real__ correlation(curvature, curvature, n - 2);
}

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

/* `weights` is (symbols, count). It goes by stretches of subcarriers, whose pilots stay in the nearest cache. */
INLINE void across_time_body(const float *rows, int count, const float *weights, int symbols, int n,
                             float *restrict out)
{
    enum { STRETCH = 800 };
    const float *restrict row[MAX_PILOT_SYMBOLS];
    for (int p = 0; p < MAX_PILOT_SYMBOLS; p++)
        row[p] = p < count ? rows + p * n : rows;
    for (int start = 0; start < n; start += STRETCH)
        for (int symbol = 0; symbol < symbols; symbol++) {
            float w[MAX_PILOT_SYMBOLS];
            for (int p = 0; p < MAX_PILOT_SYMBOLS; p++)
                w[p] = p < count ? weights[symbol * count + p] : 0;
            for (int i = start; i < (start + STRETCH < n ? start + STRETCH : n); i++)
                out[symbol * n + i] = w[0] * row[0][i] + w[1] * row[1][i] + w[2] * row[2][i] + w[3] * row[3][i];
        }
}

TARGET_AVX2 static void across_frequency_avx2(const cf_t *pilots, int count, const float *weights, float *out)
{
    across_frequency_body(pilots, count, weights, out);
}

TARGET_AVX2 static void across_time_avx2(const float *rows, int count, const float *weights, int symbols, int n,
                                         float *out)
{
    across_time_body(rows, count, weights, symbols, n, out);
}

static void across_frequency(const void *pilots, int count, const float *weights, void *out)
{
    use_avx2() ? across_frequency_avx2(pilots, count, weights, out)
               : across_frequency_body(pilots, count, weights, out);
}

static void across_time(const void *rows, int count, const float *weights, int symbols, int subcarriers, void *out)
{
    int n = 2 * subcarriers;
    use_avx2() ? across_time_avx2(rows, count, weights, symbols, n, out)
               : across_time_body(rows, count, weights, symbols, n, out);
}
