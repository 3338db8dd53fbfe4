/* Channel estimation from NR's type 1 DM-RS.
 *
 * An *occasion* is a single or double DM-RS symbol. Undoing a port's covers gives it a *point* for every four
 * subcarriers. The mean delay and frequency error are taken out first, since they would leak one port into another. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "lanes.h"

enum { SYMBOLS = 14, MAX_PRBS = 275, MAX_PORTS = 8, MAX_OCCASIONS = 4 };
enum { BEFORE = 8, AFTER = 24 }; /* a *strip* has a real and then an imaginary row of points, with these zeros around */

typedef struct {
    double signal, noise; /* in one element on one antenna; the signal is that of all layers */
    double slope, spin;   /* radians for each subcarrier, and for each symbol */
    int steady;           /* the occasions differ by little more than noise */
} estimate_t;

typedef struct {
    int antennas, layers, n_rb, groups, occasions, length;
    int occasion_symbols[MAX_OCCASIONS], dmrs_ports[MAX_PORTS];
    int first, last, width; /* the allocation lies between those points; the length of a strip's row */
    float pilot_gain;
    const float *joined; /* a row: 1 where a point and the next are allocated and share a precoder */
    float *pilots;       /* strips (antennas, groups, DM-RS symbols, 2): each point's two, without their sequence */
    float *points;       /* strips (antennas, layers, occasions) */
    float *across;       /* a strip that undoes the delay, with `within` for the subcarriers from a point's first */
    cf_t within[8], along[SYMBOLS]; /* the latter undoes the frequency error */
    estimate_t found;
} channel_t;

INLINE eight_t eight(const float *from) { return *(const eight_t *)from; }
INLINE double total(eight_t a) { return (double)a[0] + a[1] + a[2] + a[3] + a[4] + a[5] + a[6] + a[7]; }
INLINE double angle(lanes_t a) { return atan2(total(a.im), total(a.re)); }

INLINE lanes_t get(const channel_t *c, const float *at) { return (lanes_t){eight(at), eight(at + c->width)}; }
INLINE cf_t get_one(const channel_t *c, const float *at) { return (cf_t){at[0], at[c->width]}; }
INLINE void put(const channel_t *c, float *at, lanes_t a) { *(eight_t *)at = a.re, *(eight_t *)(at + c->width) = a.im; }

INLINE float *pilots_of(const channel_t *c, int antenna, int group, int row, int second)
{
    return c->pilots + (((antenna * c->groups + group) * c->occasions * c->length + row) * 2 + second) * 2 * c->width;
}

INLINE float *points_of(const channel_t *c, int antenna, int layer, int occasion)
{
    return c->points + ((antenna * c->layers + layer) * c->occasions + occasion) * 2 * c->width;
}

/* They come out times the square root of 2. */
INLINE void strip_sequence(const cf_t *restrict y, const uint8_t *restrict labels, long first, long last,
                           float *restrict re_0, float *restrict im_0, float *restrict re_1, float *restrict im_1)
{
    for (long p = first; p < last; p++) {
        const cf_t r_0 = {1 - (labels[2 * p] & 2), 1 - 2 * (labels[2 * p] & 1)};
        const cf_t r_1 = {1 - (labels[2 * p + 1] & 2), 1 - 2 * (labels[2 * p + 1] & 1)};
        const cf_t z_0 = cf_dot(r_0, y[4 * p]), z_1 = cf_dot(r_1, y[4 * p + 2]);
        re_0[p] = z_0.re, im_0[p] = z_0.im, re_1[p] = z_1.re, im_1[p] = z_1.im;
    }
}

INLINE void gather(const channel_t *c, const cf_t *grid, const uint8_t *labels)
{
    for (int antenna = 0; antenna < c->antennas; antenna++)
        for (int group = 0; group < c->groups; group++)
            for (int row = 0; row < c->occasions * c->length; row++) {
                const int symbol = c->occasion_symbols[row / c->length] + row % c->length;
                float *to = pilots_of(c, antenna, group, row, 0);
                strip_sequence(grid + 12 * c->n_rb * (antenna * SYMBOLS + symbol) + group, labels + 6 * c->n_rb * row,
                               c->first, c->last, to, to + c->width, to + 2 * c->width, to + 3 * c->width);
            }
}

static void fill_turns(double step, int n, cf_t *out)
{
    const double step_re = cos(step), step_im = sin(step);
    double re = 1, im = 0;
    for (int i = 0; i < n; i++) {
        out[i] = (cf_t){re, im};
        const double next = re * step_re - im * step_im;
        im = re * step_im + im * step_re, re = next;
    }
}

/* Pilots four subcarriers apart, or at the same place in two occasions, have the same covers. */
INLINE void find_turns(channel_t *c)
{
    const int last = c->occasions - 1, rows = c->occasions * c->length;
    lanes_t in_frequency = {0}, in_time = {0}, across;
    for (int strip = 0; strip < c->antennas * c->groups * rows * 2; strip++) {
        const float *z = c->pilots + strip * 2 * c->width;
        const int early = last && strip / 2 % rows < c->length;
        for (int p = c->first; p < c->last; p += 8) {
            const lanes_t here = scaled(get(c, z + p), eight(c->joined + p));
            in_frequency = plus(in_frequency, dot(here, get(c, z + p + 1)));
            if (early)
                in_time = plus(in_time, dot(here, get(c, z + last * c->length * 4 * c->width + p)));
        }
    }
    c->found.slope = angle(in_frequency) / 4;
    c->found.spin = last ? angle(in_time) / (c->occasion_symbols[last] - c->occasion_symbols[0]) : 0;
    cf_t steps[9];
    fill_turns(-c->found.spin, SYMBOLS, c->along);
    fill_turns(-c->found.slope, 8, c->within);
    fill_turns(-4 * c->found.slope, 9, steps);
    for (int i = 0; i < 8; i++)
        across.re[i] = steps[i].re, across.im[i] = steps[i].im;
    for (int p = 0; p < c->last; p += 8, across = turned(across, steps[8]))
        put(c, c->across + p, across);
}

