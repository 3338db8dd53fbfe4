/* Undoes the channel and the precoding of 36.211 6.3.4: maximum-ratio combining for one layer, MMSE for two.
 *
 * It takes eight resource elements at a time, and keeps their sums over the antennas in registers. */
#pragma once

#include <string.h>

#include "lanes.h"
#include "schemes.h"

enum { WIDTH = 8 };

typedef struct {
    const cf_t *grid;    /* (antennas, size) */
    const cf_t *channel; /* (antennas, ports, size) */
    const int *index;
    const float *gains;
    int antennas, size, n, scheme;
    float noise;
    float *out; /* (layers, 3, n): real parts, imaginary parts, SINRs */
} equalising_t;

typedef int indices_t __attribute__((vector_size(32)));
/* A complex number that is only moved is held as a double. */
typedef double point_t __attribute__((aligned(4), may_alias));
typedef double points_t __attribute__((vector_size(32), aligned(4), may_alias));

static const float TINY = 1e-30f; /* keeps silence from dividing by zero */
static const eight_t ALTERNATING = {1, -1, 1, -1, 1, -1, 1, -1};

INLINE eight_t partners(eight_t a) { return SHUFFLE(a, a, 1, 0, 3, 2, 5, 4, 7, 6); }

INLINE lanes_t gather(const cf_t *from, const int *index, int contiguous)
{
    const point_t *p = (const point_t *)from;
    eight_t a, b; /* elements 0 1 4 5 and 2 3 6 7, so that parting them needs no move between a vector's halves */
    if (contiguous) {
        const eight_t *both = (const eight_t *)(from + index[0]);
        a = SHUFFLE(both[0], both[1], 0, 1, 2, 3, 8, 9, 10, 11);
        b = SHUFFLE(both[0], both[1], 4, 5, 6, 7, 12, 13, 14, 15);
    } else {
        a = (eight_t)(points_t){p[index[0]], p[index[1]], p[index[4]], p[index[5]]};
        b = (eight_t)(points_t){p[index[2]], p[index[3]], p[index[6]], p[index[7]]};
    }
    return (lanes_t){SHUFFLE(a, b, 0, 2, 8, 10, 4, 6, 12, 14), SHUFFLE(a, b, 1, 3, 9, 11, 5, 7, 13, 15)};
}

INLINE void put_layer(lanes_t z, eight_t strength, eight_t gain, eight_t sinr, float *out, long stride)
{
    z = scaled(z, 1 / (strength * gain + TINY));
    *(eight_t *)out = z.re;
    *(eight_t *)(out + stride) = z.im;
    *(eight_t *)(out + 2 * stride) = sinr;
}

INLINE void one_layer(const equalising_t *job, const int *index, int contiguous, eight_t gain, float *out, long stride)
{
    const int ports = job->scheme == SINGLE_PORT ? 1 : 2;
    eight_t p = {0};
    lanes_t z = {0};
    for (int antenna = 0; antenna < job->antennas; antenna++) {
        const cf_t *channel = job->channel + antenna * ports * job->size;
        lanes_t y = gather(job->grid + antenna * job->size, index, contiguous), h0 = gather(channel, index, contiguous);
        p += power(h0);
        z = plus(z, dot(h0, y));
        if (ports == 2) { /* port 1 sends each symbol's conjugate in the other element of its pair */
            lanes_t h1 = gather(channel + job->size, index, contiguous), other = dot(y, h1);
            p += partners(power(h1));
            z = plus(z, scaled((lanes_t){partners(other.re), partners(other.im)}, ALTERNATING));
        }
    }
    gain *= ports == 2 ? 0.70710678f : 1;
    put_layer(z, p, gain, p * gain * gain / job->noise, out, stride);
}

/* One layer of the 2 x 2 MMSE solution, without its bias. c is the other layer's column against this one's. */
INLINE void against_other(lanes_t z, eight_t p, lanes_t other_z, eight_t other_p, lanes_t c, eight_t gain, float noise,
                          float *out, long stride)
{
    eight_t snr = gain * gain * (1 / noise), leak = snr / (other_p * snr + 1), strength = p - power(c) * leak;
    put_layer(minus(z, scaled(dot(c, other_z), leak)), strength, gain, strength * snr, out, stride);
}

