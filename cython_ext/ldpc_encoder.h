/* From a transport block to its labels, on packed bits (38.212 5.1, 5.2.2, 5.3.2, 5.4.2, 5.5). */
#pragma once

#include "ldpc.h"

enum {
    WORD_BYTES = LDPC_MAX_COLUMNS * LDPC_MAX_Z / 8 + SLACK,
    RING_BYTES = 2 * LDPC_MAX_Z / 8 + 2 * CHUNK_BYTES,
};

typedef struct {
    chunk_t halves[2];
    uint8_t slack[CHUNK_BYTES + 1];
} column_t;

/* A column twice over, so that any cyclic shift of it is one read */
typedef uint8_t ring_t[RING_BYTES] __attribute__((aligned(CHUNK_BYTES)));

INLINE void make_ring(ring_t ring, const uint8_t *source, int from, int z)
{
    if ((z | from) % 8) {
        append(ring, 0, source, from, z);
        append(ring, z, source, from, z);
        return;
    }
    const chunk_t *halves = (const chunk_t *)(source + from / 8), first = halves[0], second = halves[1];
    chunk_t *once = (chunk_t *)ring, *again = (chunk_t *)(ring + z / 8);
    once[0] = first, once[1] = second, again[0] = first, again[1] = second;
}

INLINE void add_edges(column_t *sum, const ldpc_edge_t *edge, const ldpc_edge_t *end, const ring_t *rings)
{
    chunk_t first = sum->halves[0], second = sum->halves[1];
    for (; edge < end; edge++) {
        first ^= chunk_at(rings[edge->column], edge->shift);
        second ^= chunk_at(rings[edge->column] + CHUNK_BYTES, edge->shift);
    }
    sum->halves[0] = first, sum->halves[1] = second;
}

/* Adds the parity that is sent to the systematic bits in `word`. A row gives the column of its last edge. */
INLINE void add_parity(const ldpc_code_t *code, uint8_t *word)
{
    const int z = code->z, systematic = code->systematic;
    const ldpc_edge_t *parity_edges[LDPC_CORE_ROWS];
    ring_t rings[LDPC_MAX_SYSTEMATIC + LDPC_CORE_ROWS], shifted;
    column_t sums[LDPC_CORE_ROWS], total;
    for (int column = 0; column < systematic; column++)
        make_ring(rings[column], word, column * z, z);

    total.halves[0] = total.halves[1] = (chunk_t){0};
    for (int row = 0; row < LDPC_CORE_ROWS; row++) {
        const ldpc_edge_t *first = code->edges + code->first_edge[row], *end = code->edges + code->first_edge[row + 1];
        while (end > first && end[-1].column >= systematic)
            end--;
        parity_edges[row] = end;
        sums[row].halves[0] = sums[row].halves[1] = (chunk_t){0};
        add_edges(sums + row, first, end, rings);
        total.halves[0] ^= sums[row].halves[0], total.halves[1] ^= sums[row].halves[1];
    }
    make_ring(shifted, (const uint8_t *)&total, 0, z);
    make_ring(rings[systematic], shifted, z - code->core_shift, z);
    for (int row = 0; row < LDPC_CORE_ROWS - 1; row++) {
        add_edges(sums + row, parity_edges[row], code->edges + code->first_edge[row + 1] - 1, rings);
        make_ring(rings[systematic + row + 1], (const uint8_t *)(sums + row), 0, z);
    }
    for (int column = systematic; column < systematic + LDPC_CORE_ROWS; column++)
        append(word, column * z, rings[column], 0, z);

    for (int row = LDPC_CORE_ROWS; code->rows >> row; row++)
        if (code->rows >> row & 1) {
            total.halves[0] = total.halves[1] = (chunk_t){0};
            add_edges(&total, code->edges + code->first_edge[row], code->edges + code->first_edge[row + 1] - 1, rings);
            append(word, (systematic + row) * z, (const uint8_t *)&total, 0, z);
        }
}

