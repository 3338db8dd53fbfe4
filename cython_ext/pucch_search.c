/* A branch is one slot of one port on one antenna. Each has an unknown gain, so a hypothesis explains the sum over the
 * branches of its squared correlation. Eight delays are tried at once, one to a lane. */
#include "pucch_search.h"

#include <math.h>
#include <string.h>

enum {
    LANES = 8,
    MAX_BRANCHES = 2 * PUCCH_MAX_PORTS * PUCCH_MAX_ANTENNAS,
    CHUNK_BITS = 6,
    CHUNK_VALUES = 1 << CHUNK_BITS,
    MAX_CHUNKS = PUCCH_MAX_BITS / CHUNK_BITS,
};

/* A delay's first sidelobe is 1/20 of its peak, and those of the two slots can add. */
#define SIDELOBE (1 / 8.0f)
/* The least noise to assume, against the whole carrier, so that a clean grid's rounding errors are never a signal. */
#define NOISE_FLOOR 1e-6f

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

/* The turn from one subcarrier to the next that undoes each delay. */
static cf_t turn_of[PUCCH_DELAY_BINS];

__attribute__((constructor)) static void tabulate_turns(void)
{
    for (int delay = 0; delay < PUCCH_DELAY_BINS; delay++)
        turn_of[delay] = (cf_t){cos(2 * M_PI * delay / PUCCH_DELAY_BINS), sin(2 * M_PI * delay / PUCCH_DELAY_BINS)};
}

INLINE int wrap(int delay) { return (delay % PUCCH_DELAY_BINS + PUCCH_DELAY_BINS) % PUCCH_DELAY_BINS; }

/* The delays from `first`. Lanes past `last` repeat it. */
INLINE phasors turns(int first, int last)
{
    union { float part[2][LANES]; phasors lanes; } turn;
    for (int lane = 0; lane < LANES; lane++) {
        cf_t value = turn_of[wrap(first + lane < last ? first + lane : last)];
        turn.part[0][lane] = value.re;
        turn.part[1][lane] = value.im;
    }
    return turn.lanes;
}

/* The resource block's twelve elements in one symbol of a slot. */
INLINE cf_t *block(const pucch_layout *p, pucch_grid grid, int antenna, int port, int slot, int l)
{
    return grid.elements + (size_t)((2 * antenna + slot) * p->slot_symbols + l) * grid.subcarriers
           + 12 * p->prbs[port][slot];
}

INLINE float sign_of(const pucch_layout *p, const int *message, int slot, int bit)
{
    int code = bit >= p->code_bits;
    return p->codewords[code][2 * message[code] + slot] >> (bit - code * p->code_bits) & 1 ? -1 : 1;
}

/* One slot of one port, in elements of mean power 1. */
INLINE void render(const pucch_layout *p, const int *message, int port, int slot, cf_t symbols[][12])
{
    cf_t carried[PUCCH_MAX_SYMBOLS][12] = {0};
    for (int term = 0; term <= p->codes * p->code_bits; term++) {
        float sign = term ? sign_of(p, message, slot, term - 1) : 1;
        cf_t *sum = carried[p->term_groups[term]];
        for (int k = 0; k < 12; k++)
            sum[k] = cf_add(sum[k], cf_scale(p->terms[slot][term][k], sign));
    }
    for (int l = 0; l < p->used_symbols[slot]; l++)
        multiply_body(p->sequences[port][slot][l], carried[p->symbol_groups[l]], symbols[l], 12);
}

void pucch_put(const pucch_layout *p, pucch_grid grid, const int *message)
{
    for (int port = 0; port < p->ports; port++)
        for (int slot = 0; slot < 2; slot++) {
            cf_t symbols[PUCCH_MAX_SYMBOLS][12] = {0};
            render(p, message, port, slot, symbols);
            for (int l = 0; l < p->slot_symbols; l++)
                scale_body(&symbols[l]->re, 1 / sqrtf(p->ports), &block(p, grid, port, port, slot, l)->re, 12);
        }
}

