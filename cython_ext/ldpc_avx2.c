#include "ldpc_encoder.h"

#if HAVE_AVX2_BUILD
#define STEP TARGET_AVX2 INLINE

enum { LANES = 16 };
typedef int16_t lanes_t __attribute__((vector_size(2 * LANES), aligned(2)));

STEP lanes_t larger(lanes_t a, lanes_t b) { return (lanes_t)_mm256_max_epi16((__m256i)a, (__m256i)b); }
STEP lanes_t smaller(lanes_t a, lanes_t b) { return (lanes_t)_mm256_min_epi16((__m256i)a, (__m256i)b); }
STEP lanes_t magnitude(lanes_t a) { return (lanes_t)_mm256_abs_epi16((__m256i)a); }
STEP lanes_t with_sign(lanes_t a, lanes_t sign) { return (lanes_t)_mm256_sign_epi16((__m256i)a, (__m256i)(sign | 1)); }

/* 32 beliefs to 4 bytes */
STEP void decide(const int16_t *beliefs, uint8_t *out)
{
    __m256i bytes = _mm256_packs_epi16((__m256i)((const lanes_t *)beliefs)[0], (__m256i)((const lanes_t *)beliefs)[1]);
    bytes = _mm256_permute4x64_epi64(bytes, 0xD8);
    const uint32_t bits = _mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(1), bytes));
    memcpy(out, &bits, sizeof bits);
}

#include "ldpc_decoder.h"

TARGET_AVX2 void ldpc_encode_avx2(const ldpc_code_t *code, const uint8_t *block, void *out) { encode(code, block, out); }
TARGET_AVX2 int ldpc_decode_avx2(const ldpc_code_t *code, ldpc_decoding_t *job) { return decode(code, job); }
#endif
