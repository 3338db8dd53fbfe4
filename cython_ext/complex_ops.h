/* Loops over complex samples that several kernels share. Plain pairs of floats vectorise; C's complex type does not. */
#pragma once

#include "cpu.h"

typedef struct {
    float re, im;
} cf_t;

INLINE cf_t cf_add(cf_t a, cf_t b) { return (cf_t){a.re + b.re, a.im + b.im}; }
INLINE cf_t cf_sub(cf_t a, cf_t b) { return (cf_t){a.re - b.re, a.im - b.im}; }
INLINE cf_t cf_scale(cf_t a, float b) { return (cf_t){a.re * b, a.im * b}; }
INLINE cf_t cf_conj(cf_t a) { return (cf_t){a.re, -a.im}; }
INLINE float cf_power(cf_t a) { return a.re * a.re + a.im * a.im; }
INLINE cf_t cf_mul(cf_t a, cf_t b) { return (cf_t){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
/* conj(a) b */
INLINE cf_t cf_dot(cf_t a, cf_t b) { return (cf_t){a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re}; }

INLINE void multiply_body(const cf_t *restrict a, const cf_t *restrict b, cf_t *restrict out, int n)
{
    for (int i = 0; i < n; i++)
        out[i] = cf_mul(a[i], b[i]);
}

TARGET_AVX2 static inline void multiply_avx2(const cf_t *a, const cf_t *b, cf_t *out, int n)
{
    multiply_body(a, b, out, n);
}

static inline void multiply(const void *a, const void *b, void *out, int n)
{
    use_avx2() ? multiply_avx2(a, b, out, n) : multiply_body(a, b, out, n);
}

INLINE void scale_body(const float *restrict a, float gain, float *restrict out, int n)
{
    for (int i = 0; i < 2 * n; i++)
        out[i] = gain * a[i];
}

TARGET_AVX2 static inline void scale_avx2(const float *a, float gain, float *out, int n) { scale_body(a, gain, out, n); }

static inline void scale(const void *a, float gain, void *out, int n)
{
    use_avx2() ? scale_avx2(a, gain, out, n) : scale_body(a, gain, out, n);
}

INLINE void turn_body(const cf_t *a, cf_t by, cf_t *out, int n)
{
    for (int i = 0; i < n; i++)
        out[i] = cf_mul(a[i], by);
}

TARGET_AVX2 static inline void turn_avx2(const cf_t *a, cf_t by, cf_t *out, int n) { turn_body(a, by, out, n); }

/* Multiplies by gain x phase. `out` may be `a`. */
static inline void turn(const void *a, const void *phase, float gain, void *out, int n)
{
    cf_t by = cf_scale(*(const cf_t *)phase, gain);
    if (by.im == 0 && a != out)
        scale(a, by.re, out, n);
    else if (by.re != 1 || by.im != 0)
        use_avx2() ? turn_avx2(a, by, out, n) : turn_body(a, by, out, n);
}
