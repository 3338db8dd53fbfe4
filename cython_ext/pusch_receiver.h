/* From a grid to a PUSCH's LLRs and HARQ-ACK. */
#pragma once

#include "pusch_ack.h"
#include "pusch_estimator.h"
#include "pusch_frequency.h"

typedef struct {
    estimate_t found;
    cf_t pilots[2 * MAX_ANTENNAS * MAX_SUBCARRIERS];
    cf_t symbols[MAX_LAYERS * MAX_COLUMNS * MAX_SUBCARRIERS] ALIGNED; /* (layers, columns, n) */
    float planes[3 * MAX_COLUMNS * MAX_SUBCARRIERS];                  /* what the demapper takes */
    tracker_t tracker;
} receiver_t;

typedef struct {
    float share, noise, power, delay_symbols, frequency_hz;
    float ack_evidence;
    int ack_messages[2];
} reception_t;

/* MMSE over the antennas, for one SC-FDMA symbol. The DFT spreads a modulation symbol over every subcarrier, so its
 * squared error is the mean of theirs, and `errors` gets that for each layer. */
INLINE void equalise(const allocation_t *p, const int layers, const int antennas, grid_t grid, const estimate_t *found,
                     int symbol, cf_t (*out)[MAX_SUBCARRIERS], float *errors)
{
    const int n = p->dfts.n;
    const float time = 2.f * symbol / p->slot_symbols - 1;
    const float noise = found->noise + found->errors[0] + time * time * found->errors[1];
    const cf_t *received = elements_at(p, grid, 0, symbol), *centre = found->parts;
    const cf_t *slope = centre + layers * antennas * n;
    const long antenna_stride = 2L * p->slot_symbols * grid.subcarriers;
    cf4_t sums[MAX_LAYERS] = {0};
    for (int k = 0; k < n; k += 4) {
        cf4_t matched[MAX_LAYERS] = {0}, power[MAX_LAYERS] = {0}, cross = {0};
        for (int antenna = 0; antenna < antennas; antenna++) {
            cf4_t h[MAX_LAYERS];
            for (int layer = 0; layer < layers; layer++) {
                const int at = (layer * antennas + antenna) * n + k;
                h[layer] = quad_at(centre + at) + time * quad_at(slope + at);
                matched[layer] += quad_dot(h[layer], quad_at(received + antenna * antenna_stride + k));
                power[layer] += h[layer] * h[layer];
            }
            if (layers == 2)
                cross += quad_dot(h[0], h[1]);
        }
        const cf4_t first = power[0] + quad_swapped(power[0]) + noise;
        if (layers == 1) {
            const cf4_t weight = 1 / first;
            quad_put(out[0] + k, weight * matched[0]);
            sums[0] += weight;
        } else {
            const cf4_t second = power[1] + quad_swapped(power[1]) + noise;
            const cf4_t weight = 1 / (first * second - quad_power(cross));
            quad_put(out[0] + k, weight * (second * matched[0] - quad_mul(cross, matched[1])));
            quad_put(out[1] + k, weight * (first * matched[1] - quad_dot(cross, matched[0])));
            sums[0] += weight * second, sums[1] += weight * first;
        }
    }
    for (int layer = 0; layer < layers; layer++)
        errors[layer] = quad_sum(sums[layer]).re * noise / n;
}

INLINE void put_halves(float *low, float *high, cf4_t a)
{
    memcpy(low, &a, sizeof a / 2), memcpy(high, (float *)&a + 4, sizeof a / 2);
}

/* Undoes the channel interleaver in tiles of four by four, and multiplies each column by its factor. */
INLINE void deinterleave(const cf_t *symbols, int n, int columns, const cf_t *factors, const float *sinrs,
                         float *planes)
{
    enum { GROUPS = MAX_COLUMNS / 4 };
    const int firsts[GROUPS] = {0, 4, columns - 4}, size = n * columns;
    cf4_t by_re[GROUPS], by_im[GROUPS];
    for (int group = 0; group < GROUPS; group++)
        for (int lane = 0; lane < 8; lane++) {
            by_re[group][lane] = factors[firsts[group] + lane % 4].re;
            by_im[group][lane] = factors[firsts[group] + lane % 4].im;
        }
    for (int row = 0; row < n; row += 4)
#pragma GCC unroll 3
        for (int group = 0; group < GROUPS; group++) {
            const cf_t *from = symbols + firsts[group] * n + row;
            const cf4_t a = quad_at(from), b = quad_at(from + n), c = quad_at(from + 2 * n), d = quad_at(from + 3 * n);
            const cf4_t left[2] = {SHUFFLE(a, b, 0, 8, 1, 9, 4, 12, 5, 13), SHUFFLE(a, b, 2, 10, 3, 11, 6, 14, 7, 15)};
            const cf4_t right[2] = {SHUFFLE(c, d, 0, 8, 1, 9, 4, 12, 5, 13), SHUFFLE(c, d, 2, 10, 3, 11, 6, 14, 7, 15)};
#pragma GCC unroll 2
            for (int odd = 0; odd < 2; odd++) {
                const cf4_t re = SHUFFLE(left[odd], right[odd], 0, 1, 8, 9, 4, 5, 12, 13);
                const cf4_t im = SHUFFLE(left[odd], right[odd], 2, 3, 10, 11, 6, 7, 14, 15);
                float *to = planes + (row + odd) * columns + firsts[group];
                put_halves(to, to + 2 * columns, re * by_re[group] - im * by_im[group]);
                put_halves(to + size, to + size + 2 * columns, re * by_im[group] + im * by_re[group]);
            }
        }
    memcpy(planes + 2 * size, sinrs, columns * sizeof *sinrs);
    for (int done = columns; done < size; done *= 2)
        memcpy(planes + 2 * size + done, planes + 2 * size, (done < size - done ? done : size - done) * sizeof *planes);
}

