#pragma once

#include <cstdint>
#include <limits>

using Tick = long long; // a device's time, in samples

constexpr Tick NEVER = std::numeric_limits<Tick>::max() / 2;
constexpr float FULL_SCALE = 32767;

struct Pair {
    int16_t i, q;
};
