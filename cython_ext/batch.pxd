"""A batch of SDUs is `data`, which holds them end to end, and the tuple of their `lengths`.

Layer 2 keeps what it sends until it is acknowledged, so the kernels that work on batches return new bytes objects.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize


cdef inline bytes blank(Py_ssize_t size):
    return PyBytes_FromStringAndSize(NULL, size)


cdef inline int check_batch(bytes data, tuple lengths) except -1:
    cdef Py_ssize_t length, left = len(data)
    for length in lengths:
        if not 0 <= length <= left:
            raise ValueError("the lengths overrun the data")
        left -= length
    if left:
        raise ValueError("the lengths fall short of the data")
    return 0
