/* Channel estimation from type 1 DM-RS, and MMSE equalisation of up to 8 layers.
 *
 * An *occasion* is a single or double DM-RS symbol. Undoing a port's covers gives it a *point* for every four
 * subcarriers. The mean delay and frequency error are taken out first, since they would leak one port into another. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "complex_ops.h"

enum { SYMBOLS = 14, MAX_PRBS = 275, MAX_PORTS = 8, MAX_OCCASIONS = 4 };
enum { REACH = 5, TAPS = 2 * REACH + 2 }; /* in points: to each side of one, and around two */

typedef struct {
    int antennas, layers, first_layers, n_rb, occasions, length, elements;
    int occasion_symbols[MAX_OCCASIONS], dmrs_ports[MAX_PORTS];
    float pilot_gain;
    const uint8_t *allocated; /* (n_rb) */
    const uint8_t *kinds;     /* of each point: which smoothing filter fits between its bundle's edges */
    const int *positions;     /* (SYMBOLS, subcarriers): an element's place in a layer, or -1 */
    cf_t *points;             /* (antennas, layers, occasions, 3 n_rb + TAPS), from REACH on */
    cf_t across[12 * MAX_PRBS], along[SYMBOLS]; /* what undoes the delay, and the frequency error */
} channel_t;

typedef struct {
    double power, noise;  /* in one element on one antenna; the power is of all layers, with some noise */
    double drift;         /* between the first and the last occasion, as a noise power */
    double slope, spin;   /* radians for each subcarrier, and for each symbol */
} measures_t;

INLINE cf_t *points_of(const channel_t *c, int antenna, int layer, int occasion)
{
    return c->points + ((antenna * c->layers + layer) * c->occasions + occasion) * (3 * c->n_rb + TAPS);
}

/* The six pilots of a CDM group in a PRB, without their sequence and times the square root of 2 */
INLINE void strip(const channel_t *c, const cf_t *grid, const uint8_t *pilots, int antenna, int group, int row, int prb,
                  cf_t *out)
{
    static const cf_t QPSK[4] = {{1, 1}, {1, -1}, {-1, 1}, {-1, -1}};
    const int symbol = c->occasion_symbols[row / c->length] + row % c->length;
    const cf_t *y = grid + 12 * ((antenna * SYMBOLS + symbol) * c->n_rb + prb) + group;
    for (int m = 0; m < 6; m++)
        out[m] = cf_dot(QPSK[pilots[6 * (row * c->n_rb + prb) + m] & 3], y[2 * m]);
}

static void fill_turns(double angle, int n, cf_t *out)
{
    const double step_re = cos(angle), step_im = sin(angle);
    double re = 1, im = 0;
    for (int i = 0; i < n; i++) {
        out[i] = (cf_t){re, im};
        double next = re * step_re - im * step_im;
        im = re * step_im + im * step_re, re = next;
    }
}

/* Pilots four subcarriers apart, or at the same place in two occasions, have the same covers. */
static void find_turns(channel_t *c, const cf_t *grid, const uint8_t *pilots, int groups, measures_t *found)
{
    const int last = c->occasions - 1;
    cf_t in_frequency = {0, 0}, in_time = {0, 0}, early[6], late[6];
    for (int antenna = 0; antenna < c->antennas; antenna++)
        for (int group = 0; group < groups; group++)
            for (int prb = 0; prb < c->n_rb; prb++)
                for (int row = 0; row < c->length && c->allocated[prb]; row++) {
                    cf_t across = {0, 0}, along = {0, 0};
                    strip(c, grid, pilots, antenna, group, row, prb, early);
                    strip(c, grid, pilots, antenna, group, last * c->length + row, prb, late);
                    for (int m = 0; m < 4; m++)
                        across = cf_add(across, cf_add(cf_dot(early[m], early[m + 2]), cf_dot(late[m], late[m + 2])));
                    for (int m = 0; m < 6; m++)
                        along = cf_add(along, cf_dot(early[m], late[m]));
                    in_frequency = cf_add(in_frequency, across), in_time = cf_add(in_time, along);
                }
    found->slope = atan2(in_frequency.im, in_frequency.re) / 4;
    found->spin = last ? atan2(in_time.im, in_time.re) / (c->occasion_symbols[last] - c->occasion_symbols[0]) : 0;
    fill_turns(-found->slope, 12 * c->n_rb, c->across);
    fill_turns(-found->spin, SYMBOLS, c->along);
}

