/* The tail-biting convolutional code of 36.212 5.1.3.1 and its Viterbi decoder. Bits are unpacked. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "cpu.h"

enum {
    MAX_BITS = 128,
    STATES = 64,
    LANES = 16, /* words that are decoded side by side */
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

/* Every generator taps both ends of the register, so the four branches of a butterfly share one metric. Each new
 * state's bit of `from_upper` says which of the two won. */
INLINE void butterflies(const int16_t *restrict d0, const int16_t *restrict d1, const int16_t *restrict d2,
                        const int16_t (*restrict before)[LANES], int16_t (*restrict after)[LANES],
                        uint16_t (*restrict from_upper)[LANES])
{
#pragma GCC unroll 1
    for (int lane = 0; lane < LANES; lane++) {
        int16_t branches[8];
#pragma GCC unroll 8
        for (int bits = 0; bits < 8; bits++)
            branches[bits] = (bits & 1 ? -d0[lane] : d0[lane]) + (bits & 2 ? -d1[lane] : d1[lane]) +
                             (bits & 4 ? -d2[lane] : d2[lane]) - before[0][lane];
        uint16_t won = 0;
#pragma GCC unroll 64
        for (int state = STATES - 1; state >= 0; state--) {
            int bits = __builtin_parity(state & GENERATORS[0]) | __builtin_parity(state & GENERATORS[1]) << 1 |
                       __builtin_parity(state & GENERATORS[2]) << 2;
            int16_t lower = before[state / 2][lane] + branches[bits];
            int16_t upper = before[state / 2 + STATES / 2][lane] + branches[bits ^ 7];
            after[state][lane] = upper > lower ? upper : lower;
            won = won + won + (upper > lower);
            if (state % 16 == 0)
                from_upper[state / 16][lane] = won;
        }
    }
}

/* d is (3 k, LANES) and c is (lanes, MAX_BITS). */
INLINE void viterbi_body(const int16_t *d, int k, int lanes, uint8_t *c)
{
    int16_t metrics[2][STATES][LANES] __attribute__((aligned(32)));
    uint16_t from_upper[MAX_BITS + 2 * RUN_IN][STATES / 16][LANES] __attribute__((aligned(32)));
    memset(metrics[0], 0, sizeof metrics[0]);
    int steps = k + 2 * RUN_IN;
    for (int step = 0, i = (k - RUN_IN % k) % k; step < steps; step++, i = i + 1 < k ? i + 1 : 0)
        butterflies(d + i * LANES, d + (k + i) * LANES, d + (2 * k + i) * LANES, metrics[step % 2],
                    metrics[1 - step % 2], from_upper[step]);

    int16_t best[LANES], states[LANES] = {0};
    memcpy(best, metrics[steps % 2][0], sizeof best);
    for (int16_t state = 1; state < STATES; state++)
#pragma GCC unroll 1
        for (int lane = 0; lane < LANES; lane++) {
            int16_t metric = metrics[steps % 2][state][lane];
            states[lane] = metric > best[lane] ? state : states[lane];
            best[lane] = metric > best[lane] ? metric : best[lane];
        }

    int16_t path[MAX_BITS + 2 * RUN_IN][LANES];
    for (int step = steps - 1; step >= RUN_IN; step--)
#pragma GCC unroll 1
        for (int lane = 0; lane < LANES; lane++) {
            uint16_t state = path[step][lane] = states[lane], w[4];
            for (int i = 0; i < 4; i++)
                w[i] = from_upper[step][i][lane];
            uint32_t won = state & 32 ? w[2] | (uint32_t)w[3] << 16 : w[0] | (uint32_t)w[1] << 16;
            states[lane] = state >> 1 | (won >> (state & 31) & 1) << 5;
        }
    for (int lane = 0; lane < lanes; lane++)
        for (int i = 0; i < k; i++)
            c[lane * MAX_BITS + i] = path[RUN_IN + i][lane] & 1;
}

TARGET_AVX2 static void viterbi_avx2(const int16_t *d, int k, int lanes, uint8_t *c) { viterbi_body(d, k, lanes, c); }

static void viterbi(const int16_t *d, int k, int lanes, uint8_t *c)
{
    use_avx2() ? viterbi_avx2(d, k, lanes, c) : viterbi_body(d, k, lanes, c);
}
