/* How one size of transport block is coded onto one number of symbols. */
#pragma once

#include <stdint.h>

enum {
    LDPC_MAX_Z = 384,
    LDPC_CORE_ROWS = 4, /* each further row has a column of parity to itself */
    LDPC_MAX_ROWS = 46,
    LDPC_MAX_SYSTEMATIC = 22,
    LDPC_MAX_COLUMNS = LDPC_MAX_SYSTEMATIC + LDPC_MAX_ROWS,
    LDPC_MAX_EDGES = 316,
    LDPC_MAX_DEGREE = 19,
    LDPC_MAX_RUNS = 4,
};

typedef struct {
    uint16_t column, shift;
} ldpc_edge_t;

typedef struct {
    int start, bits;
} ldpc_run_t;

typedef struct {
    int z, systematic, row_count; /* of the base graph, whose columns number systematic + row_count */
    int first_edge[LDPC_MAX_ROWS + 1];
    ldpc_edge_t edges[LDPC_MAX_EDGES];
    int core_shift;               /* the core rows add up to the first column of parity, shifted by this */
    uint8_t order[LDPC_MAX_ROWS]; /* in which the decoder takes the rows */

    int c, block_bytes, crc_bytes; /* of the transport block */
    int k_bytes, payload_bytes;    /* of a code block, with and without a CRC of its own */

    ldpc_run_t runs[LDPC_MAX_RUNS]; /* the bits of the codeword that are sent, in order */
    int run_count, turn;            /* after `turn` bits they repeat */
    uint64_t rows;                  /* a bit for each core row, and for each other whose parity is sent */
    int qm, symbols;
    int labels, longer, extra; /* of a code block; the last `longer` have `extra` more */
} ldpc_code_t;
