/* What NR's PBCH, PDCCH and PUCCH share: short codes, and QPSK among pilots in groups that each see one channel. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "complex_ops.h"

enum {
    BLOCK_MAX_BITS = 11,
    MAX_PAYLOAD_BITS = 1706,
    MAX_ELEMENTS = 14 * 12 * 16,
    MAX_GROUPS = 48,
    MAX_DELAYS = 96,
    DELAY_LANES = 8, /* the delays are a multiple of these */
    MAX_ANTENNAS = 8,
};

/* A short linear code: coded bit k is the sum of the payload bits i for which rows[k] has bit i. */
static void block_encode(const int *rows, int coded_bits, const uint8_t *payload, int payload_bits, uint8_t *coded)
{
    int message = 0;
    for (int i = 0; i < payload_bits; i++)
        message |= (payload[i] & 1) << i;
    for (int k = 0; k < coded_bits; k++)
        coded[k] = __builtin_parity(rows[k] & message);
}

/* A Hadamard transform of the LLRs, summed by row, correlates them with every codeword. */
static void block_decode(const int *rows, int coded_bits, const float *llr, int payload_bits, uint8_t *payload)
{
    float score[1 << BLOCK_MAX_BITS];
    int messages = 1 << payload_bits, best = 0;
    memset(score, 0, messages * sizeof *score);
    for (int k = 0; k < coded_bits; k++)
        score[rows[k]] += llr[k];
    for (int half = 1; half < messages; half *= 2)
        for (int first = 0; first < messages; first += 2 * half)
            for (int i = first; i < first + half; i++) {
                float a = score[i], b = score[i + half];
                score[i] = a + b;
                score[i + half] = a - b;
            }
    for (int i = 1; i < messages; i++)
        best = score[i] > score[best] ? i : best;
    for (int i = 0; i < payload_bits; i++)
        payload[i] = best >> i & 1;
}

typedef struct {
    int data, elements; /* the pilots follow the data, in the order of group and offset */
    int groups, delays, dft_size;
    const int *index, *group, *offset; /* of each element: its place in the grid, and its subcarrier in its group */
    const cf_t *reference;             /* a pilot, or what a data symbol is multiplied by */
    const uint8_t *scrambling;
    const float *ramps; /* (offsets, real and imaginary, delays): what a delay does to a subcarrier */
    const cf_t *dft;
    float per_pilot[MAX_GROUPS], per_element[MAX_GROUPS]; /* 1 / the number in each group */
} layout_t;

typedef struct {
    const cf_t *first;
    ptrdiff_t stride;
    int antennas;
} grid_t;

/* The channel is a gain for each group and antenna, and one delay. */
typedef struct {
    int delay;
    float share; /* of the received energy, that this explains */
    cf_t gain[MAX_ANTENNAS][MAX_GROUPS];
} fit_t;

static inline cf_t ramp(const layout_t *c, int element, int delay)
{
    const float *row = c->ramps + 2 * c->delays * c->offset[element];
    return (cf_t){row[delay], row[c->delays + delay]};
}

/* Transform precoding in place, or its inverse. */
static void spread(const layout_t *c, cf_t *symbols, int inverse)
{
    int size = c->dft_size;
    cf_t out[MAX_ELEMENTS];
    memset(out, 0, c->data * sizeof *out);
    for (int first = 0; first < c->data; first += size)
        for (int m = 0; m < size; m++) {
            cf_t symbol = inverse ? cf_conj(symbols[first + m]) : symbols[first + m];
            for (int k = 0; k < size; k++)
                out[first + k] = cf_add(out[first + k], cf_mul(symbol, c->dft[m * size + k]));
        }
    for (int i = 0; i < c->data; i++)
        symbols[i] = inverse ? cf_conj(out[i]) : out[i];
}

static void control_modulate(const layout_t *c, const uint8_t *coded, cf_t *restrict sent)
{
    for (int k = 0; k < 2 * c->data; k++)
        ((float *)sent)[k] = (float)M_SQRT1_2 * (1 - 2 * (coded[k] ^ c->scrambling[k]));
    if (c->dft_size)
        spread(c, sent, 0);
    for (int i = 0; i < c->data; i++)
        sent[i] = cf_mul(sent[i], c->reference[i]);
    memcpy(sent + c->data, c->reference + c->data, (c->elements - c->data) * sizeof *sent);
}

/* `weights` is (groups, antennas). */
static void control_map(const layout_t *c, const cf_t *sent, const cf_t *weights, grid_t grid)
{
    for (int a = 0; a < grid.antennas; a++) {
        cf_t *out = (cf_t *)grid.first + a * grid.stride;
        for (int i = 0; i < c->elements; i++)
            out[c->index[i]] = cf_mul(sent[i], weights[c->group[i] * grid.antennas + a]);
    }
}

typedef float delays_t __attribute__((vector_size(DELAY_LANES * sizeof(float)), aligned(4)));

