/* A sine and cosine that vectorise, and are the same on every processor. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "complex_ops.h"

INLINE float float_of_bits(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

INLINE uint32_t bits_of_float(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* A turn is 2^32, so phases wrap exactly. Polynomials cover the right half of the circle, to within 1e-6. */
INLINE cf_t polar(float radius, uint32_t phase)
{
    const float x = (int32_t)(phase << 1) * 0x1p-31f, xx = x * x;
    const float higher = 0.25365071f + xx * (-0.02081057f + xx * 0.00085816f);
    const float cosine = 0.99999995f + xx * (-1.23369822f + xx * higher);
    const float sine = x * (1.57079099f + xx * (-0.64589266f + xx * (0.07943397f + xx * -0.00433288f)));
    radius = float_of_bits(bits_of_float(radius) ^ ((phase + 0x40000000u) & 0x80000000u));
    return (cf_t){radius * cosine, radius * sine};
}