INLINE void two_layers(const equalising_t *job, const int *index, int contiguous, eight_t gain, float *out, long stride)
{
    eight_t p0 = {0}, p1 = {0};
    lanes_t z0 = {0}, z1 = {0}, c = {0};
    for (int antenna = 0; antenna < job->antennas; antenna++) {
        const cf_t *channel = job->channel + antenna * 2 * job->size;
        lanes_t g0 = gather(channel, index, contiguous), g1 = gather(channel + job->size, index, contiguous);
        if (job->scheme == LARGE_DELAY_CDD) { /* the columns of the precoded channel */
            lanes_t delayed = scaled(g1, ALTERNATING);
            g1 = minus(g0, delayed), g0 = plus(g0, delayed);
        }
        p0 += power(g0);
        p1 += power(g1);
        c = plus(c, dot(g0, g1));
        lanes_t y = gather(job->grid + antenna * job->size, index, contiguous);
        z0 = plus(z0, dot(g0, y));
        z1 = plus(z1, dot(g1, y));
    }
    gain *= job->scheme == LARGE_DELAY_CDD ? 0.5f : 1;
    against_other(z0, p0, z1, p1, conjugate(c), gain, job->noise, out, stride);
    against_other(z1, p1, z0, p0, c, gain, job->noise, out + 3 * stride, stride);
}

INLINE void equalise_eight(const equalising_t *job, const int *index, const float *gains, float *out, long stride)
{
    indices_t gaps;
    memcpy(&gaps, index, sizeof gaps);
    gaps ^= index[0] + (indices_t){0, 1, 2, 3, 4, 5, 6, 7};
    long long any[4];
    memcpy(any, &gaps, sizeof any);
    int contiguous = !(any[0] | any[1] | any[2] | any[3]);
    if (job->scheme < LARGE_DELAY_CDD)
        one_layer(job, index, contiguous, *(const eight_t *)gains, out, stride);
    else if (contiguous)
        two_layers(job, index, 1, *(const eight_t *)gains, out, stride);
    else
        two_layers(job, index, 0, *(const eight_t *)gains, out, stride);
}

INLINE void equalise_body(const equalising_t job)
{
    int rest = job.n % WIDTH, whole = job.n - rest;
    for (int i = 0; i < whole; i += WIDTH)
        equalise_eight(&job, job.index + i, job.gains + i, job.out + i, job.n);
    if (rest) {
        int index[WIDTH] = {0};
        float gains[WIDTH] = {0}, out[2 * 3 * WIDTH];
        memcpy(index, job.index + whole, rest * sizeof *index);
        memcpy(gains, job.gains + whole, rest * sizeof *gains);
        equalise_eight(&job, index, gains, out, WIDTH);
        for (long row = 0; row < (job.scheme < LARGE_DELAY_CDD ? 3 : 6); row++)
            memcpy(job.out + row * job.n + whole, out + row * WIDTH, rest * sizeof *out);
    }
}

TARGET_AVX2 static void equalise_avx2(const equalising_t *job) { equalise_body(*job); }

static void equalise_elements(const equalising_t *job) { use_avx2() ? equalise_avx2(job) : equalise_body(*job); }

/* What one antenna hears of each of a scheme's signals. `channel` is (ports, size), and `out` (signals, size). */
static void through_matrices(const cf_t *channel, int ports, long size, const int *index, const unsigned char *choice,
                             int n, const cf_t *matrices, int signals, cf_t *out)
{
    for (int i = 0; i < n; i++)
        for (int signal = 0; signal < signals; signal++) {
            const cf_t *w = matrices + choice[i] * ports * signals + signal;
            cf_t sum = {0};
            for (int port = 0; port < ports; port++)
                sum = cf_add(sum, cf_mul(channel[port * size + index[i]], w[port * signals]));
            out[signal * size + index[i]] = sum;
        }
}
