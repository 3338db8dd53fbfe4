/* The turbo decoder, written once. The file that includes it supplies larger(), smaller(), permute() and STEP. */
#pragma once

#include <string.h>

#include "turbo_decoder.h"

enum { STATES = 8, IMPOSSIBLE = -6000, AHEAD_ROWS = 8, CACHE_LINE = 64 };

/* Each window starts from where its neighbour ended in the previous iteration. */
typedef struct {
    lanes_t alpha[STATES], beta[STATES];
} edges_t;

STEP int any(lanes_t lanes)
{
    uint64_t words[4];
    memcpy(words, &lanes, sizeof words);
    return (words[0] | words[1] | words[2] | words[3]) != 0;
}

/* A state is the register s1 s2 s3, with s1 the most significant bit. */
STEP int feedback(int state, int x) { return (x ^ state >> 1 ^ state) & 1; }
STEP int successor(int state, int x) { return feedback(state, x) << 2 | state >> 1; }
STEP int parity(int state, int x) { return (feedback(state, x) ^ state >> 2 ^ state) & 1; }

/* A branch earns the LLR of each of its bits that is 0. */
STEP lanes_t along(lanes_t metric, int state, int x, lanes_t lx, lanes_t lz)
{
    if (x)
        return parity(state, x) ? metric : metric + lz;
    return metric + (parity(state, x) ? lx : lx + lz);
}

STEP void normalise(lanes_t *metrics)
{
#pragma GCC unroll 8
    for (int state = STATES - 1; state >= 0; state--)
        metrics[state] -= metrics[0];
}

/* Storing is what limits it, so state 0 is held at zero and left out of `alphas`, which are fetched ahead.
 * Without `alphas`, this and `backward` only move the edge. */
STEP void forward(int rows, const lanes_t *lx, const lanes_t *lz, lanes_t (*alphas)[STATES - 1], lanes_t *edge)
{
    lanes_t alpha[STATES], next[STATES];
#pragma GCC unroll 8
    for (int state = 0; state < STATES; state++)
        alpha[state] = edge[state] - edge[0];
#pragma GCC unroll 2
    for (int row = 0; row < rows; row++) {
        lanes_t x = lx[row], z = lz[row];
        for (size_t byte = 0; alphas && byte < sizeof *alphas; byte += CACHE_LINE)
            __builtin_prefetch((char *)alphas[row + AHEAD_ROWS] + byte, 1);
#pragma GCC unroll 8
        for (int state = 0; state < STATES; state++) {
            int even = state << 1 & 7, bit = feedback(even, 0) != state >> 2;
            if (alphas && state)
                alphas[row][state - 1] = alpha[state];
            next[state] = larger(along(alpha[even], even, bit, x, z), along(alpha[even + 1], even + 1, !bit, x, z));
        }
        normalise(next);
#pragma GCC unroll 8
        for (int state = 0; state < STATES; state++)
            alpha[state] = next[state];
    }
#pragma GCC unroll 8
    for (int state = 0; state < STATES; state++)
        edge[state] = alpha[state];
}

STEP void backward(int rows, const lanes_t *lx, const lanes_t *lz, lanes_t (*alphas)[STATES - 1], lanes_t *edge,
                   const lanes_t *base, lanes_t *out)
{
    const lanes_t limit = (lanes_t){0} + MAX_EXTRINSIC;
    lanes_t beta[STATES], next[STATES];
#pragma GCC unroll 8
    for (int state = 0; state < STATES; state++)
        beta[state] = edge[state];
    for (int row = rows - 1; row >= 0; row--) {
        lanes_t x = lx[row], z = lz[row], best[2];
#pragma GCC unroll 8
        for (int state = 0; state < STATES; state++) {
            lanes_t zero = along(beta[successor(state, 0)], state, 0, x, z);
            lanes_t one = along(beta[successor(state, 1)], state, 1, x, z);
            next[state] = larger(zero, one);
            best[0] = alphas && state ? larger(best[0], zero + alphas[row][state - 1]) : zero;
            best[1] = alphas && state ? larger(best[1], one + alphas[row][state - 1]) : one;
        }
        /* Max-log overrates its findings; three quarters wins back most of its loss. */
        lanes_t found = best[0] - best[1] - x;
        found = larger(smaller(found - (found >> 2), limit), -limit);
        if (alphas)
            out[row] = base ? base[row] + found : found;
        if (row % 4 == 0)
            normalise(next);
#pragma GCC unroll 8
        for (int state = 0; state < STATES; state++)
            beta[state] = next[state];
    }
#pragma GCC unroll 8
    for (int state = 0; state < STATES; state++)
        edge[state] = beta[state];
}