/* One turn of the circular buffer, and a chunk of the next if that is sent too */
INLINE void select_bits(const ldpc_code_t *code, const uint8_t *word, uint8_t *sent)
{
    int at = 0;
    for (int i = 0; i < code->run_count; at += code->runs[i++].bits)
        append(sent, at, word, code->runs[i].start, code->runs[i].bits);
    if ((code->labels + code->extra) * code->qm > code->turn)
        for (; at < code->turn + CHUNK_BITS; at += code->turn)
            append(sent, at, sent, 0, code->turn < CHUNK_BITS ? code->turn : CHUNK_BITS);
}

/* Makes a byte of each bit position of `count` planes, the first plane being the most significant. */
INLINE void transpose(const uint8_t *sent, const int *positions, int count, uint8_t *restrict out)
{
    chunk_t planes[8];
    for (int i = 0; i < 8; i++)
        planes[i] = i < 8 - count ? (chunk_t){0} : chunk_at(sent, positions[i - (8 - count)]);
#pragma GCC unroll 3
    for (int span = 4; span; span /= 2) {
        const uint64_t mask = EACH_BYTE * (span == 4 ? 0x0F : span == 2 ? 0x33 : 0x55);
#pragma GCC unroll 8
        for (int i = 0; i < 8; i++)
            if (!(i & span)) {
                const chunk_t swapped = (planes[i] ^ planes[i + span] >> span) & mask;
                planes[i] ^= swapped;
                planes[i + span] ^= swapped << span;
            }
    }
    uint8_t bytes[8][CHUNK_BYTES];
    memcpy(bytes, planes, sizeof bytes);
    for (int byte = 0; byte < CHUNK_BYTES; byte++)
        for (int i = 0; i < 8; i++)
            out[8 * byte + i] = bytes[7 - i][byte];
}

/* Bit i of label j is bit i * labels + j of what is sent. The `room` in `out` may be spoilt. */
INLINE void interleave(const ldpc_code_t *code, const uint8_t *sent, int labels, int room, uint8_t *out)
{
    const int qm = code->qm, high = qm > 8 ? qm - 8 : 0, size = high ? 2 : 1;
    int positions[16];
    for (int i = 0; i < qm; i++)
        positions[i] = i * labels % code->turn;
    for (int done = 0; done < labels; done += CHUNK_BITS, out += size * CHUNK_BITS) {
        uint8_t low_bytes[CHUNK_BITS], high_bytes[CHUNK_BITS];
        const int count = labels - done < CHUNK_BITS ? labels - done : CHUNK_BITS;
        const int direct = !high && done + CHUNK_BITS <= room;
        transpose(sent, positions + high, qm - high, direct ? out : low_bytes);
        if (high) {
            transpose(sent, positions, high, high_bytes);
            for (int j = 0; j < count; j++)
                ((uint16_t *)out)[j] = high_bytes[j] << 8 | low_bytes[j];
        } else if (!direct)
            memcpy(out, low_bytes, count);
        for (int i = 0; i < qm; i++)
            if ((positions[i] += CHUNK_BITS) >= code->turn)
                positions[i] %= code->turn;
    }
}

INLINE void encode(const ldpc_code_t *code, const uint8_t *block, uint8_t *out)
{
    uint8_t word[WORD_BYTES] __attribute__((aligned(CHUNK_BYTES))), sent[WORD_BYTES], parity[3];
    const int payload = code->payload_bytes, filler = (code->systematic * code->z + 7) / 8 - code->k_bytes;
    crc24_put(crc_of(block_crc(code), block, code->block_bytes), parity);
    for (int r = 0, done = 0; r < code->c; done += labels_of(code, r++), block += payload) {
        const int crc_bytes = r == code->c - 1 ? code->crc_bytes : 0;
        memcpy(word, block, payload - crc_bytes);
        if (crc_bytes)
            memcpy(word + payload - crc_bytes, parity + 3 - crc_bytes, crc_bytes);
        if (code->c > 1)
            crc24_put(crc_of(&ldpc_crc24b, word, payload), word + payload);
        mirror(word, code->k_bytes);
        memset(word + code->k_bytes, 0, filler);
        add_parity(code, word);
        select_bits(code, word, sent);
        interleave(code, sent, labels_of(code, r), code->symbols - done, out + (code->qm > 8 ? 2 : 1) * done);
    }
}
