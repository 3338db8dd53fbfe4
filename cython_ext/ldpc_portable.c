/* The portable build, and the choice between the two. */
#include "ldpc_encoder.h"

#define STEP INLINE

enum { LANES = 8 };
typedef int16_t lanes_t __attribute__((vector_size(2 * LANES), aligned(2)));
typedef uint16_t unsigned_lanes_t __attribute__((vector_size(2 * LANES)));

STEP lanes_t larger(lanes_t a, lanes_t b) { return a ^ ((a ^ b) & (b > a)); }
STEP lanes_t smaller(lanes_t a, lanes_t b) { return b ^ ((a ^ b) & (b > a)); }

STEP lanes_t with_sign(lanes_t a, lanes_t sign)
{
    return (lanes_t)((unsigned_lanes_t)(a ^ sign >> 15) - (unsigned_lanes_t)(sign >> 15));
}

STEP lanes_t magnitude(lanes_t a) { return with_sign(a, a); }

/* 32 beliefs to 4 bytes */
STEP void decide(const int16_t *beliefs, uint8_t *out)
{
    for (int byte = 0; byte < 4; byte++) {
        const lanes_t bits = (((const lanes_t *)beliefs)[byte] <= 0) & (lanes_t){1, 2, 4, 8, 16, 32, 64, 128};
        uint64_t halves[2];
        memcpy(halves, &bits, sizeof halves);
        out[byte] = (halves[0] | halves[1]) * 0x0001000100010001u >> 48;
    }
}

#include "ldpc_decoder.h"

crc_t ldpc_crc16, ldpc_crc24a, ldpc_crc24b;

void ldpc_init(void)
{
    crc_init(&ldpc_crc16, CRC16, 16);
    crc_init(&ldpc_crc24a, CRC24A, 24);
    crc_init(&ldpc_crc24b, CRC24B, 24);
}

void ldpc_encode(const ldpc_code_t *code, const uint8_t *block, void *out)
{
#if HAVE_AVX2_BUILD
    if (use_avx2()) {
        ldpc_encode_avx2(code, block, out);
        return;
    }
#endif
    encode(code, block, out);
}

int ldpc_decode(const ldpc_code_t *code, ldpc_decoding_t *job)
{
#if HAVE_AVX2_BUILD
    if (use_avx2())
        return ldpc_decode_avx2(code, job);
#endif
    return decode(code, job);
}
