/* HARQ-ACK on the PUSCH (36.212 5.2.2.6): one or two linear codes, on modulation symbols taken from the data. */
#pragma once

#include "demapper.h"
#include "pusch.h"

enum { MAX_MESSAGE_BITS = 11 };

/* The field lies at the end of the SC-FDMA symbol. What leaks in from the neighbouring symbol, through a long echo or
 * bad timing, lands on those few modulation symbols without lowering their LLRs. So they are trusted no more than at
 * a SINR that their constellation just needs, and one bit may count only so much against HARQ-ACK. */
INLINE float most_ack_sinr(int qm) { return fmaxf(10, (1 << qm) - 1); }

enum { MOST_AGAINST = 6 * LLR_SCALE };

typedef struct {
    int symbols, message_bits;
    const int *places;     /* (symbols,): before the channel interleaver */
    const uint16_t *terms; /* (symbols, qm): each coded bit is the parity of its term & (2 message + 1) */
} ack_code_t;

typedef struct {
    int codes;
    ack_code_t code[2];
    int has_x, has_y; /* placeholders: each symbol's bits after the second, and its second */
} ack_field_t;

/* What makes the placeholders, coded as 0 and as a repetition, come out of the scrambler as 36.211 5.3.1 asks. */
INLINE int placeholder_flips(const ack_field_t *field, codeword_t word, int place)
{
    const int c = word.scrambling[place], second = 1 << (word.qm - 2);
    return (field->has_x ? ~c & (second - 1) : 0) | (field->has_y ? (c ^ c >> 1) & second : 0);
}

INLINE int coded_bit(int term, int message) { return __builtin_parity(term & (2 * message + 1)); }

static void put_ack(const ack_field_t *field, codeword_t word, const int *messages, uint8_t *labels)
{
    for (int which = 0; which < field->codes; which++) {
        const ack_code_t code = field->code[which];
        for (int i = 0; i < code.symbols; i++) {
            int label = 0;
            for (int bit = 0; bit < word.qm; bit++)
                label = label << 1 | coded_bit(code.terms[i * word.qm + bit], messages[which]);
            labels[code.places[i]] = label ^ placeholder_flips(field, word, code.places[i]);
        }
    }
}

/* The LLR of a code's bit, in (qm, symbols) */
INLINE int ack_llr(const ack_field_t *field, codeword_t word, const int16_t *llrs, int symbols, int place, int bit)
{
    const int llr = llrs[bit * symbols + place];
    return placeholder_flips(field, word, place) >> (word.qm - 1 - bit) & 1 ? -llr : llr;
}

/* Given the LLRs summed by term, a Walsh-Hadamard transform correlates them with every codeword. */
INLINE int likeliest(int *sums, int size)
{
    int other[1 << MAX_MESSAGE_BITS], *from = sums, *to = other, best = 0;
    for (int done = 1; done < size; done *= 2) {
        for (int i = 0; i < size / 2; i++) {
            to[i] = from[2 * i] + from[2 * i + 1];
            to[size / 2 + i] = from[2 * i] - from[2 * i + 1];
        }
        int *const spent = from;
        from = to, to = spent;
    }
    for (int message = 1, most = from[0]; message < size; message++)
        if (from[message] > most)
            most = from[message], best = message;
    return best;
}

/* By the LLR against a bit, plus LLR_LIMIT: the log of how much likelier that is if the bit is known than if not. */
static float bit_evidence[LLR_LIMIT + MOST_AGAINST + 1];

static void ack_init(void)
{
    for (int against = -LLR_LIMIT; against <= MOST_AGAINST; against++)
        bit_evidence[LLR_LIMIT + against] = M_LN2 - log1p(exp((double)against / LLR_SCALE));
}

/* Finds each code's likeliest message, and erases the field for the turbo decoder. Returns the log of how much likelier
 * its LLRs are under these messages, each one of many, than under random data. */
INLINE float take_ack(const ack_field_t *field, codeword_t word, int16_t *llrs, int symbols, float sinr, int *messages)
{
    const float trust = 1 / (1 + sinr / most_ack_sinr(word.qm));
    float evidence = 0;
    for (int which = 0; which < field->codes; which++) {
        const ack_code_t code = field->code[which];
        int sums[1 << MAX_MESSAGE_BITS];
        memset(sums, 0, sizeof *sums << code.message_bits);
        for (int i = 0; i < code.symbols; i++)
            for (int bit = 0; bit < word.qm; bit++) {
                const int term = code.terms[i * word.qm + bit];
                const int llr = ack_llr(field, word, llrs, symbols, code.places[i], bit);
                sums[term >> 1] += term & 1 ? -llr : llr;
            }
        messages[which] = likeliest(sums, 1 << code.message_bits);

        evidence -= code.message_bits * (float)M_LN2;
        for (int i = 0; i < code.symbols; i++)
            for (int bit = 0; bit < word.qm; bit++) {
                const int llr = quantise(trust * ack_llr(field, word, llrs, symbols, code.places[i], bit));
                const int against = llr * (2 * coded_bit(code.terms[i * word.qm + bit], messages[which]) - 1);
                evidence += bit_evidence[LLR_LIMIT + (against < MOST_AGAINST ? against : MOST_AGAINST)];
                llrs[bit * symbols + code.places[i]] = 0;
            }
    }
    return evidence;
}
