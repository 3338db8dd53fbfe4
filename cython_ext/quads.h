/* Four complex numbers in one vector, as they lie in memory. Sums go lane by lane, so both builds round alike. */
#pragma once

#include "complex_ops.h"
#include "shuffle.h"

typedef float cf4_t __attribute__((vector_size(32), aligned(4), may_alias));

static const cf4_t CONJUGATE = {1, -1, 1, -1, 1, -1, 1, -1};

INLINE cf4_t quad_at(const cf_t *from) { return *(const cf4_t *)from; }
INLINE void quad_put(cf_t *to, cf4_t a) { *(cf4_t *)to = a; }
INLINE cf4_t quad_swapped(cf4_t a) { return SHUFFLE(a, a, 1, 0, 3, 2, 5, 4, 7, 6); }
INLINE cf4_t quad_reversed(cf4_t a) { return SHUFFLE(a, a, 6, 7, 4, 5, 2, 3, 0, 1); }
INLINE cf4_t quad_re(cf4_t a) { return SHUFFLE(a, a, 0, 0, 2, 2, 4, 4, 6, 6); }
INLINE cf4_t quad_im(cf4_t a) { return SHUFFLE(a, a, 1, 1, 3, 3, 5, 5, 7, 7); }
/* In both lanes of each number */
INLINE cf4_t quad_power(cf4_t a) { return a * a + quad_swapped(a * a); }
INLINE cf4_t quad_mul(cf4_t a, cf4_t b) { return quad_re(a) * b - quad_im(a) * quad_swapped(b) * CONJUGATE; }
/* conj(a) b */
INLINE cf4_t quad_dot(cf4_t a, cf4_t b) { return quad_re(a) * b + quad_im(a) * quad_swapped(b) * CONJUGATE; }
INLINE cf_t quad_sum(cf4_t a) { return (cf_t){a[0] + a[2] + a[4] + a[6], a[1] + a[3] + a[5] + a[7]}; }

/* The sum of conj(a) b */
INLINE cf_t correlation(const cf_t *a, const cf_t *b, int n)
{
    cf4_t straight = {0}, crossed = {0};
    for (int i = 0; i + 4 <= n; i += 4) {
        straight += quad_at(a + i) * quad_at(b + i);
        crossed += quad_at(a + i) * quad_swapped(quad_at(b + i));
    }
    const cf_t re = quad_sum(straight), im = quad_sum(crossed);
    cf_t sum = {re.re + re.im, im.re - im.im};
    for (int i = n & ~3; i < n; i++)
        sum = cf_add(sum, cf_dot(a[i], b[i]));
    return sum;
}

INLINE float energy_of(const cf_t *a, int n) { return correlation(a, a, n).re; }
