/* The max-log-MAP turbo decoder's interface.
 *
 * A code block is cut into up to 16 windows that are decoded side by side. Bit i sits in row i % rows and lane
 * i / rows. The QPP interleaver is contention-free, so it maps a row onto a row, with its lanes permuted. */
#pragma once

#include <stdint.h>

#include "crc.h"

enum {
    LANES = 16,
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

static inline int turbo_decode(const trellis_t *code, const int16_t *channel, int half_iterations, uint8_t *out)
{
#if HAVE_AVX2_BUILD
    if (use_avx2())
        return turbo_decode_avx2(code, (const lanes_t *)channel, half_iterations, out);
#endif
    return turbo_decode_portable(code, (const lanes_t *)channel, half_iterations, out);
}
