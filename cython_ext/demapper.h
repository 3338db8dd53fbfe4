/* Soft demapping of the square Gray constellations of 36.211 7.1, with descrambling. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "cpu.h"

enum { LLR_SCALE = 8, LLR_LIMIT = 127 };

typedef struct {
    const float *real, *imaginary, *sinr;
    const uint8_t *scrambling;
    int n, qm;
    int16_t *out; /* (qm, n) */
} demapping_t;

INLINE int16_t quantise(float llr)
{
    const float rounder = 0x1.8p23f; /* adding it leaves no room for a fraction */
    llr = llr == llr ? llr : 0; /* a NaN is no evidence */
    llr = llr < LLR_LIMIT ? llr : LLR_LIMIT;
    llr = llr > -LLR_LIMIT ? llr : -LLR_LIMIT;
    return (int16_t)(int32_t)(llr + rounder - rounder);
}

/* Each bit of an axis is the distance to the nearest boundary: fold the axis there, and the next bit is a sign. */
INLINE void demap_body(const demapping_t *job)
{
    enum { CHUNK = 512 };
    const int qm = job->qm;
    const float unit = 1 / sqrtf(2.f * ((1 << qm) - 1) / 3);
    for (int start = 0; start < job->n; start += CHUNK) {
        int n = job->n - start < CHUNK ? job->n - start : CHUNK;
        const float *restrict sinr = job->sinr + start;
        const uint8_t *restrict scrambling = job->scrambling + start;
        for (int axis = 0; axis < 2; axis++) {
            const float *restrict received = (axis ? job->imaginary : job->real) + start;
            float distance[CHUNK], step[CHUNK];
            for (int i = 0; i < n; i++) {
                float weight = 4 * LLR_SCALE * unit * sinr[i];
                distance[i] = weight * received[i];
                step[i] = weight * unit;
            }
            for (int bit = axis; bit < qm; bit += 2) {
                int16_t *restrict out = job->out + (long)bit * job->n + start;
                const float boundary = (1 << (qm / 2 - bit / 2)) / 2;
                const uint8_t mask = 1 << (qm - 1 - bit);
                for (int i = 0; i < n; i++) {
                    int16_t llr = quantise(distance[i]), flip = scrambling[i] & mask ? -1 : 0;
                    out[i] = (llr ^ flip) - flip;
                    distance[i] = boundary * step[i] - fabsf(distance[i]);
                }
            }
        }
    }
}

TARGET_AVX2 static void demap_avx2(const demapping_t *job) { demap_body(job); }

static void demap_symbols(const demapping_t *job) { use_avx2() ? demap_avx2(job) : demap_body(job); }
