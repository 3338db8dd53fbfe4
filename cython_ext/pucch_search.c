/* A branch is one slot on one antenna. Each has an unknown gain, so a hypothesis explains the sum over the branches
 * of its squared correlation. Eight delays are tried at once, one to a lane. */
#include "pucch_search.h"

#include <math.h>

#include "cpu.h"

enum {
    LANES = 8,
    DELAY_BINS = 12 * PUCCH_BINS_PER_SHIFT,
    MAX_BRANCHES = 2 * PUCCH_MAX_ANTENNAS,
    CHUNK_BITS = 6,
    CHUNK_VALUES = 1 << CHUNK_BITS,
    MAX_CHUNKS = PUCCH_MAX_BITS / CHUNK_BITS,
};

typedef float floats __attribute__((vector_size(4 * LANES)));
typedef int32_t ints __attribute__((vector_size(4 * LANES)));
typedef struct { floats re, im; } phasors;
typedef struct { float re[12], im[12]; } spectrum;
typedef struct { floats explained; ints message; } winners;

typedef struct {
    int branches, chunks; /* chunks in each code */
    spectrum correlation[MAX_BRANCHES][1 + PUCCH_MAX_BITS];
    phasors fixed[MAX_BRANCHES];
    /* What each value of six coded bits adds to the correlation: a codeword then costs a few look-ups. */
    phasors sums[MAX_BRANCHES][MAX_CHUNKS][CHUNK_VALUES];
} workspace;

INLINE phasors add(phasors a, phasors b) { return (phasors){a.re + b.re, a.im + b.im}; }

/* Correlates over the symbols, with every waveform and on each subcarrier. Returns the energy received. */
INLINE float correlate(const pucch_problem *p, workspace *w)
{
    int terms = 1 + p->codes * p->code_bits;
    float energy[12] = {0}, total = 0;
    for (int branch = 0; branch < w->branches; branch++) {
        int slot = branch % 2, symbols = p->used_symbols[slot];
        float scale = 1 / sqrtf(12.0f * symbols);
        spectrum received[7];
        for (int l = 0; l < symbols; l++) {
            const float *y = p->slot[slot] + 2 * (branch / 2 * 2 * p->slot_symbols + l) * p->subcarriers;
            for (int k = 0; k < 12; k++) {
                energy[k] += y[2 * k] * y[2 * k] + y[2 * k + 1] * y[2 * k + 1];
                received[l].re[k] = scale * y[2 * k];
                received[l].im[k] = scale * y[2 * k + 1];
            }
        }
        for (int term = 0; term < terms; term++) {
            spectrum sum = {{0}, {0}};
            for (int l = 0; l < symbols; l++) {
                const float *x = p->waveforms + 24 * ((slot * terms + term) * p->slot_symbols + l);
                for (int k = 0; k < 12; k++) {
                    sum.re[k] += received[l].re[k] * x[2 * k] + received[l].im[k] * x[2 * k + 1];
                    sum.im[k] += received[l].im[k] * x[2 * k] - received[l].re[k] * x[2 * k + 1];
                }
            }
            w->correlation[branch][term] = sum;
        }
    }
    for (int k = 0; k < 12; k++)
        total += energy[k];
    return total;
}

/* The turn from one subcarrier to the next that undoes each delay from `first`. Lanes past `last` repeat it. */
INLINE phasors turns(int first, int last)
{
    union { float part[2][LANES]; phasors lanes; } turn;
    for (int lane = 0; lane < LANES; lane++) {
        float angle = (float)(2 * M_PI / DELAY_BINS) * (first + lane < last ? first + lane : last);
        turn.part[0][lane] = cosf(angle);
        turn.part[1][lane] = sinf(angle);
    }
    return turn.lanes;
}

INLINE phasors sum_subcarriers(const spectrum *s, phasors turn)
{
    phasors sum = {{0}, {0}};
    for (int k = 11; k >= 0; k--)
        sum = (phasors){sum.re * turn.re - sum.im * turn.im + s->re[k], sum.re * turn.im + sum.im * turn.re + s->im[k]};
    return sum;
}

INLINE void tabulate(const pucch_problem *p, workspace *w, phasors turn)
{
    for (int branch = 0; branch < w->branches; branch++) {
        w->fixed[branch] = sum_subcarriers(&w->correlation[branch][0], turn);
        for (int chunk = 0; chunk < p->codes * w->chunks; chunk++) {
            int first = chunk % w->chunks * CHUNK_BITS;
            const spectrum *bits = &w->correlation[branch][1 + chunk / w->chunks * p->code_bits + first];
            phasors *sums = w->sums[branch][chunk];
            sums[0] = (phasors){{0}, {0}};
            for (int bit = 0; bit < CHUNK_BITS && first + bit < p->code_bits; bit++) {
                phasors term = sum_subcarriers(&bits[bit], turn);
                for (int value = 0; value < 1 << bit; value++) {
                    sums[value + (1 << bit)] = (phasors){sums[value].re - term.re, sums[value].im - term.im};
                    sums[value] = add(sums[value], term);
                }
            }
        }
    }
}

