/* What pilots measure, and the two filters that take them to a channel estimate for every resource element. The
 * weights are real, so a row of complex numbers is just a row of floats. */
#pragma once

#include <string.h>

#include "complex_ops.h"
#include "shuffle.h"

enum { TAPS = 7, PILOT_SPACING = 6, MAX_PILOTS = 220, MAX_PILOT_SYMBOLS = 4 };

typedef float pair_t __attribute__((vector_size(16), aligned(4), may_alias));
typedef float four_t __attribute__((vector_size(32), aligned(4), may_alias)); /* complex numbers */
typedef double doubles_t __attribute__((vector_size(32)));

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

INLINE four_t four_of(const cf_t *one)
{
    double both;
    memcpy(&both, one, sizeof both);
    return (four_t)(doubles_t){both, both, both, both};
}

/* A PRB's subcarriers fill three vectors, of which the middle one is shared by its two pilots' sixes. Most PRBs
 * have the same `kind` of filter; `weights` is (kinds, TAPS, three vectors). */
INLINE void across_frequency_body(const cf_t *pilots, int count, const four_t *weights, const int *kinds, four_t *out)
{
    cf_t padded[MAX_PILOTS + TAPS];
    memset(padded, 0, TAPS / 2 * sizeof *padded);
    memcpy(padded + TAPS / 2, pilots, count * sizeof *padded);
    memset(padded + TAPS / 2 + count, 0, TAPS / 2 * sizeof *padded);
    for (int m = 0; m < count; m += 2, out += 3) {
        const four_t *w = weights + kinds[m / 2] * TAPS * 3;
        four_t first = {0}, middle = {0}, last = {0}, a = four_of(padded + m);
#pragma GCC unroll 8
        for (int tap = 0; tap < TAPS; tap++, w += 3) {
            const four_t b = four_of(padded + m + tap + 1);
            first += w[0] * a;
            middle += w[1] * SHUFFLE(a, b, 0, 1, 2, 3, 12, 13, 14, 15);
            last += w[2] * b;
            a = b;
        }
        out[0] = first, out[1] = middle, out[2] = last;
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

TARGET_AVX2 static void across_frequency_avx2(const void *pilots, int count, const void *weights, const int *kinds,
                                              void *out)
{
    across_frequency_body(pilots, count, weights, kinds, out);
}

TARGET_AVX2 static void across_time_avx2(const float *rows, int count, const float *weights, int symbols, int n,
                                         float *out)
{
    across_time_body(rows, count, weights, symbols, n, out);
}

static void across_frequency(const void *pilots, int count, const void *weights, const int *kinds, void *out)
{
    use_avx2() ? across_frequency_avx2(pilots, count, weights, kinds, out)
               : across_frequency_body(pilots, count, weights, kinds, out);
}

static void across_time(const void *rows, int count, const float *weights, int symbols, int subcarriers, void *out)
{
    int n = 2 * subcarriers;
    use_avx2() ? across_time_avx2(rows, count, weights, symbols, n, out)
               : across_time_body(rows, count, weights, symbols, n, out);
}
