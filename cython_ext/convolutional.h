/* The tail-biting convolutional code of 36.212 5.1.3.1 and its Viterbi decoder. Bits are unpacked. */
#pragma once

#include <stdint.h>

#include "cpu.h"

enum {
    MAX_BITS = 128,
    STATES = 64,
    RUN_IN = 36, /* the trellis is a ring: steps before the block and after it, for the survivors to settle */
};

/* 133, 171 and 165 in octal, mirrored, since the register here has its newest bit lowest. */
static const int GENERATORS[3] = {0x6D, 0x4F, 0x57};

/* d is (3, k). */
static void encode_bits(const uint8_t *c, int k, uint8_t *d)
{
    int shift = 0;
    for (int i = -6; i < k; i++) {
        shift = (shift << 1 & 0x7F) | c[(i + k) % k];
        for (int stream = 0; stream < 3 && i >= 0; stream++)
            d[stream * k + i] = __builtin_parity(shift & GENERATORS[stream]);
    }
}

/* Every generator taps both ends of the register, so the four branches of a butterfly share one metric. */
INLINE void viterbi_body(const float *d, int k, uint8_t *c)
{
    float signs[3][STATES / 2], metrics[2][STATES] = {0};
    int32_t from_upper[MAX_BITS + 2 * RUN_IN][2][STATES / 2];
    for (int stream = 0; stream < 3; stream++)
        for (int j = 0; j < STATES / 2; j++)
            signs[stream][j] = 1 - 2 * __builtin_parity(2 * j & GENERATORS[stream]);

    int steps = k + 2 * RUN_IN;
    for (int step = 0, i = (k - RUN_IN % k) % k; step < steps; step++, i = i + 1 < k ? i + 1 : 0) {
        const float *restrict before = metrics[step % 2];
        float *restrict after = metrics[1 - step % 2];
        for (int j = 0; j < STATES / 2; j++) {
            float branch = signs[0][j] * d[i] + signs[1][j] * d[k + i] + signs[2][j] * d[2 * k + i];
            float lower0 = before[j] + branch, upper0 = before[j + STATES / 2] - branch;
            float lower1 = before[j] - branch, upper1 = before[j + STATES / 2] + branch;
            from_upper[step][0][j] = upper0 > lower0;
            from_upper[step][1][j] = upper1 > lower1;
            after[2 * j] = upper0 > lower0 ? upper0 : lower0;
            after[2 * j + 1] = upper1 > lower1 ? upper1 : lower1;
        }
    }

    int state = 0;
    for (int other = 1; other < STATES; other++)
        if (metrics[steps % 2][other] > metrics[steps % 2][state])
            state = other;
    for (int step = steps - 1; step >= RUN_IN; step--) {
        if (step < RUN_IN + k)
            c[step - RUN_IN] = state & 1;
        state = state >> 1 | from_upper[step][state & 1][state >> 1] << 5;
    }
}

TARGET_AVX2 static void viterbi_avx2(const float *d, int k, uint8_t *c) { viterbi_body(d, k, c); }

static void viterbi(const float *d, int k, uint8_t *c) { use_avx2() ? viterbi_avx2(d, k, c) : viterbi_body(d, k, c); }
