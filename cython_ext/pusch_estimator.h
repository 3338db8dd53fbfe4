/* Finds a PUSCH by its reference signal, and estimates its delay, channel and noise.
 *
 * It assumes no delay spread, Doppler or noise level. Once the strongest path's delay is taken out, the channel is
 * smooth over frequency, and so lies in the first few coefficients of a cosine transform: unlike a DFT, that does not
 * join the two band edges. The last coefficients measure the noise, and the first are kept for as far as they stand
 * above it. */
#pragma once

#include "phasor.h"
#include "pusch.h"
#include "quads.h"

/* A delay's first sidelobe is 1/20 of its peak, and those of the two slots can add. */
#define SIDELOBE (1 / 8.f)
/* The least noise to assume, against the whole carrier, so that a clean grid's rounding errors are never a signal. */
#define NOISE_FLOOR 1e-6f
/* A coefficient lowers the squared error only if its power is twice the noise (Mallows' C_p). */
#define KEEP_PENALTY 2
/* The phase from slot to slot is mostly small. That counts for as much as a signal of this many times the noise. */
#define STEADINESS 3

typedef struct {
    int earliest, latest; /* in steps of 1 / (2 n) of a symbol */
    float least_share;    /* of the reference signal's energy, for one delay to explain */
} search_t;

/* From the first reference signal (t = -1) to the second (t = 1) the channel is
 * (centre + t slope) exp(j turn_rad (t + 1) / 2). */
typedef struct {
    cf_t parts[2 * MAX_LAYERS * MAX_ANTENNAS * MAX_SUBCARRIERS]; /* (centre and slope, layers, antennas, n) */
    float errors[2];                                             /* of each part, summed over the layers */
    float turn_rad;
    float share;
    float noise, power;  /* in one element on one antenna */
    float delay_symbols; /* the mean over the paths, by their power */
} estimate_t;

/* The pilots without their sequence go to `pilots`, (slots, antennas, n). Returns the strongest delay in range. */
INLINE float find_delay(const allocation_t *p, grid_t grid, search_t search, float floor, cf_t *pilots, float *share)
{
    const int n = p->dfts.n, size = 2 * n;
    cf_t padded[2 * MAX_SUBCARRIERS] ALIGNED, paths[2 * MAX_SUBCARRIERS] ALIGNED;
    float profile[2 * MAX_SUBCARRIERS] ALIGNED, energy = size * grid.antennas * floor;
    memset(padded + n, 0, n * sizeof *padded);
    memset(profile, 0, size * sizeof *profile);
    for (int row = 0; row < 2 * grid.antennas; row++) {
        const int slot = row / grid.antennas;
        const cf_t *received = elements_at(p, grid, row % grid.antennas, slot * p->slot_symbols);
        for (int k = 0; k < n; k += 4)
            quad_put(padded + k, quad_dot(quad_at(p->dmrs + slot * n + k), quad_at(received + k)));
        memcpy(pilots + row * n, padded, n * sizeof *padded);
        energy += energy_of(padded, n);
        transform(p->dfts.padded, padded, paths);
        for (int i = 0; i < size; i++)
            profile[i] += cf_power(paths[i]);
    }
    if (p->layers == 2)
        for (int i = 0; i < n; i++)
            profile[i] = profile[n + i] = profile[i] + profile[n + i];

    int peak = 0, is_sidelobe = 0;
    float highest = 0;
    for (int delay = search.earliest; delay <= search.latest; delay++)
        if (profile[delay < 0 ? delay + size : delay] > highest)
            highest = profile[delay < 0 ? delay + size : delay], peak = delay;
    for (int i = 0; i < size; i++)
        is_sidelobe |= SIDELOBE * profile[i] >= highest;
    *share = is_sidelobe ? 0 : highest / (n * energy);

    const float before = sqrtf(profile[(peak - 1 + size) % size]), after = sqrtf(profile[(peak + 1 + size) % size]);
    const float at = sqrtf(highest);
    return at > before && at > after ? peak + (after - before) / (2 * (2 * at - before - after)) : peak;
}

