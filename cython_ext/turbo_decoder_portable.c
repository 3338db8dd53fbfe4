#include "turbo_decoder.h"

#define STEP INLINE

/* The decoder's bounds keep a - b within 16 bits, so its sign makes the choice. */
STEP lanes_t larger(lanes_t a, lanes_t b) { return a - ((a - b) & (a - b) >> 15); }
STEP lanes_t smaller(lanes_t a, lanes_t b) { return b + ((a - b) & (a - b) >> 15); }

STEP lanes_t permute(const lanes_t *row, const uint8_t *bytes)
{
    lanes_t result;
    for (int lane = 0; lane < LANES; lane++)
        result[lane] = (*row)[bytes[2 * lane] / 2];
    return result;
}

#include "turbo_decoder_algorithm.h"

int turbo_decode_portable(const trellis_t *code, const lanes_t *channel, int half_iterations, uint8_t *out)
{
    return decode(code, channel, half_iterations, out);
}
