/* The SC-FDMA receiver's loops on either side of the inverse DFT. */
#pragma once

#include <math.h>

#include "complex_ops.h"

enum { PUSCH_MAX_SUBCARRIERS = 1320 };

typedef struct {
    const cf_t *received; /* the symbol's first allocated element on antenna 0 */
    long antenna_stride;
    const cf_t *centre, *slope; /* (antennas, subcarriers): the channel is (centre + time * slope) e^(j phase) */
    int antennas, subcarriers;
    float time, phase, noise;
    cf_t *out;
} pusch_symbol_t;

/* MMSE, scaled so that a plain inverse DFT gives unbiased modulation symbols. Returns their SINR. */
INLINE float equalise_body(const pusch_symbol_t *job)
{
    const int n = job->subcarriers;
    const float time = job->time, noise = job->noise;
    cf_t *restrict out = job->out;
    float power[PUSCH_MAX_SUBCARRIERS];
    for (int k = 0; k < n; k++)
        out[k] = (cf_t){0, 0}, power[k] = 0;
    for (int antenna = 0; antenna < job->antennas; antenna++) {
        const cf_t *restrict received = job->received + antenna * job->antenna_stride;
        const cf_t *restrict centre = job->centre + antenna * n, *restrict slope = job->slope + antenna * n;
        for (int k = 0; k < n; k++) {
            cf_t h = cf_add(centre[k], cf_scale(slope[k], time));
            out[k] = cf_add(out[k], cf_dot(h, received[k]));
            power[k] += cf_power(h);
        }
    }

    /* The DFT spreads a modulation symbol over every subcarrier, so its gain and its error are their means. */
    float weight[PUSCH_MAX_SUBCARRIERS], gains[12] = {0}, errors[12] = {0}, gain = 0, error = 0;
    for (int k = 0; k < n; k++)
        weight[k] = 1 / (power[k] + noise);
    for (int first = 0; first < n; first += 12)
        for (int k = 0; k < 12; k++) {
            gains[k] += weight[first + k] * power[first + k];
            errors[k] += weight[first + k] * noise;
        }
    for (int k = 0; k < 12; k++)
        gain += gains[k], error += errors[k];

    const cf_t unbias = cf_scale((cf_t){cosf(job->phase), -sinf(job->phase)}, gain > 0 ? sqrtf(n) / gain : 0);
    for (int k = 0; k < n; k++)
        out[k] = cf_scale(cf_mul(out[k], unbias), weight[k]);
    return gain / error;
}

TARGET_AVX2 static float equalise_avx2(const pusch_symbol_t *job) { return equalise_body(job); }

static float equalise_symbol(const pusch_symbol_t *job) { return use_avx2() ? equalise_avx2(job) : equalise_body(job); }
