/* White Gaussian noise: Box and Muller's transform of Blackman and Vigna's xoshiro128++, eight generators abreast. */
#pragma once

#include <math.h>

#include "phasor.h"

enum { NOISE_LANES = 8, NOISE_WORDS = 4 * NOISE_LANES, NOISE_BATCH = 256 };

typedef uint32_t words_t __attribute__((vector_size(4 * NOISE_LANES), aligned(4), may_alias));

INLINE words_t rotated(words_t x, int by) { return x << by | x >> (32 - by); }

INLINE words_t next_words(words_t s[4])
{
    const words_t result = rotated(s[0] + s[3], 7) + s[0], shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotated(s[3], 11);
    return result;
}

/* -ln(u), for u uniform on 39 bits. I and Q then reach 7.4 standard deviations. */
INLINE float exponential(uint32_t coarse, uint32_t fine)
{
    const float u = (int32_t)(coarse >> 1) * 0x1p-31f + (int32_t)((fine & 255) * 2 + 1) * 0x1p-40f;
    const int32_t exponent = (int32_t)(bits_of_float(u) - 0x3f3504f3u) >> 23; /* leaves 0.707 to 1.414 */
    const float mantissa = float_of_bits(bits_of_float(u) - ((uint32_t)exponent << 23));
    const float s = (1 - mantissa) / (1 + mantissa), ss = s * s;
    return s * (2.0000008f + ss * (0.6664408f + ss * 0.4151771f)) - exponent * (float)M_LN2;
}

/* Several short loops, since the processor cannot overlap the turns of one long one. */
INLINE void draw_noise(uint32_t *state, float power, cf_t *restrict noise, int groups)
{
    uint32_t first[NOISE_BATCH], second[NOISE_BATCH];
    float radii[NOISE_BATCH];
    words_t s[4];
    memcpy(s, state, sizeof s);
    for (int group = 0; group < groups; group++) {
        ((words_t *)first)[group] = next_words(s);
        ((words_t *)second)[group] = next_words(s);
    }
    memcpy(state, s, sizeof s);
    for (int i = 0; i < groups * NOISE_LANES; i++)
        radii[i] = power * exponential(first[i], second[i]);
    for (int i = 0; i < groups * NOISE_LANES; i++)
        noise[i] = polar(sqrtf(radii[i]), second[i] & ~255u);
}

/* `used` samples of the state's next group have gone out already. A group that is left unfinished is drawn again. */
INLINE void add_noise_body(uint32_t *state, int used, float power, cf_t *samples, long n)
{
    cf_t noise[NOISE_BATCH];
    uint32_t copy[NOISE_WORDS];
    while (n > 0) {
        const int groups = (used + n < NOISE_BATCH ? used + n : NOISE_BATCH) / NOISE_LANES;
        const int count = groups ? groups * NOISE_LANES - used : n;
        draw_noise(groups ? state : memcpy(copy, state, sizeof copy), power, noise, groups ? groups : 1);
        for (int i = 0; i < count; i++)
            samples[i] = cf_add(samples[i], noise[used + i]);
        samples += count, n -= count, used = 0;
    }
}

TARGET_AVX2 static void add_noise_avx2(uint32_t *state, int used, float power, cf_t *samples, long n)
{
    add_noise_body(state, used, power, samples, n);
}

static void add_noise(uint32_t *state, int used, float power, void *samples, long n)
{
    use_avx2() ? add_noise_avx2(state, used, power, samples, n) : add_noise_body(state, used, power, samples, n);
}