/* Makhoul's way: a DFT of the even values followed by the odd ones backwards.
 *
 * Two layers differ in the sign of the odd values, so each is the mean of neighbours. Holding that for two subcarriers
 * weakens a coefficient by the cosine of its twiddle, and only the first half of them are left. */
INLINE void to_cosines(const allocation_t *p, int layer, const cf_t *pilots, const cf_t *ramp, cf_t *restrict out)
{
    const int n = p->dfts.n;
    cf_t values[MAX_SUBCARRIERS] ALIGNED, bins[MAX_SUBCARRIERS + 1] ALIGNED;
    for (int k = 0; k < n; k += 4) {
        cf4_t four = quad_mul(quad_at(ramp + k), quad_at(pilots + k));
        if (p->layers == 2) {
            const cf4_t even = SHUFFLE(four, four, 0, 1, 0, 1, 4, 5, 4, 5);
            const cf4_t odd = SHUFFLE(four, four, 2, 3, 2, 3, 6, 7, 6, 7);
            four = 0.5f * (layer ? even - odd : even + odd);
        }
        four = SHUFFLE(four, four, 0, 1, 4, 5, 6, 7, 2, 3);
        memcpy(values + k / 2, &four, sizeof four / 2);
        memcpy(values + n - 2 - k / 2, (cf_t *)&four + 2, sizeof four / 2);
    }
    transform(p->dfts.forward, values, bins);
    bins[n] = bins[0];
    for (int j = 0; j < n; j += 4) {
        const cf4_t twiddle = quad_at(p->dfts.twiddles + j), mirrored = quad_reversed(quad_at(bins + n - 3 - j));
        quad_put(out + j, quad_mul(twiddle, quad_at(bins + j)) + quad_dot(twiddle, mirrored));
    }
    if (p->layers == 2)
        for (int j = 1; j < n / 2; j++)
            out[j] = cf_scale(out[j], 1 / (sqrtf(2 * n) * p->dfts.twiddles[j].re));
}

/* In place, from the first `kept` coefficients, and with the delay put back. */
INLINE void from_cosines(const allocation_t *p, int kept, const cf_t *ramp, cf_t *row)
{
    const int n = p->dfts.n;
    cf_t bins[MAX_SUBCARRIERS] ALIGNED, values[MAX_SUBCARRIERS] ALIGNED;
    memset(kept ? bins : row, 0, n * sizeof *row);
    if (!kept)
        return;
    bins[0] = cf_scale(row[0], 2 * p->dfts.twiddles[0].re);
    for (int j = 1; j < kept; j++)
        bins[j] = cf_dot(p->dfts.twiddles[j], row[j]), bins[n - j] = cf_mul(p->dfts.twiddles[j], row[j]);
    transform(p->dfts.backward, bins, values);
    for (int k = 0; k < n; k += 4) {
        const cf4_t even = quad_at(values + k / 2), odd = quad_at(values + n - 4 - k / 2);
        quad_put(row + k, quad_dot(quad_at(ramp + k), SHUFFLE(even, odd, 0, 1, 14, 15, 2, 3, 12, 13)));
    }
}

/* Of the first `span` coefficients, how many give the least expected error. `power` gets their mean over the rows. */
INLINE int worth_keeping(const cf_t *cosines, int rows, int n, int span, float noise, float *restrict power)
{
    memset(power, 0, span * sizeof *power);
    for (int row = 0; row < rows; row++)
        for (int j = 0; j < span; j++)
            power[j] += cf_power(cosines[row * n + j]) * (1.f / rows);
    int kept = span;
    float lost = 0, least = 0;
    for (int j = span - 1; j >= 0; j--) {
        lost += power[j] - KEEP_PENALTY * noise;
        if (lost < least)
            least = lost, kept = j;
    }
    return kept;
}

