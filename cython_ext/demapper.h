/* Soft demapping of the square Gray constellations of 36.211 7.1 and 38.211 5.1, with descrambling. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "cpu.h"

#if HAVE_AVX2_BUILD
#include <immintrin.h>
#endif

enum { LLR_SCALE = 8, LLR_LIMIT = 127 };

typedef struct {
    const float *real, *imaginary, *sinr;
    const void *scrambling; /* labels: uint16_t if qm is above 8, and else uint8_t */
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

/* Half the distance between neighbouring points */
INLINE float unit_of(int qm) { return 1 / sqrtf(2.f * ((1 << qm) - 1) / 3); }

/* Each bit of an axis is the distance to the nearest boundary: fold the axis there, and the next bit is a sign. */
static void demap_from(const demapping_t *job, int first)
{
    enum { CHUNK = 512 };
    const int qm = job->qm;
    const float unit = unit_of(qm);
    for (int start = first; start < job->n; start += CHUNK) {
        int n = job->n - start < CHUNK ? job->n - start : CHUNK;
        const float *restrict sinr = job->sinr + start;
        uint16_t scrambling[CHUNK];
        for (int i = 0; i < n; i++)
            scrambling[i] = qm > 8 ? ((const uint16_t *)job->scrambling)[start + i]
                                   : ((const uint8_t *)job->scrambling)[start + i];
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
                const uint16_t mask = 1 << (qm - 1 - bit);
                for (int i = 0; i < n; i++) {
                    int16_t llr = quantise(distance[i]), flip = scrambling[i] & mask ? -1 : 0;
                    out[i] = (llr ^ flip) - flip;
                    distance[i] = boundary * step[i] - fabsf(distance[i]);
                }
            }
        }
    }
}

#if HAVE_AVX2_BUILD
TARGET_AVX2 INLINE __m256 magnitude(__m256 a) { return _mm256_andnot_ps(_mm256_set1_ps(-0.f), a); }

/* Sixteen LLRs. What is too negative to convert becomes the least integer, and packing saturates. */
TARGET_AVX2 INLINE __m256i quantise_avx2(const __m256 *llrs)
{
    __m256i halves[2];
    for (int i = 0; i < 2; i++) {
        __m256 number = _mm256_and_ps(llrs[i], _mm256_cmp_ps(llrs[i], llrs[i], _CMP_ORD_Q));
        halves[i] = _mm256_cvtps_epi32(_mm256_min_ps(number, _mm256_set1_ps(LLR_LIMIT)));
    }
    return _mm256_max_epi16(_mm256_packs_epi32(halves[0], halves[1]), _mm256_set1_epi16(-LLR_LIMIT));
}

/* Packing interleaves two vectors by halves, so they are loaded as 0-3 with 8-11, and 4-7 with 12-15. */
TARGET_AVX2 INLINE __m256 load_for_packing(const float *from, int half)
{
    return _mm256_loadu2_m128(from + 4 * half + 8, from + 4 * half);
}

/* The same for all whole sixteens of symbols, without leaving the registers. Returns how many it has done. */
TARGET_AVX2 static int demap_avx2(const demapping_t job)
{
    const float unit = unit_of(job.qm);
    int start = 0;
    for (; start + 16 <= job.n; start += 16) {
        __m256 distance[2][2], step[2];
        for (int half = 0; half < 2; half++) {
            __m256 weight = 4 * LLR_SCALE * unit * load_for_packing(job.sinr + start, half);
            distance[0][half] = weight * load_for_packing(job.real + start, half);
            distance[1][half] = weight * load_for_packing(job.imaginary + start, half);
            step[half] = weight * unit;
        }
        const void *labels = (const uint8_t *)job.scrambling + (job.qm > 8 ? 2 * start : start);
        __m256i flips = job.qm > 8 ? _mm256_loadu_si256(labels) : _mm256_cvtepu8_epi16(_mm_loadu_si128(labels));
        flips = _mm256_slli_epi16(flips, 16 - job.qm) | _mm256_set1_epi16(1); /* the sign flips; a zero would erase */
        int16_t *out = job.out + start;
        for (int bit = 0; bit < job.qm; bit += 2) {
            const float boundary = (1 << (job.qm / 2 - bit / 2)) / 2;
            for (int axis = 0; axis < 2; axis++, out += job.n) {
                _mm256_storeu_si256((__m256i *)out, _mm256_sign_epi16(quantise_avx2(distance[axis]), flips));
                flips = _mm256_add_epi16(flips, flips);
                for (int half = 0; half < 2; half++)
                    distance[axis][half] = boundary * step[half] - magnitude(distance[axis][half]);
            }
        }
    }
    return start;
}
#endif

static void demap_symbols(const demapping_t *job)
{
    int done = 0;
#if HAVE_AVX2_BUILD
    if (use_avx2())
        done = demap_avx2(*job);
#endif
    demap_from(job, done);
}
