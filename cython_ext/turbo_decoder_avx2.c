#include "turbo_decoder.h"

#if HAVE_AVX2_BUILD
#define STEP TARGET_AVX2 INLINE

STEP lanes_t larger(lanes_t a, lanes_t b) { return (lanes_t)_mm256_max_epi16((__m256i)a, (__m256i)b); }
STEP lanes_t smaller(lanes_t a, lanes_t b) { return (lanes_t)_mm256_min_epi16((__m256i)a, (__m256i)b); }

/* A byte shuffle stays within 128 bits, so shuffle each half and choose by bit 4 of the index. */
STEP lanes_t permute(const lanes_t *row, const uint8_t *bytes)
{
    __m256i index = _mm256_loadu_si256((const __m256i *)bytes);
    __m256i low = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)row));
    __m256i high = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)row + 1));
    return (lanes_t)_mm256_blendv_epi8(_mm256_shuffle_epi8(low, index), _mm256_shuffle_epi8(high, index),
                                       _mm256_slli_epi16(index, 3));
}

#include "turbo_decoder_algorithm.h"

TARGET_AVX2 int turbo_decode_avx2(const trellis_t *code, const lanes_t *channel, int half_iterations, uint8_t *out)
{
    return decode(code, channel, half_iterations, out);
}
#endif
