/* The layered min-sum decoder, with rate recovery and HARQ combining. The Z checks of a row lie along the lanes.
 *
 * The file that includes this one supplies STEP, LANES, lanes_t, and larger, smaller, magnitude, with_sign and decide. */
#pragma once

#include "ldpc.h"

enum {
    /* A column has at most 30 edges, so these bounds keep every belief within 16 bits, with no need to saturate.
     * Only the messages are capped, and far above the demapper's LLRs: a capped belief would cause an error floor. */
    MAX_CHANNEL = 2047,
    MAX_MESSAGE = 1023,
    OFFSET = 4, /* by which min-sum overstates what a check knows, in the demapper's scale, where 8 is an LLR of 1 */
    MARGIN = 16,
    MAX_VECTORS = LDPC_MAX_Z / LANES,
};

/* Bit i of a column is at i or at i + Z, whichever lies in the Z places from its `origin`. */
typedef struct {
    lanes_t messages[LDPC_MAX_EDGES * MAX_VECTORS] __attribute__((aligned(64)));
    int16_t beliefs[LDPC_MAX_COLUMNS][MARGIN + 2 * LDPC_MAX_Z + MARGIN];
    int origins[LDPC_MAX_COLUMNS];
    uint64_t visited; /* the rows that have messages */
} state_t;

STEP lanes_t all(int16_t value) { return (lanes_t){0} + value; }

/* The lanes beyond Z hold anything, so sums must be free to wrap. */
typedef uint16_t wrapping_t __attribute__((vector_size(sizeof(lanes_t))));
STEP lanes_t plus(lanes_t a, lanes_t b) { return (lanes_t)((wrapping_t)a + (wrapping_t)b); }
STEP lanes_t minus(lanes_t a, lanes_t b) { return (lanes_t)((wrapping_t)a - (wrapping_t)b); }

/* Gives the column, cyclically shifted, in one piece. On average that moves a third of it. */
STEP int16_t *shifted(state_t *state, int column, int shift, int z)
{
    int16_t *beliefs = state->beliefs[column] + MARGIN;
    const int origin = state->origins[column];
    for (int i = origin; i < shift; i += LANES)
        *(lanes_t *)(beliefs + i + z) = *(const lanes_t *)(beliefs + i);
    for (int i = origin; i > shift; i -= LANES)
        *(lanes_t *)(beliefs + i - LANES) = *(const lanes_t *)(beliefs + i - LANES + z);
    state->origins[column] = shift;
    return beliefs + shift;
}

STEP void update_checks(lanes_t *messages, int16_t *const *columns, int degree, int z, int visited)
{
    for (int at = 0; at < z; at += LANES, messages += degree) {
        lanes_t inputs[LDPC_MAX_DEGREE], least = all(MAX_MESSAGE), second = least, signs = all(0);
        for (int i = 0; i < degree; i++) {
            const lanes_t belief = *(const lanes_t *)(columns[i] + at);
            const lanes_t input = inputs[i] = visited ? minus(belief, messages[i]) : belief, size = magnitude(input);
            second = smaller(second, larger(least, size));
            least = smaller(least, size);
            signs ^= input;
        }
        const lanes_t to_others = with_sign(larger(least - OFFSET, all(0)), signs);
        const lanes_t difference = to_others ^ with_sign(larger(second - OFFSET, all(0)), signs);
        for (int i = 0; i < degree; i++) {
            const lanes_t input = inputs[i];
            const lanes_t message = with_sign(to_others ^ (difference & (magnitude(input) == least)), input);
            messages[i] = message;
            *(lanes_t *)(columns[i] + at) = plus(input, message);
        }
    }
}

STEP void update_row(const ldpc_code_t *code, state_t *state, int row)
{
    const int z = code->z, first = code->first_edge[row], degree = code->first_edge[row + 1] - first;
    int16_t *columns[LDPC_MAX_DEGREE];
    for (int i = 0; i < degree; i++)
        columns[i] = shifted(state, code->edges[first + i].column, code->edges[first + i].shift, z);
    lanes_t *messages = state->messages + first * ((z + LANES - 1) / LANES);
    if (state->visited >> row & 1)
        update_checks(messages, columns, degree, z, 1);
    else
        update_checks(messages, columns, degree, z, 0);
    state->visited |= (uint64_t)1 << row;
}

/* A belief of zero is decided as 1, since a block of zeros would meet its CRC with no evidence at all. */
STEP int meets_crc(const ldpc_code_t *code, state_t *state, uint8_t *decided)
{
    const int z = code->z;
    for (int column = 0; column * z < 8 * code->k_bytes; column++) {
        const int16_t *beliefs = shifted(state, column, 0, z);
        uint8_t bits[LDPC_MAX_Z / 8 + SLACK], *to = z % 8 ? bits : decided + column * z / 8;
        for (int at = 0; at < z; at += 32)
            decide(beliefs + at, to + at / 8);
        if (z % 8)
            append(decided, column * z, bits, 0, z);
    }
    mirror(decided, code->k_bytes);
    return !crc_of(code->c > 1 ? &ldpc_crc24b : block_crc(code), decided, code->k_bytes);
}