void pucch_cancel(const pucch_layout *p, pucch_grid grid, const pucch_match *match)
{
    for (int port = 0; port < p->ports; port++)
        for (int slot = 0; slot < 2; slot++) {
            int used = p->used_symbols[slot];
            cf_t symbols[PUCCH_MAX_SYMBOLS][12];
            render(p, match->message, port, slot, symbols);
            for (int l = 0; l < used; l++)
                for (int k = 0; k < 12; k++)
                    symbols[l][k] = cf_dot(turn_of[wrap(k * match->delay)], symbols[l][k]);
            for (int antenna = 0; antenna < grid.antennas; antenna++) {
                cf_t gain = {0, 0};
                for (int l = 0; l < used; l++)
                    for (int k = 0; k < 12; k++)
                        gain = cf_add(gain, cf_dot(symbols[l][k], block(p, grid, antenna, port, slot, l)[k]));
                gain = cf_scale(gain, 1 / (12.0f * used));
                for (int l = 0; l < used; l++) {
                    cf_t *y = block(p, grid, antenna, port, slot, l);
                    for (int k = 0; k < 12; k++)
                        y[k] = cf_sub(y[k], cf_mul(gain, symbols[l][k]));
                }
            }
        }
}

INLINE float energy_of(const cf_t *elements, int prbs)
{
    float parts[24] = {0}, total = 0;
    for (int prb = 0; prb < prbs; prb++)
        for (int i = 0; i < 24; i++)
            parts[i] += ((const float *)elements)[24 * prb + i] * ((const float *)elements)[24 * prb + i];
    for (int i = 0; i < 24; i++)
        total += parts[i];
    return total;
}

/* In the layout's resource blocks, with the noise floor that the carrier's first symbol sets. */
INLINE float received_energy(const pucch_layout *p, pucch_grid grid)
{
    int blocks = p->ports > 1 && p->prbs[0][0] != p->prbs[1][0] ? 2 : 1, prbs = grid.subcarriers / 12;
    float total = 0;
    for (int antenna = 0; antenna < grid.antennas; antenna++) {
        const cf_t *first = grid.elements + (size_t)2 * antenna * p->slot_symbols * grid.subcarriers;
        total += energy_of(first, prbs) / prbs * (NOISE_FLOOR * blocks * 2 * p->slot_symbols);
        for (int port = 0; port < blocks; port++)
            for (int slot = 0; slot < 2; slot++)
                for (int l = 0; l < p->used_symbols[slot]; l++)
                    total += energy_of(block(p, grid, antenna, port, slot, l), 1);
    }
    return total;
}

/* Correlates over the symbols, with every term and on each subcarrier. */
INLINE void correlate(const pucch_layout *p, pucch_grid grid, workspace *w)
{
    for (int branch = 0; branch < w->branches; branch++) {
        int slot = branch % 2, port = branch / 2 % p->ports, antenna = branch / 2 / p->ports;
        float scale = 1 / sqrtf(12.0f * p->used_symbols[slot]);
        cf_t despread[PUCCH_MAX_SYMBOLS][12] = {0};
        for (int l = 0; l < p->used_symbols[slot]; l++) {
            const cf_t *y = block(p, grid, antenna, port, slot, l);
            cf_t *sum = despread[p->symbol_groups[l]];
            for (int k = 0; k < 12; k++)
                sum[k] = cf_add(sum[k], cf_scale(cf_dot(p->sequences[port][slot][l][k], y[k]), scale));
        }
        for (int term = 0; term <= p->codes * p->code_bits; term++)
            for (int k = 0; k < 12; k++) {
                cf_t product = cf_dot(p->terms[slot][term][k], despread[p->term_groups[term]][k]);
                w->correlation[branch][term].re[k] = product.re;
                w->correlation[branch][term].im[k] = product.im;
            }
    }
}

