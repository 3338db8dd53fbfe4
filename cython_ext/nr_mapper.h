/* Scrambling, modulation, layer mapping, DM-RS and precoding (38.211 7.3.1, 7.4.1.1) of one OFDM symbol.
 *
 * A point stays two small odd integers, a `level_t`, until the precoder. Its weights then carry the constellation's
 * scale, the gain and the phase compensation, so each element is written once. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "complex_ops.h"
#include "draw.h"

#if HAVE_AVX2_BUILD
#include <immintrin.h>
#endif

enum { SYMBOLS = 14, MAX_PRBS = 275, MAX_PORTS = 8, ROW = 12 * MAX_PRBS + 4 };

typedef uint16_t level_t; /* two int8_t: I, then Q */
typedef float four_t __attribute__((vector_size(32), aligned(4), may_alias)); /* four complex numbers */
typedef int32_t eight_ints_t __attribute__((vector_size(32)));

typedef struct {
    int qm, layers;
    float unit;            /* of a level */
    const level_t *levels; /* for each label */
    const void *scrambling;
} word_t;

typedef struct {
    int n_rb, layers, ports, codewords, precoders;
    word_t words[2];
    int starts[SYMBOLS + 1];     /* each symbol's first element */
    const uint16_t *subcarriers; /* of each element */
    const uint8_t *covered;      /* (SYMBOLS, n_rb): the PRBs that hold data or DM-RS */
    const uint16_t *bundles;     /* of each PRB */
    int covered_prbs[SYMBOLS];
    int pilot_rows[SYMBOLS];     /* which DM-RS symbol it is, or -1 */
    int dmrs_ports[MAX_PORTS];   /* of each layer, less 1000 */
    float pilot_unit;
    const cf_t *codebook;        /* (precoders, ports, layers) */
} mapping_t;

typedef struct {
    const void *labels[2];
    const uint8_t *pilots;   /* (DM-RS symbols, 6 n_rb) QPSK labels */
    const uint32_t *choices; /* a random number for each bundle */
} load_t;

typedef struct {
    cf_t *rows[MAX_PORTS]; /* subcarrier 0 of each antenna */
    cf_t factor;
    level_t packed[MAX_PORTS][ROW], placed[MAX_PORTS][ROW];
} canvas_t;

#if HAVE_AVX2_BUILD
/* Takes whole runs of 32 labels on 1, 2 or 4 layers, and returns how many elements that was. */
TARGET_AVX2 static int modulate_avx2(const word_t word, const uint8_t *labels, const uint8_t *scrambling, int n,
                                     level_t *out)
{
    /* Q depends on a label's even bits as I does on its odd ones, so one table of 16 serves both. */
    int8_t axis[16], order[16];
    for (int i = 0; i < 16; i++) {
        axis[i] = ((const int8_t *)&word.levels[(i | i << 3) & 0x55 & ((1 << word.qm) - 1)])[1];
        order[i] = i * word.layers % 16 + i * word.layers / 16;
    }
    const __m256i table = _mm256_loadu2_m128i((void *)axis, (void *)axis);
    const __m256i by_layer = _mm256_loadu2_m128i((void *)order, (void *)order);
    const __m256i across = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    const int step = 32 / word.layers;
    level_t *to[4]; /* where each eight of the sorted labels go */
    for (int i = 0; i < 4; i++)
        to[i] = out + i % word.layers * ROW + i / word.layers * 8;
    int done = 0;
    for (; done + step <= n; done += step, labels += 32, scrambling += 32) {
        __m256i x = _mm256_loadu_si256((const void *)labels) ^ _mm256_loadu_si256((const void *)scrambling), iq[2];
        x = _mm256_shuffle_epi8(x, by_layer);
        if (word.layers == 4)
            x = _mm256_permutevar8x32_epi32(x, across);
        for (int q = 0; q < 2; q++) {
            __m256i bits = (q ? x : _mm256_srli_epi16(x, 1)) & _mm256_set1_epi8(0x55);
            iq[q] = _mm256_shuffle_epi8(table, (bits | _mm256_srli_epi16(bits, 3)) & _mm256_set1_epi8(0x0F));
        }
        _mm256_storeu2_m128i((void *)(to[2] + done), (void *)(to[0] + done), _mm256_unpacklo_epi8(iq[0], iq[1]));
        _mm256_storeu2_m128i((void *)(to[3] + done), (void *)(to[1] + done), _mm256_unpackhi_epi8(iq[0], iq[1]));
    }
    return done;
}
#endif

