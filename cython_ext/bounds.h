/* Lets a kernel check a table of indices before it follows them. */
#pragma once

#include <stddef.h>

#include "cpu.h"

INLINE int all_below_body(const int *index, ptrdiff_t n, int limit)
{
    int signs = 0;
    for (ptrdiff_t i = 0; i < n; i++)
        signs |= index[i] | (limit - 1 - index[i]);
    return signs >= 0;
}

TARGET_AVX2 static int all_below_avx2(const int *index, ptrdiff_t n, int limit)
{
    return all_below_body(index, n, limit);
}

static int all_below(const int *index, ptrdiff_t n, ptrdiff_t limit)
{
    return use_avx2() ? all_below_avx2(index, n, limit) : all_below_body(index, n, limit);
}
