/* One block of the polar code of 38.212 5.3.1, with its CRC and rate matching. Bits are one to a byte. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { POLAR_MAX = 1024, POLAR_PATHS = 8 };
enum { POLAR_FROZEN, POLAR_INFORMATION, POLAR_PARITY };

typedef struct {
    int n, payload_bits, coded_bits;
    int crc_bits, crc_leading_ones;
    uint32_t crc_polynomial, crc_mask;
    uint8_t kind[POLAR_MAX];          /* of each u_n */
    uint16_t unfrozen[POLAR_MAX + 1]; /* how many lie before u_n */
    uint8_t shortened[POLAR_MAX];     /* whether d_n is known to be 0 */
    uint16_t position[POLAR_MAX];     /* the n of each c_k */
    const int *source;                /* the n of each f_k */
} polar_t;

static uint32_t polar_crc(const polar_t *p, const uint8_t *payload)
{
    uint32_t crc = 0;
    for (int k = -p->crc_leading_ones; k < p->payload_bits; k++) {
        uint32_t feedback = (crc >> (p->crc_bits - 1) ^ (k < 0 ? 1 : payload[k])) & 1;
        crc = crc << 1 ^ (-feedback & p->crc_polynomial);
    }
    return (crc ^ p->crc_mask) & ((1u << p->crc_bits) - 1);
}

/* Multiplies by G_N, which is its own inverse. The first three stages work within little-endian words. */
static void polar_transform(uint8_t *bits, int n)
{
    uint64_t words[POLAR_MAX / 8];
    memcpy(words, bits, n);
    for (int i = 0; i < n / 8; i++) {
        words[i] ^= words[i] >> 8 & 0x00ff00ff00ff00ff;
        words[i] ^= words[i] >> 16 & 0x0000ffff0000ffff;
        words[i] ^= words[i] >> 32;
    }
    for (int half = 1; half < n / 8; half *= 2)
        for (int first = 0; first < n / 8; first += 2 * half)
            for (int i = first; i < first + half; i++)
                words[i] ^= words[i + half];
    memcpy(bits, words, n);
}

static inline int has_parity(const polar_t *p) { return p->unfrozen[p->n] > p->payload_bits + p->crc_bits; }

/* The cyclic register of 5.3.1.2 makes a parity-check bit the sum of the earlier information bits 5 i places back. */
static void polar_add_parity(const polar_t *p, uint8_t *u)
{
    uint8_t sums[5] = {0};
    for (int n = 0; n < p->n; n++) {
        if (p->kind[n] == POLAR_PARITY)
            u[n] = sums[n % 5];
        else
            sums[n % 5] ^= u[n];
    }
}

static void polar_encode(const polar_t *p, const uint8_t *payload, uint8_t *restrict coded)
{
    uint8_t u[POLAR_MAX];
    uint32_t crc = polar_crc(p, payload);
    memset(u, 0, p->n);
    for (int k = 0; k < p->payload_bits; k++)
        u[p->position[k]] = payload[k] & 1;
    for (int k = 0; k < p->crc_bits; k++)
        u[p->position[p->payload_bits + k]] = crc >> (p->crc_bits - 1 - k) & 1;
    if (has_parity(p))
        polar_add_parity(p, u);
    polar_transform(u, p->n);
    for (int k = 0; k < p->coded_bits; k++)
        coded[k] = u[p->source[k]];
}

/* Turns a decoded d into the payload, and checks the CRC. */
static int polar_extract(const polar_t *p, uint8_t *d, uint8_t *payload)
{
    uint32_t crc = 0;
    polar_transform(d, p->n);
    for (int k = 0; k < p->payload_bits; k++)
        payload[k] = d[p->position[k]];
    for (int k = 0; k < p->crc_bits; k++)
        crc = crc << 1 | d[p->position[p->payload_bits + k]];
    return crc == polar_crc(p, payload);
}

/* The decoders use the min-sum rule, so the LLRs may have any scale. */
static inline float llr_of_sum(float a, float b)
{
    float x = fabsf(a), y = fabsf(b);
    return copysignf(x < y ? x : y, a) * copysignf(1, b);
}

static inline float llr_given_sum(float a, float b, uint8_t sum) { return b + a * (1 - 2 * sum); }
static inline float cost_of_zero(float llr) { return llr < 0 ? -llr : 0; }
static inline int all_frozen(const polar_t *p, int first, int n) { return p->unfrozen[first + n] == p->unfrozen[first]; }

/* Successive cancellation of u_first to u_(first + n - 1). It leaves their transform in `d`, and works behind `llr`. */
static void polar_cancel(const polar_t *p, int first, int n, float *llr, uint8_t *restrict d, uint8_t *sums)
{
    if (n == 1) {
        int parity = p->kind[first] == POLAR_PARITY;
        d[0] = parity ? sums[first % 5] : llr[0] < 0;
        sums[first % 5] ^= parity ? 0 : d[0];
        return;
    }
    int half = n / 2, unfrozen = p->unfrozen[first + n] - p->unfrozen[first];
    float *child = llr + n;
    if (!has_parity(p) && unfrozen == n) { /* no redundancy */
        for (int i = 0; i < n; i++)
            d[i] = llr[i] < 0;
        return;
    }
    if (!has_parity(p) && unfrozen == 1 && p->kind[first + n - 1] != POLAR_FROZEN) { /* one bit, repeated */
        float sum = 0;
        for (int i = 0; i < n; i++)
            sum += llr[i];
        memset(d, sum < 0, n);
        return;
    }
    if (!all_frozen(p, first, half)) {
        for (int i = 0; i < half; i++)
            child[i] = llr_of_sum(llr[i], llr[half + i]);
        polar_cancel(p, first, half, child, d, sums);
    }
    if (!all_frozen(p, first + half, half)) {
        for (int i = 0; i < half; i++)
            child[i] = llr_given_sum(llr[i], llr[half + i], d[i]);
        polar_cancel(p, first + half, half, child, d + half, sums);
        for (int i = 0; i < half; i++)
            d[i] ^= d[half + i];
    }
}

