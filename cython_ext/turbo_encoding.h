/* What the turbo encoder is given. Kernels that call it need this without its code. */
#pragma once

#include <stdint.h>

typedef struct {
    const uint8_t *block; /* the transport block, without its CRC */
    int block_bytes, k, c, qm;
    int labels, longer, extra; /* each code block gives `labels`, and the last `longer` of them `extra` more */
    const uint16_t *natural, *interleaved; /* (k,): where transposition leaves c_i and c'_i */
    const uint16_t *selection; /* (tiles, 2, qm, 16): the places in d, (3, k + 4), of the bits that are sent */
    uint8_t *out;
} encoding_t;
