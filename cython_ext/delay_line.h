/* A tapped delay line whose gains, delay and frequency vary.
 *
 * All that varies is a function of the count of samples, and changes on a grid that is fixed to that count. So the cuts
 * in the stream change no bit, and time can be skipped. Inside, I and Q lie in separate planes, which spares shuffles.
 * A fractional delay takes two filters: a long one that all taps share, and a short one of each tap's own.
 */
#pragma once

#include <math.h>

#include "phasor.h"

enum {
    SPAN = 256,             /* samples that share a delay and a frequency */
    BLOCK = 64,             /* samples that go through the shared filter at once */
    HOLD = 16,              /* samples that share a gain */
    RING_MARGIN = 2 * SPAN, /* a ring's start is repeated after its end, so that no filter has to wrap */
    HISTORY = 32,           /* inputs that are kept for the shared filter, which is no longer than that */
    LONGEST_FILTER = 8,
    USUAL_FILTER = 4,
    RAYS = 64,
    MOST_TAPS = 24,
    MOST_PORTS = 8,
    WIDTH = 8,
};

typedef float wide_t __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));

/* Times are in samples. A branch is one tap of one transmit antenna, and a gain joins it to one receive antenna. */
typedef struct {
    int taps, tx, rx;
    const double *delays; /* (taps) */
    double delay, swing, swing_turns, swing_start;
    const float *shared;  /* (shared_length), which is odd. It is symmetric. */
    const float *filters; /* (fractions + 1, length) */
    int shared_length, fractions, length;

    double offset_turns;
    double train_turns, train_spacing, train_distance; /* the lengths are in the time that the train takes for them */

    const cf_t *steady;     /* (rx, tx, taps) */
    const uint32_t *rays;   /* (rx, tx, taps, 2, RAYS): phases, and their steps from knot to knot. NULL if none fade. */
    const float *colouring; /* (rx x tx, rx x tx) */
    const float *levels;    /* (taps) */
    int64_t knot_holds;

    int64_t position, knot, ring_size;
    cf_t *gains;   /* (3, rx, tx, taps): at `knot`, at the next one, and now */
    float *recent; /* (tx, 2, HISTORY + SPAN): the shared filter's input */
    float *ring;   /* (tx, 2, ring_size + RING_MARGIN): its output */
    uint8_t *loud; /* (ring_size / SPAN): whether a span holds anything but zeros */
} line_t;

INLINE float *ring_plane(const line_t *line, int plane) { return line->ring + plane * (line->ring_size + RING_MARGIN); }

INLINE uint32_t phase_of_turns(double turns) { return (uint32_t)(int64_t)((turns - floor(turns)) * 0x1p32); }

/* The integral of the frequency. That of the train's Doppler shift is the change in its distance from the mast. */
INLINE double turns_at(const line_t *line, double time)
{
    double turns = line->offset_turns * time;
    if (line->train_turns) {
        const double spacing = line->train_spacing, along = fmod(time, 2 * spacing);
        const double nearer = hypot(line->train_distance, spacing / 2)
            - hypot(line->train_distance, along - (along <= spacing ? 0.5 : 1.5) * spacing);
        turns += line->train_turns * (along <= spacing ? nearer : -nearer);
    }
    return turns;
}

INLINE float *recent_plane(const line_t *line, int plane) { return line->recent + plane * (HISTORY + SPAN) + HISTORY; }

/* Whether any of them is not zero, of either sign. */
INLINE int any_of(const float *values, int n)
{
    uint32_t any = 0;
    for (int i = 0; i < n; i++)
        any |= bits_of_float(values[i]);
    return any << 1 != 0;
}

/* Parts I from Q, with the shift in frequency that starts at `phase`. */
INLINE void split(const cf_t *restrict in, int n, uint32_t phase, uint32_t step, float *restrict re, float *restrict im,
                  int shifts)
{
    for (int i = 0; i < n; i++) {
        const cf_t y = shifts ? cf_mul(in[i], polar(1, phase + i * step)) : in[i];
        re[i] = y.re, im[i] = y.im;
    }
}