/* Returns the mean SINR that it assumed. */
INLINE float demap_layer(receiver_t *own, const allocation_t *p, int layer, const cf_t *factors, const float *errors,
                         int16_t *llrs)
{
    const codeword_t word = p->words[layer];
    const int size = p->dfts.n * p->columns;
    float sinrs[MAX_COLUMNS], sum = 0, *planes = own->planes;
    /* Far above what the modulation needs every LLR would clip, and a fast channel's few errors would look certain. */
    for (int column = 0; column < p->columns; column++)
        sum += sinrs[column] = fminf(fmaxf(1 / errors[column] - 1, 0), 2 * ((1 << word.qm) - 1));
    deinterleave(own->symbols + layer * size, p->dfts.n, p->columns, factors, sinrs, planes);
    demap_symbols(&(demapping_t){planes, planes + size, planes + 2 * size, word.scrambling, size, word.qm, llrs});
    return sum / p->columns;
}

INLINE int receive_body(receiver_t *own, const allocation_t *p, const ack_field_t *ack, grid_t grid, long long tti,
                        search_t search, int16_t *llrs, reception_t *out)
{
    const estimate_t *found = &own->found;
    if (!estimate(p, grid, search, own->pilots, &own->found))
        return 0;

    const int n = p->dfts.n, size = n * p->columns;
    float errors[MAX_LAYERS][MAX_COLUMNS], gains[MAX_LAYERS][MAX_COLUMNS]; /* a gain makes the symbols unbiased */
    for (int column = 0; column < p->columns; column++) {
        cf_t equalised[MAX_LAYERS][MAX_SUBCARRIERS] ALIGNED;
        float error[MAX_LAYERS];
        if (p->layers == 2) /* constants, so that each case has a loop of its own */
            equalise(p, 2, grid.antennas, grid, found, symbol_of(p, column), equalised, error);
        else if (grid.antennas == 1)
            equalise(p, 1, 1, grid, found, symbol_of(p, column), equalised, error);
        else
            equalise(p, 1, grid.antennas, grid, found, symbol_of(p, column), equalised, error);
        for (int layer = 0; layer < p->layers; layer++) {
            transform(p->dfts.backward, equalised[layer], own->symbols + layer * size + column * n);
            errors[layer][column] = error[layer];
            gains[layer][column] = error[layer] < 1 ? 1 / (sqrtf(n) * (1 - error[layer])) : 0;
        }
    }

    const float frequency_hz = track(&own->tracker, tti, p, found->turn_rad, own->symbols, gains[0]);
    *out = (reception_t){found->share, found->noise, found->power, found->delay_symbols, frequency_hz};
    for (int layer = 0; layer < p->layers; layer++) {
        cf_t factors[MAX_COLUMNS];
        for (int column = 0; column < p->columns; column++)
            factors[column] = cf_scale(phasor_of(-radians_of(p, column, frequency_hz)), gains[layer][column]);
        const float sinr = demap_layer(own, p, layer, factors, errors[layer], llrs + layer * p->words[0].qm * size);
        if (layer == 0)
            out->ack_evidence = take_ack(ack, p->words[0], llrs, size, sinr, out->ack_messages);
    }
    return 1;
}

TARGET_AVX2 static int receive_avx2(receiver_t *own, const allocation_t *p, const ack_field_t *ack, grid_t grid,
                                    long long tti, search_t search, int16_t *llrs, reception_t *out)
{
    return receive_body(own, p, ack, grid, tti, search, llrs, out);
}

/* False if there is no PUSCH. `llrs` gets each codeword's (qm, symbols) in turn. */
static int receive(receiver_t *own, const allocation_t *p, const ack_field_t *ack, grid_t grid, long long tti,
                   search_t search, int16_t *llrs, reception_t *out)
{
    return use_avx2() ? receive_avx2(own, p, ack, grid, tti, search, llrs, out)
                      : receive_body(own, p, ack, grid, tti, search, llrs, out);
}
