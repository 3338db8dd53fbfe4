/* CRCs of up to 24 bits over whole bytes, most significant bit first, from a zero register (36.212 5.1.1, 38.212 5.1). */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "cpu.h"

#if HAVE_AVX2_BUILD
#include <immintrin.h>
#endif

#define CRC16 0x1021
#define CRC24A 0x864CFB
#define CRC24B 0x800063

/* The generator is held at the top of 32 bits, so that one code serves every length. */
typedef struct {
    int length;
    uint32_t table[256];
    uint32_t x128, x192, x512, x576; /* those powers of x, modulo the generator */
} crc_t;

static inline uint32_t crc_times_x(uint32_t value, int power, uint32_t generator)
{
    while (power--)
        value = value << 1 ^ (value >> 31 ? generator : 0);
    return value;
}

static inline void crc_init(crc_t *crc, uint32_t polynomial, int length)
{
    uint32_t generator = polynomial << (32 - length);
    crc->length = length;
    for (uint32_t byte = 0; byte < 256; byte++)
        crc->table[byte] = crc_times_x(byte << 24, 8, generator);
    crc->x128 = crc_times_x(1, 128, generator);
    crc->x192 = crc_times_x(1, 192, generator);
    crc->x512 = crc_times_x(1, 512, generator);
    crc->x576 = crc_times_x(1, 576, generator);
}

static inline uint32_t crc_portable(const crc_t *crc, uint32_t state, const uint8_t *data, size_t n)
{
    for (size_t i = 0; i < n; i++)
        state = state << 8 ^ crc->table[state >> 24 ^ data[i]];
    return state;
}

#if HAVE_AVX2_BUILD
TARGET_AVX2 INLINE __m128i crc_fold(__m128i sum, __m128i powers, __m128i next)
{
    return _mm_clmulepi64_si128(sum, powers, 0x11) ^ _mm_clmulepi64_si128(sum, powers, 0x00) ^ next;
}

/* Folds the message into 16 bytes that leave the same remainder, at first in four chains that run side by side. */
TARGET_AVX2 static inline uint32_t crc_clmul(const crc_t *crc, const uint8_t *data, size_t n)
{
    const __m128i reverse = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    const __m128i near = _mm_set_epi64x(crc->x192, crc->x128), far = _mm_set_epi64x(crc->x576, crc->x512);
    __m128i chains[4] = {0}, sum = _mm_setzero_si128();
    for (; n >= 64; data += 64, n -= 64)
        for (int i = 0; i < 4; i++)
            chains[i] = crc_fold(chains[i], far, _mm_shuffle_epi8(_mm_loadu_si128((const __m128i *)data + i), reverse));
    for (int i = 0; i < 4; i++)
        sum = crc_fold(sum, near, chains[i]);
    for (; n >= 16; data += 16, n -= 16)
        sum = crc_fold(sum, near, _mm_shuffle_epi8(_mm_loadu_si128((const __m128i *)data), reverse));
    uint8_t folded[16];
    _mm_storeu_si128((__m128i *)folded, _mm_shuffle_epi8(sum, reverse));
    return crc_portable(crc, crc_portable(crc, 0, folded, 16), data, n);
}
#endif

static inline uint32_t crc_of(const crc_t *crc, const uint8_t *data, size_t n)
{
#if HAVE_AVX2_BUILD
    if (use_avx2())
        return crc_clmul(crc, data, n) >> (32 - crc->length);
#endif
    return crc_portable(crc, 0, data, n) >> (32 - crc->length);
}

static inline void crc24_put(uint32_t parity, uint8_t *out)
{
    out[0] = parity >> 16;
    out[1] = parity >> 8;
    out[2] = parity;
}
