cdef extern from "complex_ops.h" nogil:
    ctypedef struct cf_t:
        float re, im

    cf_t cf_add(cf_t a, cf_t b)
    cf_t cf_sub(cf_t a, cf_t b)
    cf_t cf_scale(cf_t a, float b)
    cf_t cf_conj(cf_t a)
    void multiply(const void *a, const void *b, void *out, int n)
    void scale(const void *a, float gain, void *out, int n)