/* One block. The filter ends at the sample in hand. */
INLINE void filter_shared(const line_t *line, const float *in, float *out)
{
    const int half = line->shared_length / 2;
    const float *middle = in - half;
    wide_t sums[BLOCK / WIDTH];
    for (int v = 0; v < BLOCK / WIDTH; v++)
        sums[v] = line->shared[half] * ((const wide_t *)middle)[v];
    for (int k = 1; k <= half; k++)
        for (int v = 0; v < BLOCK / WIDTH; v++)
            sums[v] += line->shared[half + k] * (((const wide_t *)(middle - k))[v] + ((const wide_t *)(middle + k))[v]);
    for (int v = 0; v < BLOCK / WIDTH; v++)
        ((wide_t *)out)[v] = sums[v];
}

/* Puts samples `from` to `to` of the span at `start` in the ring. No `in` is silence. */
INLINE void take_in(line_t *line, int64_t start, int from, int to, const cf_t *in, long stride)
{
    const int64_t at = start & (line->ring_size - 1);
    const int n = to - from, shifts = in && (line->offset_turns || line->train_turns);
    const double turns = shifts ? turns_at(line, start) : 0, later = shifts ? turns_at(line, start + SPAN) : 0;
    const uint32_t step = phase_of_turns((later - turns) / SPAN), phase = phase_of_turns(turns) + from * step;
    int any = 0;
    for (int port = 0; port < line->tx; port++) {
        float *re = recent_plane(line, 2 * port) + from, *im = recent_plane(line, 2 * port + 1) + from;
        const cf_t *x = in ? in + port * stride : NULL;
        if (x && (x[0].re || any_of((const float *)x, 2 * n))) {
            split(x, n, phase, step, re, im, shifts);
            any = 1;
        } else {
            memset(re, 0, n * sizeof *re), memset(im, 0, n * sizeof *im);
            any |= any_of(re - HISTORY, HISTORY) | any_of(im - HISTORY, HISTORY);
        }
    }
    line->loud[at / SPAN] = any || (from && line->loud[at / SPAN]);

    for (int plane = 0; plane < 2 * line->tx; plane++) {
        float *recent = recent_plane(line, plane), *ring = ring_plane(line, plane) + at;
        if (!any)
            memset(ring + from, 0, n * sizeof *ring);
        /* What a block has beyond `to` is of no use, and is worked out again when its input has come. */
        for (int block = from & -BLOCK; any && block < to; block += BLOCK)
            filter_shared(line, recent + block, ring + block);
        if (at < RING_MARGIN)
            memcpy(ring + line->ring_size + from, ring + from, n * sizeof *ring);
        if (to == SPAN)
            memcpy(recent - HISTORY, recent + SPAN - HISTORY, HISTORY * sizeof *recent);
    }
}

/* Whether the spans that hold these samples are all zeros. */
INLINE int is_silent(const line_t *line, int64_t first, int64_t last)
{
    if (last - first >= line->ring_size)
        return 0;
    for (int64_t at = first & -SPAN; at <= last; at += SPAN)
        if (line->loud[(at & (line->ring_size - 1)) / SPAN])
            return 0;
    return 1;
}

/* A tap's delay: where in the ring its filter starts, for the first sample of a span. */
typedef struct {
    int64_t at;
    float weights[LONGEST_FILTER];
} filter_t;

/* Returns whether any tap has a signal to give. */
INLINE int place_taps(const line_t *line, int64_t start, int from, int to, filter_t *filters)
{
    const int length = line->length;
    double common = line->delay;
    if (line->swing)
        common += line->swing * sin(2 * M_PI * line->swing_turns * (start + SPAN / 2 - line->swing_start));
    const int64_t oldest = start + from - (int64_t)(common + line->delays[line->taps - 1]) - length;
    const int64_t newest = start + to - (int64_t)(common + line->delays[0]) + length;
    if (is_silent(line, oldest, newest < start + to ? newest : start + to - 1))
        return 0;

    for (int tap = 0; tap < line->taps; tap++) {
        const double delay = common + line->delays[tap], whole = floor(delay);
        const double place = (delay - whole) * line->fractions;
        const int row = place < line->fractions ? (int)place : line->fractions - 1;
        const float *restrict below = line->filters + row * length, above = place - row;
        filter_t *restrict filter = filters + tap;
        filter->at = (start - (int64_t)whole - length / 2) & (line->ring_size - 1);
        for (int k = 0; k < length; k++)
            filter->weights[k] = below[k] + above * (below[length + k] - below[k]);
    }
    return 1;
}

