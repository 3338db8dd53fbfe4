/* Random bytes, for what needs no sequence of the standard's. */
#pragma once

#include <stdint.h>
#include <string.h>

/* SplitMix64. It writes whole words, so up to 7 bytes more than n. */
static void draw(const uint8_t *seed, int n, uint8_t *out)
{
    uint64_t state;
    memcpy(&state, seed, sizeof state);
    for (int i = 0; i < n; i += 8) {
        uint64_t z = state += 0x9E3779B97F4A7C15;
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
        z = (z ^ z >> 27) * 0x94D049BB133111EB;
        z ^= z >> 31;
        memcpy(out + i, &z, sizeof z);
    }
}
