/* A complex number as one short vector: in loops that scatter, and so cannot be vectorised, it halves the work. */
#pragma once

#include "cpu.h"

typedef float point_t __attribute__((vector_size(8), aligned(4)));

INLINE point_t plus(point_t a, point_t b) { return a + b; }
INLINE point_t minus(point_t a, point_t b) { return a - b; }
INLINE point_t times(point_t a, float b) { return a * b; }
INLINE point_t conjugate(point_t a) { return a * (point_t){1, -1}; }