/* Elements `first` to `first + n` of a codeword, into one row of `out` for each of its layers */
static void modulate(const word_t word, const void *labels, long first, int n, level_t *restrict out)
{
    const uint8_t *narrow = labels, *narrow_flips = word.scrambling;
    const uint16_t *wide = labels, *wide_flips = word.scrambling;
    int done = 0;
    first *= word.layers;
#if HAVE_AVX2_BUILD
    if (use_avx2() && word.qm <= 8 && word.layers != 3)
        done = modulate_avx2(word, narrow + first, narrow_flips + first, n, out);
#endif
    for (int layer = 0; layer < word.layers; layer++)
        for (long i = done, at = first + done * word.layers + layer; i < n; i++, at += word.layers) {
            int label = word.qm > 8 ? wide[at] ^ wide_flips[at] : narrow[at] ^ narrow_flips[at];
            out[layer * ROW + i] = word.levels[label & ((1 << word.qm) - 1)];
        }
}

/* Table 7.4.1.1.2-1: a port's bits are its cover in frequency, its CDM group and its cover in time. */
static void place_pilots(const uint8_t *pilots, int n, int port, int second, level_t *restrict row)
{
    static const int8_t QPSK[4][2] = {{1, 1}, {1, -1}, {-1, 1}, {-1, -1}};
    const int even = port >> 2 & second ? 3 : 0, odd = even ^ (port & 1 ? 3 : 0);
    row += port >> 1 & 1;
    for (int m = 0; m < n; m += 2) {
        memcpy(row + 2 * m, QPSK[(pilots[m] ^ even) & 3], sizeof *row);
        memcpy(row + 2 * m + 2, QPSK[(pilots[m + 1] ^ odd) & 3], sizeof *row);
    }
}

/* Leaves each layer's levels in `placed`, at their subcarriers. */
static void place(const mapping_t *map, const load_t *load, int symbol, canvas_t *canvas)
{
    const int first = map->starts[symbol], n = map->starts[symbol + 1] - first, pilot_row = map->pilot_rows[symbol];
    const uint16_t *subcarriers = map->subcarriers + first;
    const int solid = n == 12 * map->covered_prbs[symbol] && subcarriers[n - 1] - subcarriers[0] == n - 1;
    for (int q = 0, layer = 0; q < map->codewords; layer += map->words[q++].layers)
        modulate(map->words[q], load->labels[q], first, n,
                 solid ? canvas->placed[layer] + subcarriers[0] : canvas->packed[layer]);
    for (int layer = 0; layer < map->layers && !solid; layer++) {
        level_t *restrict row = canvas->placed[layer];
        memset(row, 0, 12 * map->n_rb * sizeof *row);
        for (int i = 0; i < n; i++)
            row[subcarriers[i]] = canvas->packed[layer][i];
        if (pilot_row >= 0)
            place_pilots(load->pilots + pilot_row * 6 * map->n_rb, 6 * map->n_rb, map->dmrs_ports[layer],
                         symbol && map->pilot_rows[symbol - 1] >= 0, row);
    }
}

typedef four_t widen_t(const level_t *levels);

INLINE four_t widen(const level_t *levels)
{
    const int8_t *p = (const int8_t *)levels;
    return __builtin_convertvector((eight_ints_t){p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]}, four_t);
}

#if HAVE_AVX2_BUILD
TARGET_AVX2 INLINE four_t widen_avx2(const level_t *levels)
{
    return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const void *)levels)));
}
#else
#define widen_avx2 widen
#endif

