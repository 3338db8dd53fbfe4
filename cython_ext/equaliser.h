/* Undoes the channel and the precoding of 36.211 6.3.4: maximum-ratio combining for one layer, MMSE for two. */
#pragma once

#include <string.h>

#include "complex_ops.h"

enum { SINGLE_PORT, TRANSMIT_DIVERSITY, LARGE_DELAY_CDD };
enum { CHUNK = 120 }; /* even, and a whole number of vectors and of resource blocks */

typedef struct {
    const cf_t *grid;    /* (antennas, size) */
    const cf_t *channel; /* (antennas, ports, size) */
    const int *index;
    const float *gains;
    int antennas, size, n, scheme;
    float noise;
    float *out; /* (layers, 3, n): real parts, imaginary parts, SINRs */
} equalising_t;

/* Sums over the antennas. With columns g0 and g1, one for each symbol: |g0|^2, |g1|^2, g0* g1, g0* y and g1* y. */
typedef struct {
    float p0[CHUNK], p1[CHUNK], c_re[CHUNK], c_im[CHUNK], z0_re[CHUNK], z0_im[CHUNK], z1_re[CHUNK], z1_im[CHUNK];
} sums_t;

static const float TINY = 1e-30f; /* keeps silence from dividing by zero */

INLINE const cf_t *gather(const cf_t *from, const int *index, int n, int contiguous, cf_t *restrict room)
{
    if (contiguous)
        return from + index[0];
    for (int i = 0; i < n; i++)
        room[i] = from[index[i]];
    return room;
}

INLINE void add_matched(sums_t *restrict s, int i, float power, cf_t z)
{
    s->p0[i] += power;
    s->z0_re[i] += z.re;
    s->z0_im[i] += z.im;
}

INLINE void add_antenna(int scheme, const cf_t *restrict y, const cf_t *restrict h0, const cf_t *restrict h1, int n,
                        sums_t *restrict s)
{
    if (scheme == SINGLE_PORT)
        for (int i = 0; i < n; i++)
            add_matched(s, i, cf_power(h0[i]), cf_dot(h0[i], y[i]));
    else if (scheme == TRANSMIT_DIVERSITY)
        for (int i = 0; i + 1 < n; i += 2) {
            int j = i + 1;
            add_matched(s, i, cf_power(h0[i]) + cf_power(h1[j]), cf_add(cf_dot(h0[i], y[i]), cf_dot(y[j], h1[j])));
            add_matched(s, j, cf_power(h0[j]) + cf_power(h1[i]), cf_sub(cf_dot(h0[j], y[j]), cf_dot(y[i], h1[i])));
        }
    else
        for (int i = 0; i < n; i++) {
            cf_t delayed = cf_scale(h1[i], 1 - 2 * (i & 1));
            cf_t g0 = cf_add(h0[i], delayed), g1 = cf_sub(h0[i], delayed), c = cf_dot(g0, g1), z1 = cf_dot(g1, y[i]);
            add_matched(s, i, cf_power(g0), cf_dot(g0, y[i]));
            s->p1[i] += cf_power(g1);
            s->c_re[i] += c.re;
            s->c_im[i] += c.im;
            s->z1_re[i] += z1.re;
            s->z1_im[i] += z1.im;
        }
}

INLINE void one_layer(const sums_t *restrict s, const float *restrict gains, float share, float noise, int n,
                      float *restrict re, float *restrict im, float *restrict sinr)
{
    for (int i = 0; i < n; i++) {
        float gain = gains[i] * share, inverse = 1 / (s->p0[i] * gain + TINY);
        re[i] = s->z0_re[i] * inverse;
        im[i] = s->z0_im[i] * inverse;
        sinr[i] = s->p0[i] * gain * gain / noise;
    }
}

/* One layer of the 2 x 2 MMSE solution, without its bias. */
INLINE void against_other(const sums_t *restrict s, int layer, const float *restrict gains, float noise, int n,
                          float *restrict re, float *restrict im, float *restrict sinr)
{
    for (int i = 0; i < n; i++) {
        cf_t z0 = {s->z0_re[i], s->z0_im[i]}, z1 = {s->z1_re[i], s->z1_im[i]}, c = {s->c_re[i], s->c_im[i]};
        float gain = gains[i] / 2, level = noise / (gain * gain);
        float leak = 1 / ((layer ? s->p0[i] : s->p1[i]) + level);
        float power = (layer ? s->p1[i] : s->p0[i]) - cf_power(c) * leak;
        cf_t z = layer ? cf_sub(z1, cf_scale(cf_dot(c, z0), leak)) : cf_sub(z0, cf_scale(cf_mul(c, z1), leak));
        float inverse = 1 / (power * gain + TINY);
        re[i] = z.re * inverse;
        im[i] = z.im * inverse;
        sinr[i] = power / level;
    }
}

INLINE void equalise_body(const equalising_t *job)
{
    const int ports = job->scheme == SINGLE_PORT ? 1 : 2, all = job->n;
    for (int start = 0; start < all; start += CHUNK) {
        const int n = all - start < CHUNK ? all - start : CHUNK, *index = job->index + start;
        int gaps = 0;
        for (int i = 0; i < n; i++)
            gaps |= index[i] ^ (index[0] + i);

        sums_t sums;
        memset(&sums, 0, sizeof sums);
        for (int antenna = 0; antenna < job->antennas; antenna++) {
            cf_t room[3][CHUNK];
            const cf_t *channel = job->channel + antenna * ports * job->size;
            const cf_t *y = gather(job->grid + antenna * job->size, index, n, !gaps, room[0]);
            const cf_t *h0 = gather(channel, index, n, !gaps, room[1]);
            const cf_t *h1 = ports == 2 ? gather(channel + job->size, index, n, !gaps, room[2]) : NULL;
            add_antenna(job->scheme, y, h0, h1, n, &sums);
        }

        float *out = job->out + start;
        const float *gains = job->gains + start;
        if (job->scheme == LARGE_DELAY_CDD) {
            against_other(&sums, 0, gains, job->noise, n, out, out + all, out + 2 * all);
            against_other(&sums, 1, gains, job->noise, n, out + 3 * all, out + 4 * all, out + 5 * all);
        } else
            one_layer(&sums, gains, ports == 2 ? 0.70710678f : 1, job->noise, n, out, out + all, out + 2 * all);
    }
}

TARGET_AVX2 static void equalise_avx2(const equalising_t *job) { equalise_body(job); }

static void equalise_elements(const equalising_t *job) { use_avx2() ? equalise_avx2(job) : equalise_body(job); }
