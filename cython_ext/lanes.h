/* Eight complex numbers side by side: their real parts in one vector, and their imaginary parts in another. */
#pragma once

#include "complex_ops.h"
#include "shuffle.h"

typedef float eight_t __attribute__((vector_size(32), aligned(4), may_alias));
typedef struct {
    eight_t re, im;
} lanes_t;

INLINE lanes_t plus(lanes_t a, lanes_t b) { return (lanes_t){a.re + b.re, a.im + b.im}; }
INLINE lanes_t minus(lanes_t a, lanes_t b) { return (lanes_t){a.re - b.re, a.im - b.im}; }
INLINE lanes_t scaled(lanes_t a, eight_t b) { return (lanes_t){a.re * b, a.im * b}; }
INLINE lanes_t conjugate(lanes_t a) { return (lanes_t){a.re, -a.im}; }
INLINE lanes_t times(lanes_t a, lanes_t b) { return (lanes_t){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
INLINE lanes_t turned(lanes_t a, cf_t b) { return (lanes_t){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
/* conj(a) b */
INLINE lanes_t dot(lanes_t a, lanes_t b) { return (lanes_t){a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re}; }
INLINE eight_t power(lanes_t a) { return a.re * a.re + a.im * a.im; }