/* A port's bits are its cover in frequency, its CDM group and its cover in time. */
static void despread(const channel_t *c, const cf_t *grid, const uint8_t *pilots, int antenna, int group, int occasion)
{
    const float scale = 1 / (sqrtf(2) * 2 * c->length * c->pilot_gain);
    for (int prb = 0; prb < c->n_rb; prb++) {
        if (!c->allocated[prb])
            continue;
        cf_t z[2][6] = {0};
        for (int row = 0; row < c->length; row++) {
            const cf_t along = cf_scale(c->along[c->occasion_symbols[occasion] + row], scale);
            strip(c, grid, pilots, antenna, group, occasion * c->length + row, prb, z[row]);
            for (int m = 0; m < 6; m++)
                z[row][m] = cf_mul(cf_mul(z[row][m], along), c->across[12 * prb + 2 * m + group]);
        }
        for (int layer = 0; layer < c->layers; layer++) {
            const int port = c->dmrs_ports[layer];
            const float w_f = port & 1 ? -1 : 1, w_t = port & 4 ? -1 : 1;
            cf_t *out = points_of(c, antenna, layer, occasion) + REACH + 3 * prb;
            for (int m = 0; m < 6 && (port >> 1 & 1) == group; m += 2) {
                cf_t first = cf_add(z[0][m], cf_scale(z[0][m + 1], w_f));
                *out++ = cf_add(first, cf_scale(cf_add(z[1][m], cf_scale(z[1][m + 1], w_f)), w_t));
            }
        }
    }
}

/* A PRB's three points share a precoder and lie nearly on a line, so their second difference is noise. */
static void find_noise(const channel_t *c, measures_t *found)
{
    double power = 0, bend = 0, drift = 0;
    int count = 0;
    for (int path = 0; path < c->antennas * c->layers; path++)
        for (int occasion = 0; occasion < c->occasions; occasion++) {
            const cf_t *p = points_of(c, 0, path, occasion) + REACH, *first = points_of(c, 0, path, 0) + REACH;
            for (int prb = 0; prb < c->n_rb; prb++, p += 3, first += 3) {
                const cf_t ends = cf_add(p[0], p[2]), sum = cf_add(ends, p[1]);
                count += c->allocated[prb] != 0;
                power += cf_power(sum);
                bend += cf_power(cf_sub(ends, cf_scale(p[1], 2)));
                if (occasion == c->occasions - 1)
                    drift += cf_power(cf_sub(sum, cf_add(cf_add(first[0], first[2]), first[1])));
            }
        }
    const double spreading = 2. * c->length * c->pilot_gain * c->pilot_gain;
    found->power = power / 9 / count * c->layers;
    found->noise = bend / 6 / count * spreading;
    found->drift = drift / 6 / count * c->occasions * spreading;
}

static measures_t estimate(channel_t *c, const cf_t *grid, const uint8_t *pilots)
{
    measures_t found;
    int groups = 1;
    for (int layer = 0; layer < c->layers; layer++)
        groups = c->dmrs_ports[layer] & 2 ? 2 : groups;
    find_turns(c, grid, pilots, groups, &found);
    for (int antenna = 0; antenna < c->antennas; antenna++)
        for (int group = 0; group < groups; group++)
            for (int occasion = 0; occasion < c->occasions; occasion++)
                despread(c, grid, pilots, antenna, group, occasion);
    find_noise(c, &found);
    return found;
}

/* Whether there is a first layer at all. In noise of any level, the share of a PRB's six pilots that their mean explains
 * follows Beta(1, 5). This sums -5 ln(1 - share), each of which is then Exp(1), so no few loud PRBs decide it. */
static double coherence(const channel_t *c, const cf_t *grid, const uint8_t *pilots)
{
    const int port = c->dmrs_ports[0], group = port >> 1 & 1;
    double total = 0;
    for (int prb = 0; prb < c->n_rb; prb++) {
        double unexplained = 1;
        for (int row = 0; row < c->occasions * c->length && c->allocated[prb]; row++) {
            float explained = 0, energy = 0;
            for (int antenna = 0; antenna < c->antennas; antenna++) {
                cf_t z[6], sum = {0, 0};
                strip(c, grid, pilots, antenna, group, row, prb, z);
                for (int m = 0; m < 6; m++) {
                    sum = cf_add(sum, cf_scale(cf_mul(z[m], c->across[2 * m]), port & m & 1 ? -1 : 1));
                    energy += cf_power(z[m]);
                }
                explained += cf_power(sum) / 6;
            }
            if (energy > 0 && energy < INFINITY)
                unexplained *= fmaxf(1 - explained / energy, 0.01f);
        }
        total -= 5 * log(unexplained);
    }
    return total;
}