/* A port's bits are its cover in frequency, its CDM group and its cover in time. */
INLINE void despread(const channel_t *c, int antenna, int layer, int occasion)
{
    const int port = c->dmrs_ports[layer], group = port >> 1 & 1;
    const float scale = 1 / (sqrtf(2) * 2 * c->length * c->pilot_gain);
    const float *pilots = pilots_of(c, antenna, group, occasion * c->length, 0);
    float *points = points_of(c, antenna, layer, occasion);
    cf_t weights[4];
    for (int i = 0; i < 2 * c->length; i++) {
        const cf_t turn = cf_mul(c->along[c->occasion_symbols[occasion] + i / 2], c->within[group + 2 * (i & 1)]);
        weights[i] = cf_scale(turn, (port & i & 1) ^ (port >> 2 & i >> 1) ? -scale : scale);
    }
    for (int p = c->first; p < c->last; p += 8) {
        lanes_t sum = {0};
        for (int i = 0; i < 2 * c->length; i++)
            sum = plus(sum, turned(get(c, pilots + i * 2 * c->width + p), weights[i]));
        put(c, points + p, times(sum, get(c, c->across + p)));
    }
}

/* How many times the noise of an element is that of a point */
INLINE double spreading(const channel_t *c) { return 2. * c->length * c->pilot_gain * c->pilot_gain; }

/* Three points that share a precoder lie nearly on a line, so their second difference is noise. */
INLINE void find_noise(channel_t *c)
{
    const double least_noise = 1e-5; /* of the signal: about what the estimate itself gets wrong */
    eight_t count = {0}, sums = {0}, bends = {0}, drifts = {0};
    for (int path = 0; path < c->antennas * c->layers; path++)
        for (int p = c->first; p < c->last; p += 8) {
            const eight_t inside = eight(c->joined + p - 1) * eight(c->joined + p);
            lanes_t first = {0}, sum = {0};
            for (int occasion = 0; occasion < c->occasions; occasion++) {
                const float *at = points_of(c, 0, path, occasion) + p;
                const lanes_t middle = get(c, at), ends = plus(get(c, at - 1), get(c, at + 1));
                sum = plus(ends, middle), first = occasion ? first : sum;
                sums += inside * power(sum), bends += inside * power(minus(ends, plus(middle, middle)));
            }
            count += inside, drifts += inside * power(minus(sum, first));
        }
    const double n = total(count) * c->occasions, bend = total(bends) / 6 / n;
    estimate_t *found = &c->found;
    found->signal = fmax(total(sums) / 9 / n - bend / 3, 0) * c->layers;
    found->noise = fmax(bend * spreading(c), fmax(least_noise * found->signal, 1e-20));
    found->steady = total(drifts) / 6 / total(count) * spreading(c) < 2 * found->noise;
    if (!isfinite(total(sums) + bend))
        *found = (estimate_t){0, 1, 0, 0, 1};
}

INLINE void estimate_body(channel_t *c, const cf_t *grid, const uint8_t *labels)
{
    gather(c, grid, labels);
    find_turns(c);
    for (int antenna = 0; antenna < c->antennas; antenna++)
        for (int layer = 0; layer < c->layers; layer++)
            for (int occasion = 0; occasion < c->occasions; occasion++)
                despread(c, antenna, layer, occasion);
    find_noise(c);
}

TARGET_AVX2 static void estimate_avx2(channel_t *c, const cf_t *grid, const uint8_t *labels)
{
    estimate_body(c, grid, labels);
}

/* `labels` are the QPSK labels of the sequence, six for each PRB of each DM-RS symbol. */
static void estimate(channel_t *c, const cf_t *grid, const uint8_t *labels)
{
    use_avx2() ? estimate_avx2(c, grid, labels) : estimate_body(c, grid, labels);
}

/* Whether there is a first layer at all. In noise of any level, the share of a PRB's six pilots that their mean
 * explains follows Beta(1, 5). This sums -5 ln(1 - share), each of them Exp(1), so a few loud PRBs cannot decide it. */
static double coherence(const channel_t *c)
{
    const int port = c->dmrs_ports[0];
    const cf_t second = cf_scale(c->within[2], port & 1 ? -1 : 1);
    double sum = 0;
    for (int first = c->first; first < c->last; first += 3) {
        double unexplained = 1;
        for (int row = 0; row < c->occasions * c->length && c->joined[first]; row++) {
            float explained = 0, energy = 0;
            for (int antenna = 0; antenna < c->antennas; antenna++) {
                const float *pilots = pilots_of(c, antenna, port >> 1 & 1, row, 0);
                cf_t mean = {0, 0};
                for (int p = first; p < first + 3; p++) {
                    const cf_t a = get_one(c, pilots + p), b = get_one(c, pilots + 2 * c->width + p);
                    mean = cf_add(mean, cf_mul(cf_add(a, cf_mul(b, second)), get_one(c, c->across + p)));
                    energy += cf_power(a) + cf_power(b);
                }
                explained += cf_power(mean) / 6;
            }
            if (energy > 0 && energy < INFINITY && explained < INFINITY)
                unexplained *= explained < 0.99f * energy ? 1 - explained / energy : 0.01f;
        }
        sum -= 5 * log(unexplained);
    }
    return sum;
}
