/* Follows a frequency error of up to 1700 Hz, as a high-speed train has.
 *
 * The two reference signals are half a millisecond apart, so they cannot tell an error from one 2000 Hz away. The data
 * can: the fourth power of a square constellation has a negative mean, and the wrong alias turns it from symbol to
 * symbol. Where one subframe says too little, the last ones count too. */
#pragma once

#include "pusch.h"
#include "quads.h"

#define ALIAS_HZ 2000.f
#define MOST_HZ 1700.f
#define USUAL_HZ 1200.f /* the deviation of the error, before anything is known */
#define STEP_HZ 500.f   /* and of its change since the last PUSCH */
#define MOST_CERTAINTY 8.f

enum { MEMORY_MS = 50 };

typedef struct {
    long long tti;
    float frequency_hz;
    float certainty; /* the log of the odds on it, against its alias */
} tracker_t;

INLINE float radians_of(const allocation_t *p, int column, float frequency_hz)
{
    return 2 * (float)M_PI * frequency_hz / ALIAS_HZ * symbol_of(p, column) / p->slot_symbols;
}

INLINE cf_t phasor_of(float radians) { return (cf_t){cosf(radians), sinf(radians)}; }

/* The log of how much likelier the symbols, (columns, n) and not yet scaled by `gains`, are with the far error. */
INLINE float data_evidence(const allocation_t *p, const cf_t *symbols, const float *gains, float near_hz, float far_hz)
{
    const int n = p->dfts.n;
    const float mean = p->words[0].qm == 2 ? -1 : -0.65f;
    float lead = 0, scatter = 0;
    for (int column = 0; column < p->columns; column++) {
        cf4_t sum = {0}, squares = {0};
        for (int row = 0; row < n; row += 4) {
            cf4_t x = gains[column] * quad_at(symbols + column * n + row);
            x = quad_mul(x, x), x = quad_mul(x, x);
            sum += x, squares += x * x;
        }
        const cf_t far = phasor_of(4 * radians_of(p, column, far_hz));
        const cf_t near = phasor_of(4 * radians_of(p, column, near_hz));
        lead += cf_dot(cf_sub(far, near), quad_sum(sum)).re;
        scatter += quad_sum(squares).re + quad_sum(squares).im;
    }
    return 2 * mean * lead * (p->columns * n / scatter);
}

/* The log of how much likelier the far error is, in a normal distribution */
INLINE float prior(float near_hz, float far_hz, float mean_hz, float deviation_hz)
{
    return (near_hz - far_hz) * (near_hz + far_hz - 2 * mean_hz) / (2 * deviation_hz * deviation_hz);
}

INLINE float track(tracker_t *last, long long tti, const allocation_t *p, float turn_rad, const cf_t *symbols,
                   const float *gains)
{
    const float near_hz = ALIAS_HZ * turn_rad / (2 * (float)M_PI), far_hz = near_hz - copysignf(ALIAS_HZ, near_hz);
    float odds = -MOST_CERTAINTY;
    if (fabsf(far_hz) <= MOST_HZ) {
        odds = data_evidence(p, symbols, gains, near_hz, far_hz) + prior(near_hz, far_hz, 0, USUAL_HZ);
        const float carried = prior(near_hz, far_hz, last->frequency_hz, STEP_HZ);
        if (last->tti < tti && last->tti >= tti - MEMORY_MS)
            odds += fmaxf(fminf(carried, last->certainty), -last->certainty);
    }
    *last = (tracker_t){tti, odds > 0 ? far_hz : near_hz, fminf(fabsf(odds), MOST_CERTAINTY)};
    return last->frequency_hz;
}