/* Leaves of each coefficient the share that is channel, and returns the sum of those shares. */
INLINE float wiener_filter(cf_t *cosines, int rows, int n, int kept, float noise, const float *power)
{
    float shares = 0;
    for (int j = 0; j < kept; j++) {
        const float share = power[j] > noise ? 1 - noise / power[j] : 0;
        shares += share;
        for (int row = 0; row < rows; row++)
            cosines[row * n + j] = cf_scale(cosines[row * n + j], share);
    }
    return shares;
}

/* Turns the two slots into centre and slope, without the phase from one to the other, which it returns. */
INLINE float split_slots(cf_t *first, cf_t *second, int rows, int n, int span, int kept, float noise)
{
    cf_t turn = {STEADINESS * noise, 0};
    for (int row = 0; row < rows; row++)
        for (int j = row * n; j < row * n + kept; j++)
            turn = cf_add(turn, cf_dot(first[j], second[j]));
    const float turn_rad = atan2f(turn.im, turn.re);
    turn = (cf_t){cosf(turn_rad) / 2, sinf(turn_rad) / 2};
    for (int row = 0; row < rows; row++)
        for (int j = row * n; j < row * n + span; j++) {
            const cf_t a = cf_scale(first[j], 0.5f), b = cf_dot(turn, second[j]);
            first[j] = cf_add(b, a), second[j] = cf_sub(b, a);
        }
    return turn_rad;
}

/* From the phase between neighbouring subcarriers */
INLINE float mean_delay_symbols(const cf_t *channel, int rows, int n)
{
    cf_t step = {0, 0};
    for (int row = 0; row < rows; row++)
        step = cf_add(step, correlation(channel + row * n + 1, channel + row * n, n - 1));
    return atan2f(step.im, step.re) / (2 * (float)M_PI);
}

/* False if the reference signal is not there. `pilots` is room for (2, antennas, n). */
INLINE int estimate(const allocation_t *p, grid_t grid, search_t search, cf_t *pilots, estimate_t *found)
{
    const int n = p->dfts.n, antennas = grid.antennas, rows = p->layers * antennas;
    float floor = 0;
    for (int antenna = 0; antenna < antennas; antenna++)
        floor += energy_of(symbol_at(p, grid, antenna, 0), grid.subcarriers);
    floor *= NOISE_FLOOR / (grid.subcarriers * antennas);
    const float delay = find_delay(p, grid, search, floor, pilots, &found->share);
    if (!(found->share > search.least_share))
        return 0;

    cf_t ramp[MAX_SUBCARRIERS] ALIGNED;
    const uint32_t step = (int64_t)(delay / n * 0x1p31f);
    for (int k = 0; k < n; k++)
        ramp[k] = polar(1, k * step);

    /* Beyond the span lie paths a quarter of a symbol from the strongest, or with two layers an eighth. */
    const int span = n / 2 / p->layers;
    float noise = 0, power[MAX_SUBCARRIERS / 2];
    for (int row = 0; row < 2 * rows; row++) {
        cf_t *cosines = found->parts + row * n;
        to_cosines(p, row % rows / antennas, pilots + (row / rows * antennas + row % antennas) * n, ramp, cosines);
        noise += energy_of(cosines + span, span);
    }
    noise /= 2 * rows * span;
    found->noise = noise = noise > floor ? noise : floor;

    int kept = worth_keeping(found->parts, 2 * rows, n, span, noise, power);
    found->turn_rad = split_slots(found->parts, found->parts + rows * n, rows, n, span, kept ? kept : 1, noise);
    found->power = 0;
    for (int part = 0; part < 2; part++) {
        cf_t *cosines = found->parts + part * rows * n;
        kept = worth_keeping(cosines, rows, n, span, noise / 2, power);
        found->errors[part] = p->layers * noise / 2 * wiener_filter(cosines, rows, n, kept, noise / 2, power) / n;
        for (int row = 0; row < rows; row++) {
            from_cosines(p, kept, ramp, cosines + row * n);
            found->power += kept ? energy_of(cosines + row * n, n) / (antennas * n) : 0;
        }
    }
    found->delay_symbols = mean_delay_symbols(found->parts, rows, n);
    return found->power > 0;
}
