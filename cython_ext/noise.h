/* White Gaussian noise: Box and Muller's transform of Blackman and Vigna's xoshiro128+, eight generators abreast. */
#pragma once

#include <math.h>

#include "phasor.h"

enum { NOISE_LANES = 8, NOISE_WORDS = 4 * NOISE_LANES, NOISE_BATCH = 256 };

typedef uint32_t words_t __attribute__((vector_size(4 * NOISE_LANES), aligned(4), may_alias));

/* Its lowest bits are weak, so they go where they weigh least. */
INLINE words_t next_words(words_t s[4])
{
    const words_t result = s[0] + s[3], shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 11 | s[3] >> 21;
    return result;
}

/* Several short loops, since the processor cannot overlap the turns of one long one.
 * The radius is sqrt(-ln u), with u uniform on 39 bits, so I and Q reach 7.4 standard deviations. */
INLINE void draw_noise(uint32_t *state, float power, cf_t *restrict noise, int groups)
{
    uint32_t coarse[NOISE_BATCH], phases[NOISE_BATCH];
    float octaves[NOISE_BATCH], ratios[NOISE_BATCH], radii[NOISE_BATCH];
    words_t *stored = (words_t *)state, s[4] = {stored[0], stored[1], stored[2], stored[3]};
    for (int group = 0; group < groups; group++) {
        ((words_t *)coarse)[group] = next_words(s);
        ((words_t *)phases)[group] = next_words(s);
    }
    stored[0] = s[0], stored[1] = s[1], stored[2] = s[2], stored[3] = s[3];
    const int n = groups * NOISE_LANES;
    for (int i = 0; i < n; i++) {
        const float u = (int32_t)(coarse[i] >> 1) + ((int32_t)(phases[i] & 255) * 0x1p-8f + 0x1p-9f); /* x 2^31 */
        const int32_t exponent = (int32_t)(bits_of_float(u) - bits_of_float(M_SQRT1_2)) >> 23;
        const float mantissa = float_of_bits(bits_of_float(u) - ((uint32_t)exponent << 23)); /* 0.707 to 1.414 */
        octaves[i] = 31 - exponent, ratios[i] = (1 - mantissa) / (1 + mantissa);
    }
    for (int i = 0; i < n; i++) {
        const float r = ratios[i], rr = r * r; /* -ln(mantissa) is 2 artanh(r) */
        radii[i] = sqrtf(power * (float)M_LN2 * octaves[i] + r * (power * 1.9998884f + rr * (power * 0.6817210f)));
    }
    for (int i = 0; i < n; i++)
        noise[i] = polar(radii[i], phases[i]);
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