/* From here on, eight subcarriers go side by side. */
typedef float eight_t __attribute__((vector_size(32)));
typedef struct {
    eight_t re, im;
} lanes_t;

typedef struct {
    const cf_t *grid;
    const float *smoothing; /* (kinds, CDM groups, TAPS + 1, 4), with a zero tap at each end */
    const float *blends;    /* (1 or SYMBOLS, occasions) */
    int steady;             /* one blend serves every symbol */
    float noise;
    float *out[2];          /* of each codeword: real parts, imaginary parts and SINRs */
} equalising_t;

#ifdef __clang__
#define SHUFFLE __builtin_shufflevector
#else /* GCC has had that only since version 12 */
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (int __attribute__((vector_size(32)))){__VA_ARGS__})
#endif

INLINE lanes_t split(const cf_t *from)
{
    eight_t a, b;
    memcpy(&a, from, sizeof a), memcpy(&b, from + 4, sizeof b);
    return (lanes_t){SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14), SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15)};
}

INLINE lanes_t plus(lanes_t a, lanes_t b) { return (lanes_t){a.re + b.re, a.im + b.im}; }
INLINE lanes_t scaled(lanes_t a, eight_t b) { return (lanes_t){a.re * b, a.im * b}; }
INLINE lanes_t conjugate(lanes_t a) { return (lanes_t){a.re, -a.im}; }
INLINE lanes_t times(lanes_t a, lanes_t b) { return (lanes_t){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }

/* The channel at subcarriers k to k + 7, in units of the noise's amplitude */
INLINE void smooth(const channel_t *c, const equalising_t *job, const float *blend, int k, float scale,
                   lanes_t h[MAX_PORTS][MAX_PORTS])
{
    for (int layer = 0; layer < c->layers; layer++) {
        const int group = c->dmrs_ports[layer] >> 1 & 1;
        const float *low = job->smoothing + (2 * c->kinds[k / 4] + group) * (TAPS + 1) * 4 + 4;
        const float *high = job->smoothing + (2 * c->kinds[k / 4 + 1] + group) * (TAPS + 1) * 4;
        eight_t taps[TAPS];
        for (int t = 0; t < TAPS; t++, low += 4, high += 4)
            taps[t] = (eight_t){low[0], low[1], low[2], low[3], high[0], high[1], high[2], high[3]};
        for (int antenna = 0; antenna < c->antennas; antenna++) {
            float near[2 * TAPS] = {0};
            for (int occasion = 0; occasion < c->occasions; occasion++) {
                const float *p = (const float *)(points_of(c, antenna, layer, occasion) + k / 4);
                for (int i = 0; i < 2 * TAPS; i++)
                    near[i] += scale * blend[occasion] * p[i];
            }
            lanes_t sum = {0};
            for (int t = 0; t < TAPS; t++)
                sum = plus(sum, (lanes_t){taps[t] * near[2 * t], taps[t] * near[2 * t + 1]});
            h[layer][antenna] = sum;
        }
    }
}

/* Gauss-Jordan in place. A positive definite matrix needs no pivoting, and its pivots are real. */
INLINE void invert(int n, lanes_t g[MAX_PORTS][MAX_PORTS])
{
    for (int pivot = 0; pivot < n; pivot++) {
        const eight_t inverse = 1 / g[pivot][pivot].re;
        g[pivot][pivot] = (lanes_t){(eight_t){0} + 1, {0}};
        for (int j = 0; j < n; j++)
            g[pivot][j] = scaled(g[pivot][j], inverse);
        for (int i = 0; i < n; i++) {
            if (i == pivot)
                continue;
            const lanes_t factor = {-g[i][pivot].re, -g[i][pivot].im};
            g[i][pivot] = (lanes_t){0};
            for (int j = 0; j < n; j++)
                g[i][j] = plus(g[i][j], times(factor, g[pivot][j]));
        }
    }
}

/* The unbiased MMSE filter (H^H H + I)^-1 H^H, and each layer's SINR behind it */
INLINE void design(const channel_t *c, const equalising_t *job, const float *blend, int k,
                   lanes_t filter[MAX_PORTS][MAX_PORTS], eight_t *sinr)
{
    const float scale = 1 / sqrtf(job->noise);
    const lanes_t across = split(c->across + k);
    lanes_t h[MAX_PORTS][MAX_PORTS], g[MAX_PORTS][MAX_PORTS];
    smooth(c, job, blend, k, scale, h);
    for (int i = 0; i < c->layers; i++)
        for (int j = 0; j <= i; j++) {
            lanes_t sum = {(eight_t){0} + (float)(i == j), {0}};
            for (int antenna = 0; antenna < c->antennas; antenna++)
                sum = plus(sum, times(conjugate(h[i][antenna]), h[j][antenna]));
            g[j][i] = conjugate(sum), g[i][j] = sum;
        }
    invert(c->layers, g);
    for (int i = 0; i < c->layers; i++) {
        const eight_t error = g[i][i].re, bias = 1.000001f - error; /* never 0, even with no signal */
        const lanes_t unbiased = scaled(across, scale / bias);
        sinr[i] = bias / error;
        for (int antenna = 0; antenna < c->antennas; antenna++) {
            lanes_t sum = {0};
            for (int j = 0; j < c->layers; j++)
                sum = plus(sum, times(g[i][j], conjugate(h[j][antenna])));
            filter[i][antenna] = times(sum, unbiased);
        }
    }
}

/* Undoes the layer mapping. */
INLINE void deliver(const channel_t *c, const equalising_t *job, const int *positions, int layer, lanes_t x, eight_t sinr)
{
    const int q = layer >= c->first_layers, stride = q ? c->layers - c->first_layers : c->first_layers;
    const long plane = (long)stride * c->elements;
    float *out = job->out[q] + layer - q * c->first_layers;
    if (stride == 1 && positions[0] >= 0 && positions[7] == positions[0] + 7) {
        out += positions[0];
        memcpy(out, &x.re, sizeof x.re), memcpy(out + plane, &x.im, sizeof x.im);
        memcpy(out + 2 * plane, &sinr, sizeof sinr);
        return;
    }
    for (int i = 0; i < 8; i++) {
        const long at = positions[i] * stride;
        if (at >= 0)
            out[at] = x.re[i], out[plane + at] = x.im[i], out[2 * plane + at] = sinr[i];
    }
}

INLINE void equalise_body(const channel_t *c, const equalising_t *job, unsigned symbols)
{
    const int subcarriers = 12 * c->n_rb;
    for (int start = 0; start < subcarriers; start += 8) {
        const int k = start + 8 <= subcarriers ? start : subcarriers - 8;
        lanes_t filter[MAX_PORTS][MAX_PORTS], y[MAX_PORTS];
        eight_t sinr[MAX_PORTS];
        if (!c->allocated[k / 12] && !c->allocated[(k + 7) / 12])
            continue;
        for (int symbol = 0, designed = 0; symbol < SYMBOLS; symbol++) {
            if (!(symbols >> symbol & 1))
                continue;
            if (!designed)
                design(c, job, job->blends + (job->steady ? 0 : symbol * c->occasions), k, filter, sinr);
            designed = job->steady;
            for (int antenna = 0; antenna < c->antennas; antenna++) {
                const cf_t *from = job->grid + (antenna * SYMBOLS + symbol) * subcarriers + k;
                __builtin_prefetch(from + 16); /* there are too many rows for the processor to follow */
                y[antenna] = split(from);
            }
            const lanes_t along = {(eight_t){0} + c->along[symbol].re, (eight_t){0} + c->along[symbol].im};
            for (int layer = 0; layer < c->layers; layer++) {
                lanes_t x = times(filter[layer][0], y[0]);
                for (int antenna = 1; antenna < c->antennas; antenna++)
                    x = plus(x, times(filter[layer][antenna], y[antenna]));
                deliver(c, job, c->positions + symbol * subcarriers + k, layer, times(x, along), sinr[layer]);
            }
        }
    }
}

TARGET_AVX2 static void equalise_avx2(const channel_t *c, const equalising_t *job, unsigned symbols)
{
    equalise_body(c, job, symbols);
}

/* `symbols` has a bit for each that holds data. */
static void equalise(const channel_t *c, const equalising_t *job, unsigned symbols)
{
    use_avx2() ? equalise_avx2(c, job, symbols) : equalise_body(c, job, symbols);
}