/* The list decoder keeps its paths side by side. A step says which old path each new one continues: its `origin`. */
typedef float path_llrs[POLAR_PATHS];
typedef uint8_t path_bytes[POLAR_PATHS];

typedef struct {
    float cost[POLAR_PATHS];
    path_bytes sums; /* the five parity sums, one to a bit */
} paths_t;

static void polar_fork(paths_t *paths, int n, const path_llrs llr, path_bytes bit, path_bytes origin)
{
    const paths_t old = *paths;
    float cost[2 * POLAR_PATHS];
    for (int l = 0; l < POLAR_PATHS; l++) {
        cost[l] = old.cost[l] + cost_of_zero(llr[l]);
        cost[POLAR_PATHS + l] = old.cost[l] + cost_of_zero(-llr[l]);
    }
    for (int i = 0; i < 2 * POLAR_PATHS; i++) {
        int rank = 0;
        for (int j = 0; j < 2 * POLAR_PATHS; j++)
            rank += (cost[j] < cost[i]) | ((cost[j] == cost[i]) & (j < i));
        if (rank < POLAR_PATHS) {
            origin[rank] = i % POLAR_PATHS;
            bit[rank] = i / POLAR_PATHS;
            paths->cost[rank] = cost[i];
            paths->sums[rank] = old.sums[origin[rank]] ^ bit[rank] << n % 5;
        }
    }
}

static void polar_list(
    const polar_t *p, int first, int n, path_llrs *llr, path_bytes *restrict d, paths_t *paths, path_bytes origin)
{
    for (int l = 0; l < POLAR_PATHS; l++)
        origin[l] = l;
    if (all_frozen(p, first, n)) {
        for (int i = 0; i < n; i++)
            for (int l = 0; l < POLAR_PATHS; l++)
                paths->cost[l] += cost_of_zero(llr[i][l]);
    } else if (n == 1 && p->kind[first] == POLAR_PARITY) {
        for (int l = 0; l < POLAR_PATHS; l++) {
            d[0][l] = paths->sums[l] >> first % 5 & 1;
            paths->cost[l] += cost_of_zero(d[0][l] ? -llr[0][l] : llr[0][l]);
        }
    } else if (n == 1) {
        polar_fork(paths, first, llr[0], d[0], origin);
    } else {
        int half = n / 2;
        path_llrs *child = llr + n;
        path_bytes left, right, sum;
        for (int i = 0; i < half; i++)
            for (int l = 0; l < POLAR_PATHS; l++)
                child[i][l] = llr_of_sum(llr[i][l], llr[half + i][l]);
        polar_list(p, first, half, child, d, paths, left);
        for (int i = 0; i < half; i++)
            for (int l = 0; l < POLAR_PATHS; l++)
                child[i][l] = llr_given_sum(llr[i][left[l]], llr[half + i][left[l]], d[i][l]);
        polar_list(p, first + half, half, child, d + half, paths, right);
        for (int i = 0; i < half; i++) {
            for (int l = 0; l < POLAR_PATHS; l++)
                sum[l] = d[i][right[l]] ^ d[half + i][l];
            memcpy(d[i], sum, sizeof sum);
        }
        for (int l = 0; l < POLAR_PATHS; l++)
            origin[l] = left[right[l]];
    }
}

/* The cheapest path with a good CRC. */
static int polar_decode_list(const polar_t *p, const float *channel, uint8_t *payload)
{
    path_llrs llr[2 * POLAR_MAX];
    path_bytes d[POLAR_MAX], origin;
    paths_t paths = {0};
    float least = INFINITY;
    for (int l = 1; l < POLAR_PATHS; l++)
        paths.cost[l] = INFINITY;
    for (int i = 0; i < p->n; i++)
        for (int l = 0; l < POLAR_PATHS; l++)
            llr[i][l] = channel[i];
    memset(d, 0, p->n * sizeof *d);
    polar_list(p, 0, p->n, llr, d, &paths, origin);
    for (int l = 0; l < POLAR_PATHS; l++) {
        uint8_t path[POLAR_MAX], bits[POLAR_MAX];
        for (int i = 0; i < p->n; i++)
            path[i] = d[i][l];
        if (paths.cost[l] < least && polar_extract(p, path, bits)) {
            least = paths.cost[l];
            memcpy(payload, bits, p->payload_bits);
        }
    }
    return least < INFINITY;
}

/* Whether the CRC is good, after one path or, if `thorough`, a list of them. */
static int polar_decode(const polar_t *p, const float *received, int thorough, uint8_t *payload)
{
    float llr[2 * POLAR_MAX];
    uint8_t d[POLAR_MAX], sums[5] = {0};
    for (int i = 0; i < p->n; i++)
        llr[i] = p->shortened[i] * 1e30f;
    for (int k = 0; k < p->coded_bits; k++)
        llr[p->source[k]] += received[k];
    if (thorough)
        return polar_decode_list(p, llr, payload);
    memset(d, 0, p->n);
    polar_cancel(p, 0, p->n, llr, d, sums);
    return polar_extract(p, d, payload);
}
