/* The LDPC kernel's interface, and the strings of packed bits that both directions work on. */
#pragma once

#include <string.h>

#include "crc.h"
#include "ldpc_code.h"

enum { EMPTY, HELD, DECODED }; /* what is known of a code block */

typedef struct {
    const int16_t *llrs; /* (qm, symbols) */
    int iterations;
    uint64_t rows; /* as the code's, but over all transmissions */
    int16_t *held; /* (c, columns * z) */
    uint8_t *states, *out;
    long spent; /* iterations */
} ldpc_decoding_t;

extern crc_t ldpc_crc16, ldpc_crc24a, ldpc_crc24b;

void ldpc_init(void);
void ldpc_encode(const ldpc_code_t *code, const uint8_t *block, void *out);
/* Whether `out` now holds the transport block and its CRC. */
int ldpc_decode(const ldpc_code_t *code, ldpc_decoding_t *job);

void ldpc_encode_avx2(const ldpc_code_t *code, const uint8_t *block, void *out);
int ldpc_decode_avx2(const ldpc_code_t *code, ldpc_decoding_t *job);

INLINE const crc_t *block_crc(const ldpc_code_t *code) { return code->crc_bytes == 2 ? &ldpc_crc16 : &ldpc_crc24a; }
INLINE int labels_of(const ldpc_code_t *code, int r) { return code->labels + (r < code->c - code->longer ? 0 : code->extra); }

/* A string starts at the *lowest* bit of its first byte, so that a shift needs no masks. It is read and written by
 * whole chunks, so it needs SLACK after it. */
enum { CHUNK_BYTES = 32, CHUNK_BITS = 8 * CHUNK_BYTES, SLACK = 3 * CHUNK_BYTES };

typedef uint64_t chunk_t __attribute__((vector_size(CHUNK_BYTES), aligned(1), may_alias));

#define EACH_BYTE 0x0101010101010101u

/* Between the standard's bytes and a string, in place */
INLINE void mirror(uint8_t *bytes, int n)
{
    for (chunk_t *chunk = (chunk_t *)bytes; (uint8_t *)chunk < bytes + n; chunk++) {
        chunk_t x = *chunk;
        x = (x & EACH_BYTE * 0x0F) << 4 | (x >> 4 & EACH_BYTE * 0x0F);
        x = (x & EACH_BYTE * 0x33) << 2 | (x >> 2 & EACH_BYTE * 0x33);
        *chunk = (x & EACH_BYTE * 0x55) << 1 | (x >> 1 & EACH_BYTE * 0x55);
    }
}

INLINE chunk_t chunk_at(const uint8_t *string, unsigned bit)
{
    string += bit / 8;
    return *(const chunk_t *)string >> bit % 8 | *(const chunk_t *)(string + 1) << (8 - bit % 8);
}

/* Keeps what lies before `at`, and spoils what lies after the new bits. */
INLINE void append(uint8_t *string, unsigned at, const uint8_t *source, unsigned from, int bits)
{
    const unsigned used = at % 8;
    uint8_t *to = string + at / 8;
    if (used) {
        const unsigned first = (source[from / 8] | source[from / 8 + 1] << 8) >> from % 8;
        *to = (*to & ((1 << used) - 1)) | first << used;
        to++, from += 8 - used, bits -= 8 - used;
    }
    for (int i = 0; 8 * i < bits; i += CHUNK_BYTES)
        *(chunk_t *)(to + i) = chunk_at(source + i, from);
}