INLINE cf_t sum_rays(const uint32_t *phases, const uint32_t *steps, uint32_t knot)
{
    float re[RAYS], im[RAYS];
    for (int i = 0; i < RAYS; i++) {
        const cf_t ray = polar(1, phases[i] + knot * steps[i]);
        re[i] = ray.re, im[i] = ray.im;
    }
    for (int half = RAYS / 2; half; half /= 2)
        for (int i = 0; i < half; i++)
            re[i] += re[half + i], im[i] += im[half + i];
    return (cf_t){re[0], im[0]};
}

INLINE void gains_at(const line_t *line, int64_t knot, cf_t *gains)
{
    const int pairs = line->rx * line->tx, taps = line->taps;
    memcpy(gains, line->steady, pairs * taps * sizeof *gains);
    for (int source = 0; source < pairs; source++) {
        cf_t faded[MOST_TAPS];
        for (int tap = 0; tap < taps; tap++) {
            const uint32_t *phases = line->rays + (source * taps + tap) * 2 * RAYS;
            faded[tap] = cf_scale(sum_rays(phases, phases + RAYS, knot), line->levels[tap]);
        }
        for (int pair = 0; pair < pairs; pair++) {
            const float weight = line->colouring[pair * pairs + source];
            for (int tap = 0; weight && tap < taps; tap++)
                gains[pair * taps + tap] = cf_add(gains[pair * taps + tap], cf_scale(faded[tap], weight));
        }
    }
}

/* The gains in the middle of a hold, on the straight line between two knots. */
INLINE const cf_t *gains_of_hold(line_t *line, int64_t hold)
{
    if (!line->rays)
        return line->steady;
    const int count = line->rx * line->tx * line->taps;
    if ((uint64_t)(hold - line->knot * line->knot_holds) >= (uint64_t)line->knot_holds) {
        const int64_t knot = hold / line->knot_holds, follows = knot == line->knot + 1;
        if (follows)
            memcpy(line->gains, line->gains + count, count * sizeof(cf_t));
        for (int side = follows; side < 2; side++)
            gains_at(line, knot + side, line->gains + side * count);
        line->knot = knot;
    }
    const float part = (hold - line->knot * line->knot_holds + 0.5f) / line->knot_holds;
    const float *restrict before = (float *)line->gains, *restrict after = before + 2 * count;
    float *restrict now = (float *)(line->gains + 2 * count);
    for (int i = 0; i < 2 * count; i++)
        now[i] = before[i] + part * (after[i] - before[i]);
    return line->gains + 2 * count;
}

/* `vectors` of samples from `at` in the span, for `antennas` receive antennas, which share the filters' work. */
INLINE void combine(const line_t *line, const filter_t *filters, int at, const cf_t *gains, cf_t *out, long stride,
                    int adds, int length, int antennas, int vectors)
{
    const int branches = line->tx * line->taps;
    wide_t re[4][2] = {0}, im[4][2] = {0};
    for (int port = 0; port < line->tx; port++)
        for (const filter_t *filter = filters; filter < filters + line->taps; filter++, gains++) {
            const float *i = ring_plane(line, 2 * port) + at + filter->at;
            const float *q = ring_plane(line, 2 * port + 1) + at + filter->at;
            wide_t x[2], y[2];
            for (int v = 0; v < vectors; v++) {
                x[v] = filter->weights[0] * ((const wide_t *)i)[v];
                y[v] = filter->weights[0] * ((const wide_t *)q)[v];
            }
            for (int k = 1; k < length; k++)
                for (int v = 0; v < vectors; v++) {
                    x[v] += filter->weights[k] * ((const wide_t *)(i + k))[v];
                    y[v] += filter->weights[k] * ((const wide_t *)(q + k))[v];
                }
            for (int a = 0; a < antennas; a++)
                for (int v = 0; v < vectors; v++) {
                    const cf_t gain = gains[a * branches];
                    re[a][v] += gain.re * x[v] - gain.im * y[v];
                    im[a][v] += gain.re * y[v] + gain.im * x[v];
                }
        }
    for (int a = 0; a < antennas; a++)
        for (int v = 0; v < vectors; v++) {
            const wide_t x = re[a][v], y = im[a][v];
            const wide_t first = {x[0], y[0], x[1], y[1], x[2], y[2], x[3], y[3]};
            const wide_t second = {x[4], y[4], x[5], y[5], x[6], y[6], x[7], y[7]};
            wide_t *pair = (wide_t *)(out + a * stride) + 2 * v;
            if (adds)
                pair[0] += first, pair[1] += second;
            else
                pair[0] = first, pair[1] = second;
        }
}