/* Whether the first column that is sent has no bit in doubt */
STEP int looks_clean(const int16_t *soft, int z)
{
    int16_t doubts = 0;
    for (int i = 2 * z; i < 3 * z; i++)
        doubts |= soft[i] >= -OFFSET && soft[i] <= OFFSET;
    return !doubts;
}

STEP int decode_block(const ldpc_code_t *code, ldpc_decoding_t *job, const int16_t *soft, uint8_t *decided)
{
    state_t state;
    const int z = code->z;
    state.visited = 0;
    for (int column = 0; column < code->systematic + code->row_count; column++)
        if (column < code->systematic || job->rows >> (column - code->systematic) & 1) {
            state.origins[column] = 0;
            for (int at = 0; at < z; at += LANES)
                *(lanes_t *)(state.beliefs[column] + MARGIN + at) = *(const lanes_t *)(soft + column * z + at);
        }
    /* Each try may meet the CRC by chance. With only 16 bits, that is too likely to trust a single one. */
    const int needed = code->crc_bytes == 2 ? 2 : 1;
    int met = 0;
    if (looks_clean(soft, z)) { /* these two rows then give the two columns that are never sent, which may be all */
        update_row(code, &state, 1);
        update_row(code, &state, 0);
        met = meets_crc(code, &state, decided);
    }
    for (int iteration = 0; iteration < job->iterations && met < needed; iteration++, job->spent++) {
        for (int i = 0; i < code->row_count; i++)
            if (job->rows >> code->order[i] & 1)
                update_row(code, &state, code->order[i]);
        met = meets_crc(code, &state, decided) ? met + 1 : 0;
    }
    return met;
}

STEP int16_t clipped(int16_t llr)
{
    llr = llr < MAX_CHANNEL ? llr : MAX_CHANNEL;
    return llr > -MAX_CHANNEL ? llr : -MAX_CHANNEL;
}

/* The planes of a code block's LLRs, end to end, are its bits in the order of selection: that undoes the interleaver. */
STEP void combine(const ldpc_code_t *code, const int16_t *llrs, int labels, int16_t *soft)
{
    int run = 0, used = 0;
    for (int plane = 0; plane < code->qm; plane++, llrs += code->symbols)
        for (int done = 0, n; done < labels; done += n) {
            const int16_t *restrict from = llrs + done;
            int16_t *restrict to = soft + code->runs[run].start + used;
            n = code->runs[run].bits - used < labels - done ? code->runs[run].bits - used : labels - done;
            for (int i = 0; i < n; i++)
                to[i] = clipped(to[i] + clipped(from[i]));
            if ((used += n) == code->runs[run].bits)
                run = (run + 1) % code->run_count, used = 0;
        }
}

STEP int decode(const ldpc_code_t *code, ldpc_decoding_t *job)
{
    int16_t soft[LDPC_MAX_COLUMNS * LDPC_MAX_Z + MARGIN] __attribute__((aligned(64)));
    uint8_t decided[LDPC_MAX_SYSTEMATIC * LDPC_MAX_Z / 8 + SLACK];
    const size_t size = (code->systematic + code->row_count) * code->z;
    const size_t in_use = (code->systematic + 64 - __builtin_clzll(job->rows)) * code->z;
    const int16_t *llrs = job->llrs;
    int whole = 1;
    for (int r = 0; r < code->c; llrs += labels_of(code, r++)) {
        int16_t *held = job->held + r * size;
        if (job->states[r] == DECODED)
            continue;
        if (job->states[r] == HELD)
            memcpy(soft, held, in_use * sizeof *soft);
        else
            memset(soft, 0, in_use * sizeof *soft);
        for (int filler = 8 * code->k_bytes; filler < code->systematic * code->z; filler++)
            soft[filler] = MAX_CHANNEL;
        combine(code, llrs, labels_of(code, r), soft);
        if (decode_block(code, job, soft, decided)) {
            memcpy(job->out + r * code->payload_bytes, decided, code->payload_bytes);
            job->states[r] = DECODED;
        } else {
            memcpy(held, soft, in_use * sizeof *soft);
            memset(held + in_use, 0, (size - in_use) * sizeof *soft);
            job->states[r] = HELD, whole = 0;
        }
    }
    if (whole && code->c > 1 && crc_of(block_crc(code), job->out, code->block_bytes + code->crc_bytes)) {
        memset(job->states, EMPTY, code->c); /* some code block met its CRC by chance, and nothing says which */
        whole = 0;
    }
    return whole;
}