/* Adds the power of one group's pilots at each delay. `sums` has one entry for each of its `offsets`. */
INLINE void add_power(const layout_t *c, const cf_t *sums, const int *offsets, int count, float weight, float *power)
{
    for (int n = c->delays, d = 0; d < n; d += DELAY_LANES) {
        delays_t re = {0}, im = {0};
        for (int i = 0; i < count; i++) {
            const float *row = c->ramps + 2 * n * offsets[i] + d;
            const delays_t cosine = *(const delays_t *)row, sine = *(const delays_t *)(row + n);
            re += cosine * sums[i].re + sine * sums[i].im;
            im += cosine * sums[i].im - sine * sums[i].re;
        }
        *(delays_t *)(power + d) += (re * re + im * im) * weight;
    }
}

/* The pilots come by group and offset, so those that a delay turns alike are added up first. */
INLINE int delay_body(const layout_t *c, grid_t grid)
{
    float power[MAX_DELAYS] = {0};
    cf_t sums[MAX_ELEMENTS];
    int offsets[MAX_ELEMENTS], best = 0;
    for (int a = 0; a < grid.antennas; a++)
        for (int i = c->data; i < c->elements;) {
            int group = c->group[i], count = 0;
            for (; i < c->elements && c->group[i] == group; i++) {
                const cf_t z = cf_dot(c->reference[i], grid.first[a * grid.stride + c->index[i]]);
                if (count && offsets[count - 1] == c->offset[i])
                    sums[count - 1] = cf_add(sums[count - 1], z);
                else
                    offsets[count] = c->offset[i], sums[count++] = z;
            }
            add_power(c, sums, offsets, count, c->per_pilot[group], power);
        }
    for (int d = 1; d < c->delays; d++)
        best = power[d] > power[best] ? d : best;
    return best;
}

TARGET_AVX2 static int delay_avx2(const layout_t *c, grid_t grid) { return delay_body(c, grid); }

/* The delay at which the pilots add up best. */
static int control_delay(const layout_t *c, grid_t grid) { return use_avx2() ? delay_avx2(c, grid) : delay_body(c, grid); }

/* The least-squares gains at `fit->delay`, from the pilots alone or from all that was `sent`. */
static void control_fit(const layout_t *c, grid_t grid, const cf_t *sent, fit_t *fit)
{
    int first = sent ? 0 : c->data;
    const float *per = sent ? c->per_element : c->per_pilot;
    cf_t expected[MAX_ELEMENTS];
    float energy = 0, explained = 0;
    for (int i = first; i < c->elements; i++)
        expected[i] = cf_mul((sent ? sent : c->reference)[i], ramp(c, i, fit->delay));
    for (int a = 0; a < grid.antennas; a++) {
        cf_t *gain = fit->gain[a];
        memset(gain, 0, c->groups * sizeof *gain);
        for (int i = first; i < c->elements;) {
            int g = c->group[i];
            cf_t sum = gain[g];
            for (; i < c->elements && c->group[i] == g; i++) {
                cf_t y = grid.first[a * grid.stride + c->index[i]];
                sum = cf_add(sum, cf_dot(expected[i], y));
                energy += cf_power(y);
            }
            gain[g] = sum;
        }
        for (int g = 0; g < c->groups; g++) {
            explained += cf_power(gain[g]) * per[g];
            gain[g] = cf_scale(gain[g], per[g]);
        }
    }
    fit->share = energy > 0 && energy < INFINITY ? fminf(explained / energy, 1 - 1e-6f) : 0;
}

/* Combines the antennas. The LLRs lack the factor that the noise would give, which no decoder here needs. */
static void control_demodulate(const layout_t *c, grid_t grid, const fit_t *fit, cf_t *restrict llr)
{
    memset(llr, 0, c->data * sizeof *llr);
    for (int a = 0; a < grid.antennas; a++)
        for (int i = 0; i < c->data; i++)
            llr[i] = cf_add(llr[i], cf_dot(fit->gain[a][c->group[i]], grid.first[a * grid.stride + c->index[i]]));
    for (int i = 0; i < c->data; i++)
        llr[i] = cf_dot(cf_mul(c->reference[i], ramp(c, i, fit->delay)), llr[i]);
    if (c->dft_size)
        spread(c, llr, 1);
    for (int k = 0; k < 2 * c->data; k++)
        ((float *)llr)[k] *= 1 - 2 * c->scrambling[k];
}

/* In white noise of any level, the share of the energy that falls in k given dimensions out of n follows
 * Beta(k, n - k). This is minus the logarithm of Chernoff's bound on the chance that it exceeds `share`. */
static double surprise(double share, int k, int n)
{
    double mean = (k - 1.0) / (n - 1);
    if (!(share > mean))
        return 0;
    return (k > 1 ? (k - 1) * log(mean / share) : 0) + (n - k) * log((1 - mean) / (1 - share));
}