INLINE phasors add_codeword(phasors sum, const workspace *w, int chunks, int branch, int code, uint32_t codeword)
{
    for (int chunk = 0; chunk < chunks; chunk++)
        sum = add(sum, w->sums[branch][code * chunks + chunk][(codeword >> CHUNK_BITS * chunk) % CHUNK_VALUES]);
    return sum;
}

INLINE winners try_messages(const pucch_problem *p, const workspace *w, int chunks, int code, const phasors *known)
{
    winners best = {{0}, {0}};
    for (int message = 0; message < p->messages[code]; message++) {
        const uint32_t *codeword = p->codewords[code] + 2 * message;
        floats explained = {0};
        for (int branch = 0; branch < w->branches; branch += 2) {
            phasors a = add_codeword(known[branch], w, chunks, branch, code, codeword[0]);
            phasors b = add_codeword(known[branch + 1], w, chunks, branch + 1, code, codeword[1]);
            explained += (a.re * a.re + a.im * a.im) + (b.re * b.re + b.im * b.im);
        }
        ints better = explained > best.explained;
        best.explained = (floats)((better & (ints)explained) | (~better & (ints)best.explained));
        best.message = (better & message) | (~better & best.message);
    }
    return best;
}

/* The best message of one code at each delay, given the other code's if `other` is not NULL. */
INLINE winners search_code(const pucch_problem *p, const workspace *w, int code, const winners *other)
{
    phasors known[MAX_BRANCHES];
    for (int branch = 0; branch < w->branches; branch++) {
        known[branch] = w->fixed[branch];
        for (int lane = 0; other && lane < LANES; lane++) {
            uint32_t codeword = p->codewords[!code][2 * other->message[lane] + branch % 2];
            phasors sum = add_codeword(w->fixed[branch], w, w->chunks, branch, !code, codeword);
            known[branch].re[lane] = sum.re[lane];
            known[branch].im[lane] = sum.im[lane];
        }
    }
    switch (w->chunks) { /* a constant count lets the look-ups unroll */
    case 2: return try_messages(p, w, 2, code, known);
    case 4: return try_messages(p, w, 4, code, known);
    default: return try_messages(p, w, w->chunks, code, known);
    }
}

INLINE void delay_profile(const pucch_problem *p, const workspace *w, const int *message, float *profile)
{
    spectrum channel[MAX_BRANCHES];
    for (int branch = 0; branch < w->branches; branch++) {
        channel[branch] = w->correlation[branch][0];
        for (int bit = 0; bit < p->codes * p->code_bits; bit++) {
            int code = bit / p->code_bits;
            float sign = p->codewords[code][2 * message[code] + branch % 2] >> bit % p->code_bits & 1 ? -1 : 1;
            for (int k = 0; k < 12; k++) {
                channel[branch].re[k] += sign * w->correlation[branch][1 + bit].re[k];
                channel[branch].im[k] += sign * w->correlation[branch][1 + bit].im[k];
            }
        }
    }
    for (int delay = 0; delay < DELAY_BINS; delay += LANES) {
        phasors turn = turns(delay, DELAY_BINS);
        floats explained = {0};
        for (int branch = 0; branch < w->branches; branch++) {
            phasors sum = sum_subcarriers(&channel[branch], turn);
            explained += sum.re * sum.re + sum.im * sum.im;
        }
        for (int lane = 0; lane < LANES; lane++)
            profile[delay + lane] = explained[lane];
    }
}

INLINE pucch_match search(const pucch_problem *p, float *profile)
{
    workspace w;
    w.branches = 2 * p->antennas;
    w.chunks = (p->code_bits + CHUNK_BITS - 1) / CHUNK_BITS;
    pucch_match match = {.energy = correlate(p, &w)};
    for (int delay = p->first_delay; delay <= p->last_delay; delay += LANES) {
        tabulate(p, &w, turns(delay, p->last_delay));
        /* Two codes have too many pairs to try: each in turn serves as more reference signal for the other. */
        winners best[2] = {{{0}, {0}}, {{0}, {0}}};
        for (int pass = 0; pass < 2 * p->codes - 1; pass++)
            best[pass % 2] = search_code(p, &w, pass % 2, pass ? &best[1 - pass % 2] : NULL);
        for (int lane = 0; lane < LANES; lane++)
            if (best[0].explained[lane] > match.explained)
                match = (pucch_match){{best[0].message[lane], best[1].message[lane]}, delay + lane,
                                      best[0].explained[lane], match.energy};
    }
    delay_profile(p, &w, match.message, profile);
    return match;
}

TARGET_AVX2 static pucch_match search_avx2(const pucch_problem *p, float *profile) { return search(p, profile); }

pucch_match pucch_search(const pucch_problem *problem, float *profile)
{
    return use_avx2() ? search_avx2(problem, profile) : search(problem, profile);
}