INLINE phasors sum_subcarriers(const spectrum *s, phasors turn)
{
    phasors sum = {{0}, {0}};
    for (int k = 11; k >= 0; k--)
        sum = (phasors){sum.re * turn.re - sum.im * turn.im + s->re[k], sum.re * turn.im + sum.im * turn.re + s->im[k]};
    return sum;
}

INLINE void tabulate(const pucch_layout *p, workspace *w, phasors turn)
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

INLINE winners try_messages(const pucch_layout *p, const workspace *w, int chunks, int code, const phasors *known)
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
INLINE winners search_code(const pucch_layout *p, const workspace *w, int code, const winners *other)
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

/* The energy that the message explains at every delay. */
INLINE void delay_profile(const pucch_layout *p, const workspace *w, const int *message, float *profile)
{
    spectrum channel[MAX_BRANCHES];
    for (int branch = 0; branch < w->branches; branch++) {
        channel[branch] = w->correlation[branch][0];
        for (int bit = 0; bit < p->codes * p->code_bits; bit++) {
            float sign = sign_of(p, message, branch % 2, bit);
            for (int k = 0; k < 12; k++) {
                channel[branch].re[k] += sign * w->correlation[branch][1 + bit].re[k];
                channel[branch].im[k] += sign * w->correlation[branch][1 + bit].im[k];
            }
        }
    }
    for (int delay = 0; delay < PUCCH_DELAY_BINS; delay += LANES) {
        phasors turn = turns(delay, PUCCH_DELAY_BINS);
        floats explained = {0};
        for (int branch = 0; branch < w->branches; branch++) {
            phasors sum = sum_subcarriers(&channel[branch], turn);
            explained += sum.re * sum.re + sum.im * sum.im;
        }
        memcpy(profile + delay, &explained, sizeof explained);
    }
}

/* Whether the match is only the flank or a sidelobe of a signal on another cyclic shift. */
INLINE int is_leakage(const pucch_layout *p, const float *profile, int delay)
{
    int step = profile[wrap(delay + 1)] > profile[wrap(delay)] ? 1 : -1;
    while (profile[wrap(delay + step)] > profile[wrap(delay)] && abs(delay) < p->spacing)
        delay += step;
    int dwarfed = 0;
    for (int other = 0; other < PUCCH_DELAY_BINS; other++)
        dwarfed |= profile[wrap(delay)] < SIDELOBE * profile[other];
    return dwarfed || abs(delay) == p->spacing;
}

INLINE pucch_match search(const pucch_layout *p, pucch_grid grid)
{
    workspace w;
    w.branches = 2 * p->ports * grid.antennas;
    w.chunks = (p->code_bits + CHUNK_BITS - 1) / CHUNK_BITS;
    correlate(p, grid, &w);
    pucch_match match = {0};
    for (int delay = p->first_delay; delay <= p->last_delay; delay += LANES) {
        tabulate(p, &w, turns(delay, p->last_delay));
        /* Two codes have too many pairs to try: each in turn serves as more reference signal for the other. */
        winners best[2] = {{{0}, {0}}, {{0}, {0}}};
        for (int pass = 0; pass < 2 * p->codes - 1; pass++)
            best[pass % 2] = search_code(p, &w, pass % 2, pass ? &best[1 - pass % 2] : NULL);
        for (int lane = 0; lane < LANES; lane++)
            if (best[0].explained[lane] > match.explained)
                match = (pucch_match){{best[0].message[lane], best[1].message[lane]}, delay + lane,
                                      best[0].explained[lane]};
    }
    float profile[PUCCH_DELAY_BINS + LANES];
    delay_profile(p, &w, match.message, profile);
    match.leakage = is_leakage(p, profile, match.delay);
    match.energy = received_energy(p, grid);
    return match;
}

TARGET_AVX2 static pucch_match search_avx2(const pucch_layout *p, pucch_grid grid) { return search(p, grid); }

pucch_match pucch_search(const pucch_layout *layout, pucch_grid grid)
{
    return use_avx2() ? search_avx2(layout, grid) : search(layout, grid);
}
