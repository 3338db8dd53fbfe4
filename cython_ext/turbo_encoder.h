/* Turbo coding and rate matching (36.212 5.1.3.2, 5.1.4.1) of up to 16 code blocks at once.
 *
 * A word holds the same bit of each block, so the interleavers move words and the trellis is a few XORs. */
#pragma once

#include <string.h>

#include "crc.h"
#include "turbo_encoding.h"

enum {
    LANES = 16,
    MAX_K = 6144,
    TILE_BITS = 256,  /* the bits of each block that one transposition takes in */
    TILE_LABELS = 32, /* and the labels that it gives out */
};

typedef uint16_t words_t __attribute__((vector_size(32), aligned(2), may_alias));

static crc_t crc24a, crc24b;

INLINE void exchange_bits(words_t *rows, int distance, uint16_t mask)
{
#pragma GCC unroll 16
    for (int i = 0; i < 16; i++)
        if (!(i & distance)) {
            words_t difference = (rows[i] >> distance ^ rows[i + distance]) & mask;
            rows[i + distance] ^= difference;
            rows[i] ^= difference << distance;
        }
}

/* In each of the 16 columns, bit j of row i changes places with bit i of row j. */
INLINE void transpose_bits(words_t *rows)
{
    exchange_bits(rows, 8, 0x00FF);
    exchange_bits(rows, 4, 0x0F0F);
    exchange_bits(rows, 2, 0x3333);
    exchange_bits(rows, 1, 0x5555);
}

/* Code block r with its CRCs (5.1.1, 5.1.2). */
INLINE void segment(const encoding_t *job, int r, uint8_t *bytes)
{
    int length = job->k / 8 - (job->c > 1 ? 3 : 0), last = r == job->c - 1;
    memcpy(bytes, job->block + r * length, last ? length - 3 : length);
    if (last)
        crc24_put(crc_of(&crc24a, job->block, job->block_bytes), bytes + length - 3);
    if (job->c > 1)
        crc24_put(crc_of(&crc24b, bytes, length), bytes + length);
}

/* The feedback polynomial divides 1 + D^7. After v = x / (1 + D^7), whose steps do not wait for each other, the
 * register and the parity are both short FIR filters of v. */
INLINE void constituent(const uint16_t *restrict tiles, const uint16_t *restrict order, int k, uint16_t *restrict x,
                        uint16_t *restrict z, uint16_t *restrict tail)
{
    uint16_t history[7 + MAX_K], *v = history + 7, delayed[7] = {0};
    memset(history, 0, sizeof delayed);
    int i = 0;
    for (; i + 7 <= k; i += 7)
#pragma GCC unroll 7
        for (int j = 0; j < 7; j++)
            v[i + j] = delayed[j] ^= tiles[order[i + j]];
    for (; i < k; i++)
        v[i] = v[i - 7] ^ tiles[order[i]];

    for (i = 0; i < k; i++)
        z[i] = v[i] ^ v[i - 1] ^ v[i - 2] ^ v[i - 3] ^ v[i - 6] ^ v[i - 7];
    if (x)
        for (i = 0; i < k; i++)
            x[i] = v[i] ^ v[i - 7];

    uint16_t s[3];
    for (i = 0; i < 3; i++)
        s[i] = v[k - 1 - i] ^ v[k - 3 - i] ^ v[k - 4 - i] ^ v[k - 5 - i];
    const uint16_t termination[6] = {s[1] ^ s[2], s[0] ^ s[2], s[0] ^ s[1], s[1], s[0], s[0]};
    memcpy(tail, termination, sizeof termination);
}

INLINE void select_bits(const encoding_t *job, const uint16_t *d, int first, int lanes)
{
    const uint16_t *place = job->selection;
    int first_longer = job->c - job->longer;
    for (int done = 0; done < job->labels + (job->longer ? job->extra : 0); done += TILE_LABELS) {
        words_t rows[16] = {0};
        for (int half = 0; half < 2; half++)
            for (int bit = 0; bit < job->qm; bit++, place += 16) {
                words_t row;
#pragma GCC unroll 16
                for (int i = 0; i < 16; i++)
                    row[i] = d[place[i]];
                rows[8 * half + bit] = row;
            }
        transpose_bits(rows);
        for (int r = first; r < first + lanes; r++) {
            int past = r - first_longer, left = job->labels + (past >= 0 ? job->extra : 0) - done;
            uint8_t *out = job->out + r * job->labels + (past > 0 ? past * job->extra : 0) + done;
            if (left >= TILE_LABELS)
                memcpy(out, &rows[r - first], TILE_LABELS);
            else if (left > 0)
                memcpy(out, &rows[r - first], left);
        }
    }
}

INLINE void encode_body(const encoding_t *job)
{
    int k = job->k, stream = k + 4;
    for (int first = 0; first < job->c; first += LANES) {
        int lanes = job->c - first < LANES ? job->c - first : LANES;
        words_t blocks[LANES][MAX_K / TILE_BITS] = {0}, tiles[MAX_K / TILE_BITS][LANES];
        for (int lane = 0; lane < lanes; lane++)
            segment(job, first + lane, (uint8_t *)blocks[lane]);
        for (int tile = 0; tile * TILE_BITS < k; tile++) {
            for (int lane = 0; lane < LANES; lane++)
                tiles[tile][lane] = blocks[lane][tile];
            transpose_bits(tiles[tile]);
        }

        uint16_t d[3 * (MAX_K + 4)], tail[12];
        constituent((const uint16_t *)tiles, job->natural, k, d, d + stream, tail);
        constituent((const uint16_t *)tiles, job->interleaved, k, NULL, d + 2 * stream, tail + 6);
        for (int i = 0; i < 12; i++)
            d[i % 3 * stream + k + i / 3] = tail[i];
        select_bits(job, d, first, lanes);
    }
}

TARGET_AVX2 static void encode_avx2(const encoding_t *job) { encode_body(job); }

static void encode_blocks(const encoding_t *job) { use_avx2() ? encode_avx2(job) : encode_body(job); }

static void encoder_init(void)
{
    crc_init(&crc24a, CRC24A, 24);
    crc_init(&crc24b, CRC24B, 24);
}
