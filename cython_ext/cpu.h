/* The choice, at run time, between a kernel's AVX2 and portable builds. */
#pragma once

#include <stdlib.h>

/* A body that is written once and compiled into both builds. */
#define INLINE static inline __attribute__((always_inline))

#if defined(__x86_64__)
#define HAVE_AVX2_BUILD 1
#define TARGET_AVX2 __attribute__((target("avx2,pclmul")))
#else
#define HAVE_AVX2_BUILD 0
#define TARGET_AVX2
#endif

/* SDRSS_PORTABLE=1 in the environment forces the portable build. */
static inline int use_avx2(void)
{
#if HAVE_AVX2_BUILD
    static int chosen = -1;
    if (chosen < 0) {
        const char *forced = getenv("SDRSS_PORTABLE");
        int portable = forced && *forced && *forced != '0';
        chosen = !portable && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("pclmul");
    }
    return chosen;
#else
    return 0;
#endif
}
