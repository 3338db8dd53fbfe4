/* The two loops around AES in counter mode (33.401 B.1.3). */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "cpu.h"

typedef uint8_t two_blocks __attribute__((vector_size(32), aligned(1), may_alias));

/* A block's octets: four of COUNT, one of BEARER and DIRECTION, and two that number the block. */
#define COUNTER(a, b, c, d, fifth, high, low) a, b, c, d, fifth, 0, 0, 0, 0, 0, 0, 0, 0, 0, high, low

INLINE void counters_body(uint8_t *out, size_t size, uint32_t count, uint8_t fifth_octet)
{
    const uint8_t a = count >> 24, b = count >> 16, c = count >> 8, d = count;
    const two_blocks step = {COUNTER(0, 0, 0, 0, 0, 0, 2), COUNTER(0, 0, 0, 0, 0, 0, 2)};
    const two_blocks carry = {COUNTER(0, 0, 0, 0, 0, 1, 0), COUNTER(0, 0, 0, 0, 0, 1, 0)};
    two_blocks pair = {COUNTER(a, b, c, d, fifth_octet, 0, 0), COUNTER(a, b, c, d, fifth_octet, 0, 1)};
    for (size_t at = 0; at < size; pair += carry) {
        size_t lap_end = size - at > 256 * 16 ? at + 256 * 16 : size;
        for (; at < lap_end; at += sizeof pair, pair += step)
            *(two_blocks *)(out + at) = pair;
    }
}

INLINE void xor_body(uint8_t *restrict out, const uint8_t *a, const uint8_t *b, size_t size)
{
    for (size_t i = 0; i < size; i++)
        out[i] = a[i] ^ b[i];
}

TARGET_AVX2 static void counters_avx2(uint8_t *out, size_t size, uint32_t count, uint8_t fifth_octet)
{
    counters_body(out, size, count, fifth_octet);
}

TARGET_AVX2 static void xor_avx2(uint8_t *out, const uint8_t *a, const uint8_t *b, size_t size)
{
    xor_body(out, a, b, size);
}

/* One message's counter blocks, up to 2^16 of them. It writes them in pairs, so up to 16 bytes more than `size`. */
static void write_counters(uint8_t *out, size_t size, uint32_t count, uint8_t fifth_octet)
{
    if (use_avx2())
        counters_avx2(out, size, count, fifth_octet);
    else
        counters_body(out, size, count, fifth_octet);
}

static void xor_bytes(uint8_t *out, const uint8_t *a, const uint8_t *b, size_t size)
{
    if (use_avx2())
        xor_avx2(out, a, b, size);
    else
        xor_body(out, a, b, size);
}