/* The block starts in state 0, and its three tail steps (x, z, x, z, x, z) lead back there. */
STEP void pin_ends(edges_t *edges, int windows, const int16_t *tail)
{
    for (int first = 0; first < STATES; first++) {
        int metric = 0;
        for (int step = 0, state = first; step < 3; step++, state >>= 1) {
            int x = feedback(state, 0);
            metric -= x * tail[2 * step] + parity(state, x) * tail[2 * step + 1];
        }
        edges->alpha[first][0] = first ? IMPOSSIBLE : 0;
        edges->beta[first][windows - 1] = metric;
    }
}

STEP void pass_on(edges_t *edges)
{
    for (int state = 0; state < STATES; state++) {
        int16_t *alpha = (int16_t *)&edges->alpha[state], *beta = (int16_t *)&edges->beta[state];
        memmove(alpha + 1, alpha, (LANES - 1) * sizeof *alpha);
        memmove(beta, beta + 1, (LANES - 1) * sizeof *beta);
    }
}

/* At high code rates, the bits at unknown edges would be all that the first iteration leaves wrong. */
STEP void find_edges(const trellis_t *code, const lanes_t *lx, const lanes_t *lz, edges_t *edges)
{
    const int last = code->rows - MIN_ROWS;
    forward(MIN_ROWS, lx + last, lz + last, NULL, edges->alpha);
    backward(MIN_ROWS, lx, lz, NULL, edges->beta, NULL, NULL);
    pass_on(edges);
}

/* Gives its extrinsic findings, added to `base` if there is one. */
STEP void constituent(const trellis_t *code, const lanes_t *lx, const lanes_t *lz, const int16_t *tail, edges_t *edges,
                      const lanes_t *base, lanes_t *out)
{
    lanes_t alphas[MAX_ROWS + AHEAD_ROWS][STATES - 1] __attribute__((aligned(32)));
    pin_ends(edges, code->windows, tail);
    forward(code->rows, lx, lz, alphas, edges->alpha);
    backward(code->rows, lx, lz, alphas, edges->beta, base, out);
    pass_on(edges);
}

/* Packs the signs of a + b - x and checks them. A bit with no evidence fails the block: silence would pass as zeros. */
STEP int decide(const trellis_t *code, const lanes_t *a, const lanes_t *b, const lanes_t *x, uint8_t *out)
{
    const int rows = code->rows;
    const uint8_t *const first = out;
    lanes_t packed[MAX_ROWS / 16], in_use = {0};
    memset(&in_use, -1, code->windows * sizeof(int16_t));
    for (int start = 0; start < rows; start += 16) {
        lanes_t bits = {0}, undecided = {0};
#pragma GCC unroll 4
        for (int row = start; row < (start + 16 < rows ? start + 16 : rows); row++) {
            lanes_t llr = a[row] + b[row] - x[row];
            bits = bits + bits - (llr >> 15);
            undecided |= llr == 0;
        }
        if (any(undecided & in_use))
            return 0;
        packed[start / 16] = bits;
    }

    uint64_t pending = 0;
    int count = 0;
    for (int lane = 0; lane < code->windows; lane++) {
        for (int word = 0; word < rows / 16; word++, out += 2) {
            pending = pending << 16 | (uint16_t)packed[word][lane];
            out[0] = pending >> count >> 8;
            out[1] = pending >> count;
        }
        if (rows % 16)
            pending = pending << rows % 16 | (uint16_t)packed[rows / 16][lane];
        for (count += rows % 16; count >= 8; count -= 8)
            *out++ = pending >> (count - 8);
    }
    return crc_of(code->crc, first, out - first) == 0;
}

STEP int decode(const trellis_t *code, const lanes_t *channel, int half_iterations, uint8_t *out)
{
    const int rows = code->rows;
    const lanes_t *x = channel, *z1 = channel + rows, *z2 = channel + 2 * rows;
    const int16_t *tail = (const int16_t *)(channel + 3 * rows);
    /* In natural order: x with the first decoder's findings, and x with the second's, of which there are none yet. */
    lanes_t first[MAX_ROWS] __attribute__((aligned(32))), room[MAX_ROWS] __attribute__((aligned(32)));
    lanes_t interleaved[MAX_ROWS] __attribute__((aligned(32)));
    const lanes_t *second = x;
    edges_t edges[2] = {0};

    for (int half = 0; half < half_iterations; half++) {
        if (half % 2 == 0)
            constituent(code, second, z1, tail, &edges[0], x, first);
        else {
            for (int row = 0; row < rows; row++)
                interleaved[row] = permute(&first[code->source_row[row]], code->interleave + 32 * row);
            if (half == 1 && code->windows > 1)
                find_edges(code, interleaved, z2, &edges[1]);
            constituent(code, interleaved, z2, tail + 6, &edges[1], NULL, interleaved);
            for (int row = 0; row < rows; row++) {
                int source = code->source_row[row];
                room[source] = x[source] + permute(&interleaved[row], code->deinterleave + 32 * row);
            }
            second = room;
        }
        if (decide(code, first, second, x, out))
            return half + 1;
    }
    return 0;
}
