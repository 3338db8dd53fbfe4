/* Between floats and the converters' 16-bit integers. Counts are of values, two to a sample. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "cpu.h"

#define FULL_SCALE 32767.0f

static int pack_portable(const float *in, float scale, int16_t *out, int values)
{
    int clipped = 0;
    for (int i = 0; i < values; i++) {
        float x = in[i] * scale;
        x = x == x ? x : 0;
        clipped += fabsf(x) > FULL_SCALE;
        x = x > FULL_SCALE ? FULL_SCALE : x;
        x = x < -FULL_SCALE ? -FULL_SCALE : x;
        out[i] = (int16_t)((x + 0x1.8p23f) - 0x1.8p23f); /* rounds to even, and unlike lrintf is vectorised */
    }
    return clipped;
}

#if HAVE_AVX2_BUILD
#include <immintrin.h>

enum { BLOCK = 256 };

/* Clipping is rare, so a block is converted as if there were none, and again with care if there was. */
TARGET_AVX2 static int pack_avx2(const float *in, float scale, int16_t *out, int values)
{
    const __m256 scales = _mm256_set1_ps(scale);
    const __m256i magnitude = _mm256_set1_epi32(INT32_MAX), limit = _mm256_castps_si256(_mm256_set1_ps(FULL_SCALE));
    int clipped = 0, start = 0;
    for (; start + BLOCK <= values; start += BLOCK) {
        __m256i peak = _mm256_setzero_si256(); /* as integers, magnitudes keep their order and NaN is above all */
        for (int i = start; i < start + BLOCK; i += 16) {
            __m256 a = _mm256_loadu_ps(in + i) * scales, b = _mm256_loadu_ps(in + i + 8) * scales;
            peak = _mm256_max_epi32(peak, _mm256_max_epi32((__m256i)a & magnitude, (__m256i)b & magnitude));
            __m256i both = _mm256_packs_epi32(_mm256_cvtps_epi32(a), _mm256_cvtps_epi32(b));
            _mm256_storeu_si256((__m256i *)(out + i), _mm256_permute4x64_epi64(both, 0xD8));
        }
        if (_mm256_movemask_epi8(_mm256_cmpgt_epi32(peak, limit)))
            clipped += pack_portable(in + start, scale, out + start, BLOCK);
    }
    return clipped + pack_portable(in + start, scale, out + start, values - start);
}
#else
#define pack_avx2 pack_portable
#endif

INLINE void unpack_body(const int16_t *in, float scale, float *out, int values)
{
    for (int i = 0; i < values; i++)
        out[i] = in[i] * scale;
}

TARGET_AVX2 static void unpack_avx2(const int16_t *in, float scale, float *out, int values)
{
    unpack_body(in, scale, out, values);
}

static int pack_values(const void *in, float gain, int16_t *out, int values)
{
    return (use_avx2() ? pack_avx2 : pack_portable)(in, gain * FULL_SCALE, out, values);
}

static void unpack_values(const int16_t *in, float gain, void *out, int values)
{
    use_avx2() ? unpack_avx2(in, gain / FULL_SCALE, out, values) : unpack_body(in, gain / FULL_SCALE, out, values);
}
