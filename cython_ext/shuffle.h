/* Picks eight lanes from two vectors of eight floats: 0 to 7 from the first, 8 to 15 from the second. */
#pragma once

#ifdef __clang__
#define SHUFFLE __builtin_shufflevector
#else /* GCC has had that only since version 12 */
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (int __attribute__((vector_size(32)))){__VA_ARGS__})
#endif