/* One hold, in pieces whose sums fit in the registers. */
INLINE void combine_all(const line_t *line, const filter_t *filters, int at, const cf_t *gains, cf_t *out, long stride,
                        int adds, int length)
{
    const int branches = line->tx * line->taps;
    int left = line->rx;
    for (; left >= 4; left -= 4, gains += 4 * branches, out += 4 * stride)
        for (int i = 0; i < HOLD; i += WIDTH)
            combine(line, filters, at + i, gains, out + i, stride, adds, length, 4, 1);
    for (; left >= 2; left -= 2, gains += 2 * branches, out += 2 * stride)
        combine(line, filters, at, gains, out, stride, adds, length, 2, HOLD / WIDTH);
    if (left)
        combine(line, filters, at, gains, out, stride, adds, length, 1, HOLD / WIDTH);
}

INLINE void give_out(line_t *line, int64_t start, int from, int to, cf_t *out, long stride, int adds)
{
    filter_t filters[MOST_TAPS];
    if (!place_taps(line, start, from, to, filters)) {
        for (int antenna = 0; !adds && antenna < line->rx; antenna++)
            memset(out + antenna * stride, 0, (to - from) * sizeof *out);
        return;
    }
    for (int at = from & -HOLD; at < to; at += HOLD) {
        /* A hold that the stream's cut goes through is worked out whole, on the side. */
        cf_t aside[MOST_PORTS][HOLD];
        const int first = at < from ? from : at, end = at + HOLD < to ? at + HOLD : to, is_whole = end - first == HOLD;
        const cf_t *gains = gains_of_hold(line, (start + at) / HOLD);
        cf_t *sums = is_whole ? out + at - from : *aside;
        if (line->length == USUAL_FILTER)
            combine_all(line, filters, at, gains, sums, is_whole ? stride : HOLD, is_whole && adds, USUAL_FILTER);
        else
            combine_all(line, filters, at, gains, sums, is_whole ? stride : HOLD, is_whole && adds, line->length);
        for (int antenna = 0; !is_whole && antenna < line->rx; antenna++)
            for (int i = first; i < end; i++) {
                cf_t *y = out + antenna * stride + i - from;
                *y = adds ? cf_add(*y, aside[antenna][i - at]) : aside[antenna][i - at];
            }
    }
}

/* `in` is (tx, n) or NULL for silence; `out` is (rx, n) or NULL to discard it. They may be the same. */
INLINE void propagate_body(line_t *line, const cf_t *in, cf_t *out, long n, int adds)
{
    for (long done = 0; done < n;) {
        const int64_t start = line->position & -SPAN;
        const int from = line->position - start, to = n - done < SPAN - from ? from + n - done : SPAN;
        take_in(line, start, from, to, in ? in + done : NULL, n);
        if (out)
            give_out(line, start, from, to, out + done, n, adds);
        done += to - from, line->position += to - from;
    }
}

TARGET_AVX2 static void propagate_avx2(line_t *line, const cf_t *in, cf_t *out, long n, int adds)
{
    propagate_body(line, in, out, n, adds);
}

static void propagate(line_t *line, const void *in, void *out, long n, int adds)
{
    use_avx2() ? propagate_avx2(line, in, out, n, adds) : propagate_body(line, in, out, n, adds);
}

/* Once the shared filter has run dry, one turn of the ring leaves nothing of the past. */
static void pass_time(line_t *line, int64_t n)
{
    const int64_t cleared = n < line->ring_size + 2 * SPAN ? n : line->ring_size + 2 * SPAN;
    line->position += n - cleared;
    propagate(line, NULL, NULL, cleared, 0);
}
