cdef extern from "complex_ops.h" nogil:
    ctypedef struct cf_t:
        pass

    void multiply(const void *a, const void *b, void *out, int n)
    void scale(const void *a, float gain, void *out, int n)
    void turn(const void *a, const void *phase, float gain, void *out, int n)
