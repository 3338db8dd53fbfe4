/* The max-log-MAP turbo decoder's interface.
 *
 * A code block is cut into up to 16 windows that are decoded side by side. Bit i sits in row i % rows and lane
 * i / rows. The QPP interleaver is contention-free, so it maps a row onto a row, with its lanes permuted. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "crc.h"

enum {
    LANES = 16,
    MIN_ROWS = 64, /* of several windows: shorter ones lose too much at their edges */
    MAX_ROWS = 384,
    MAX_BYTES = MAX_ROWS * LANES / 8,
    MAX_SOFT = (3 * MAX_ROWS + 1) * LANES,
    /* These bounds keep every metric within 16 bits, with no need to saturate. */
    MAX_CHANNEL = 511,
    MAX_EXTRINSIC = 1023,
};

typedef int16_t lanes_t __attribute__((vector_size(32), aligned(2)));

typedef struct {
    int rows, windows;
    const uint16_t *source_row;            /* (rows,): the natural row behind each interleaved row */
    const uint8_t *interleave, *deinterleave; /* (rows, 32): the lane permutations, as byte indices */
    const crc_t *crc;
} trellis_t;

/* `channel` holds `rows` each of x, z and z', then a row with the 12 tail bits. Returns the half-iterations that it
 * took to satisfy the CRC, or 0. */
int turbo_decode_avx2(const trellis_t *code, const lanes_t *channel, int half_iterations, uint8_t *out);
int turbo_decode_portable(const trellis_t *code, const lanes_t *channel, int half_iterations, uint8_t *out);

/* Rate dematching of a first transmission that repeats no bit. Scattered 16-bit stores are slow, so the systematic
 * bits, which are nearly all sent, are gathered and stored four at a time. */
typedef struct {
    int systematic, others;
    const uint16_t *sources; /* of each systematic place, then of each of the others that is sent */
    const uint16_t *places;  /* of those others */
} dematching_t;

static inline void clip(const int16_t *restrict llrs, int n, int16_t *restrict out)
{
    for (int i = 0; i < n; i++) {
        int16_t capped = llrs[i] < MAX_CHANNEL ? llrs[i] : MAX_CHANNEL;
        out[i] = capped > -MAX_CHANNEL ? capped : -MAX_CHANNEL;
    }
}

static inline void dematch(const dematching_t plan, const int16_t *llrs, int16_t *soft, int soft_size)
{
    const uint16_t *from = plan.sources, *bits = (const uint16_t *)llrs;
    for (int i = 0; i < plan.systematic; i += 4, from += 4) {
        uint64_t four = 0;
        for (int j = 0; j < 4; j++)
            four |= (uint64_t)bits[from[j]] << 16 * j;
        __asm__("" : "+r"(four)); /* vectorised, this loop takes twice as long */
        memcpy(soft + i, &four, sizeof four);
    }
    memset(soft + plan.systematic, 0, (soft_size - plan.systematic) * sizeof *soft);
    for (int i = 0; i < plan.others; i++)
        soft[plan.places[i]] = llrs[from[i]];
}

static inline int turbo_decode(const trellis_t *code, const int16_t *channel, int half_iterations, uint8_t *out)
{
#if HAVE_AVX2_BUILD
    if (use_avx2())
        return turbo_decode_avx2(code, (const lanes_t *)channel, half_iterations, out);
#endif
    return turbo_decode_portable(code, (const lanes_t *)channel, half_iterations, out);
}
