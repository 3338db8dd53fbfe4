/* The tail-biting convolutional code of 36.212 5.1.3.1 and its Viterbi decoder. Bits are unpacked. */
#pragma once

#include <stdint.h>

#include "cpu.h"

enum {
    MAX_BITS = 128,
    STATES = 64,
    MAX_SOFT = 511, /* keeps the spread of the metrics within 16 bits */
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

/* The CRC-16 of all but the last 16 bits, XORed with those. */
static int crc_mask(const uint8_t *c, int k)
{
    int remainder = 0;
    for (int i = 0; i < k; i++)
        remainder = (remainder << 1 | c[i]) ^ (remainder >> 15) * 0x11021;
    return remainder;
}

/* Every generator taps both ends of the register, so the four branches of a butterfly share one metric. */
INLINE void viterbi_body(const int *soft, int k, uint8_t *c)
{
    int16_t d[3 * MAX_BITS], signs[3][STATES / 2], metrics[2][STATES] = {0};
    int16_t from_upper[MAX_BITS + 2 * RUN_IN][2][STATES / 2];
    for (int i = 0; i < 3 * k; i++)
        d[i] = soft[i] > MAX_SOFT ? MAX_SOFT : soft[i] < -MAX_SOFT ? -MAX_SOFT : soft[i];
#pragma GCC unroll 3
    for (int stream = 0; stream < 3; stream++)
#pragma GCC unroll 32
        for (int j = 0; j < STATES / 2; j++)
            signs[stream][j] = 1 - 2 * __builtin_parity(2 * j & GENERATORS[stream]);

    int steps = k + 2 * RUN_IN;
    for (int step = 0, i = (k - RUN_IN % k) % k; step < steps; step++, i = i + 1 < k ? i + 1 : 0) {
        const int16_t *restrict before = metrics[step % 2], zero = before[0];
        int16_t *restrict after = metrics[1 - step % 2];
#pragma GCC unroll 1
        for (int j = 0; j < STATES / 2; j++) {
            int16_t branch = signs[0][j] * d[i] + signs[1][j] * d[k + i] + signs[2][j] * d[2 * k + i];
            int16_t lower = before[j] - zero, upper = before[j + STATES / 2] - zero;
            int16_t lower0 = lower + branch, upper0 = upper - branch, lower1 = lower - branch, upper1 = upper + branch;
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

TARGET_AVX2 static void viterbi_avx2(const int *d, int k, uint8_t *c) { viterbi_body(d, k, c); }

static void viterbi(const int *d, int k, uint8_t *c) { use_avx2() ? viterbi_avx2(d, k, c) : viterbi_body(d, k, c); }
