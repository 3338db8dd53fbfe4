/* Modulation, precoding and mapping (36.211 6.3.2 to 6.3.5) of a rising run of resource elements with one gain.
 *
 * The loops scatter, so they cannot be vectorised at large. They take one point, or two, as a short vector. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "complex_ops.h"
#include "draw.h"
#include "schemes.h"

/* A complex number that is only moved is held as a double, which one instruction puts in either half of a pair. */
typedef double point_t __attribute__((aligned(4), may_alias));
typedef double points_t __attribute__((vector_size(16)));
typedef float pair_t __attribute__((vector_size(16)));

typedef struct {
    int scheme, adds;
    const uint16_t *index;
    const point_t *points[2]; /* of each codeword: one for every value of a byte */
    uint8_t *labels[2];
    int ports;             /* one more than the highest that it sends on */
    const uint8_t *choice; /* the matrix of each element, if it is steered */
    const cf_t *matrices;  /* (any, ports, the scheme's signals) */
} precoding_t;

INLINE pair_t pair(const point_t *points, int a, int b) { return (pair_t)(points_t){points[a], points[b]}; }

enum { SCATTER, ADD, FILL }; /* FILL is for elements that lie side by side */

INLINE void place(int mode, point_t *y, long a, long b, pair_t values)
{
    points_t sum = (points_t)(mode == ADD ? pair(y, a, b) + values : values);
    if (mode == FILL)
        memcpy(y + a, &sum, sizeof sum);
    else
        y[a] = sum[0], y[b] = sum[1];
}

INLINE void two_ports(int mode, const precoding_t job, long first, long last, float gain, point_t *y0, point_t *y1)
{
    const uint8_t *d0 = job.labels[0], *d1 = job.labels[1];
    const long shift = job.index[first] - first;
    for (long i = first; i < last; i += 2) {
        long a = mode == FILL ? i + shift : job.index[i], b = job.index[i + 1];
        pair_t x0 = pair(job.points[0], d0[i], d0[i + 1]);
        if (job.scheme == TRANSMIT_DIVERSITY) {
            pair_t x = x0 * (gain * 0.70710678f);
            place(mode, y0, a, b, x);
            place(mode, y1, a, b, (pair_t){x[2], x[3], x[0], x[1]} * (pair_t){-1, 1, 1, -1});
        } else {
            pair_t x1 = pair(job.points[1], d1[i], d1[i + 1]);
            place(mode, y0, a, b, (x0 + x1) * (gain / 2));
            place(mode, y1, a, b, (x0 - x1) * (gain / 2 * (pair_t){1, 1, -1, -1}));
        }
    }
}

INLINE cf_t point_at(const precoding_t *job, int q, long i)
{
    return ((const cf_t *)job->points[q])[job->labels[q][i]];
}

/* The scheme's signals in element i */
INLINE void signals_at(const precoding_t *job, long i, float gain, cf_t *x)
{
    const float sign = i % 2 ? -1 : 1;
    x[0] = cf_scale(point_at(job, 0, i), gain);
    if (job->scheme == TRANSMIT_DIVERSITY) {
        x[0] = cf_scale(x[0], 0.70710678f);
        x[1] = cf_scale(cf_conj(point_at(job, 0, i ^ 1)), -sign * gain * 0.70710678f);
    } else if (job->scheme != SINGLE_PORT)
        x[1] = cf_scale(point_at(job, 1, i), gain);
    if (job->scheme == LARGE_DELAY_CDD) {
        cf_t difference = cf_sub(x[0], x[1]);
        x[0] = cf_scale(cf_add(x[0], x[1]), 0.5f);
        x[1] = cf_scale(difference, sign / 2);
    }
}

static void steer(const precoding_t *job, int first, int last, float gain, cf_t *y, long stride)
{
    const int width = job->scheme == SINGLE_PORT ? 1 : 2;
    for (long i = first; i < last; i++) {
        cf_t x[2] = {0}, *to = y + job->index[i];
        signals_at(job, i, gain, x);
        const cf_t *w = job->matrices + job->choice[i] * job->ports * width;
        for (int port = 0; port < job->ports; port++, w += width, to += stride) {
            cf_t sum = width == 1 ? cf_mul(w[0], x[0]) : cf_add(cf_mul(w[0], x[0]), cf_mul(w[1], x[1]));
            *to = job->adds ? cf_add(*to, sum) : sum;
        }
    }
}

/* `y` is port 0, as `index` counts, and the others follow at `stride`. A scheme that works in pairs starts and ends
 * on an even element. */
static void precode(const precoding_t job, int first, int last, float gain, point_t *y, long stride)
{
    if (job.choice)
        steer(&job, first, last, gain, (cf_t *)y, stride);
    else if (job.scheme == SINGLE_PORT)
        for (long i = first; i < last; i++) {
            int at = job.index[i], label = job.labels[0][i];
            pair_t x = pair(job.points[0], label, label) * gain;
            place(job.adds ? ADD : SCATTER, y + (job.ports - 1) * stride, at, at, x);
        }
    else if (job.adds)
        two_ports(ADD, job, first, last, gain, y, y + stride);
    else if (job.index[last - 1] - job.index[first] == last - 1 - first)
        two_ports(FILL, job, first, last, gain, y, y + stride);
    else
        two_ports(SCATTER, job, first, last, gain, y, y + stride);
}

static void scramble(const uint8_t *labels, const uint8_t *scrambling, int n, uint8_t *out)
{
    for (int i = 0; i < n; i++)
        out[i] = labels[i] ^ scrambling[i];
}