/* `units` are each layer's scales, which differ between even and odd subcarriers where there is DM-RS. */
INLINE void precode_run(int layers, int ports, const cf_t *precoder, const four_t *units, const canvas_t *canvas,
                        int first, int last, widen_t *widened)
{
    four_t straight[MAX_PORTS][MAX_PORTS], crossed[MAX_PORTS][MAX_PORTS];
    cf_t *rows[MAX_PORTS];
    for (int port = 0; port < ports; port++) {
        rows[port] = canvas->rows[port];
        for (int layer = 0; layer < layers; layer++) {
            cf_t w = cf_mul(precoder[port * layers + layer], canvas->factor);
            straight[port][layer] = w.re * units[layer];
            crossed[port][layer] = w.im * (units[layer] * (four_t){-1, 1, -1, 1, -1, 1, -1, 1});
        }
    }
    for (long k = first; k < last; k += 4) {
        four_t x[MAX_PORTS], swapped[MAX_PORTS];
        for (int layer = 0; layer < layers; layer++) {
            const four_t v = x[layer] = widened(&canvas->placed[layer][k]);
            swapped[layer] = (four_t){v[1], v[0], v[3], v[2], v[5], v[4], v[7], v[6]};
        }
        for (int port = 0; port < ports; port++) {
            four_t y = straight[port][0] * x[0] + crossed[port][0] * swapped[0];
            for (int layer = 1; layer < layers; layer++)
                y += straight[port][layer] * x[layer] + crossed[port][layer] * swapped[layer];
            *(four_t *)(rows[port] + k) = y;
        }
    }
}

INLINE void precode_body(const mapping_t *map, const load_t *load, int symbol, const canvas_t *canvas, widen_t *widened)
{
    const int layers = map->layers, ports = map->ports;
    const uint8_t *covered = map->covered + symbol * map->n_rb;
    four_t units[MAX_PORTS];
    for (int layer = 0; layer < layers; layer++)
        for (int i = 0; i < 8; i++) {
            int pilot = map->pilot_rows[symbol] >= 0 && (i >> 1 & 1) == (map->dmrs_ports[layer] >> 1 & 1);
            units[layer][i] = pilot ? map->pilot_unit : map->words[layer >= map->words[0].layers].unit;
        }
    for (int first = 0, last; first < map->n_rb; first = last) {
        last = first + 1;
        if (!covered[first])
            continue;
        const int bundle = map->bundles[first];
        while (last < map->n_rb && covered[last] && (map->precoders == 1 || map->bundles[last] == bundle))
            last++;
        const cf_t *precoder = map->codebook + load->choices[bundle] % map->precoders * ports * layers;
        if (ports == 1 && layers == 1) /* the common shapes get unrolled loops */
            precode_run(1, 1, precoder, units, canvas, 12 * first, 12 * last, widened);
        else if (ports == 2 && layers == 2)
            precode_run(2, 2, precoder, units, canvas, 12 * first, 12 * last, widened);
        else if (ports == 4 && layers == 4)
            precode_run(4, 4, precoder, units, canvas, 12 * first, 12 * last, widened);
        else if (layers == 8)
            precode_run(8, ports, precoder, units, canvas, 12 * first, 12 * last, widened);
        else
            precode_run(layers, ports, precoder, units, canvas, 12 * first, 12 * last, widened);
    }
}

TARGET_AVX2 static void precode_avx2(const mapping_t *map, const load_t *load, int symbol, const canvas_t *canvas)
{
    precode_body(map, load, symbol, canvas, widen_avx2);
}

/* Draws random bytes, and up to 7 more, and moves on to a state that has nothing to do with them. */
static void draw_from(uint64_t *state, int n, void *out)
{
    uint64_t next[2];
    draw((const uint8_t *)state, sizeof next, (uint8_t *)next);
    *state = next[0];
    draw((const uint8_t *)&next[1], n, out);
}

/* Writes the whole of each PRB that the mapping covers in the symbol. */
static void paint_layers(const mapping_t *map, const load_t *load, int symbol, canvas_t *canvas)
{
    if (!map->covered_prbs[symbol])
        return;
    place(map, load, symbol, canvas);
    use_avx2() ? precode_avx2(map, load, symbol, canvas) : precode_body(map, load, symbol, canvas, widen);
}
