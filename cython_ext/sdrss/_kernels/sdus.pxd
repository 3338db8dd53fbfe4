from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsSsize_t


cdef class Sdus:
    cdef readonly bytes data
    cdef readonly tuple lengths


cdef Sdus batch(bytes data, tuple lengths)
cdef Sdus joined(list batches)
cdef Sdus part(Sdus sdus, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t start_byte, Py_ssize_t stop_byte)
cdef tuple grown(tuple lengths, Py_ssize_t by)


cdef inline bytes blank(Py_ssize_t size):
    """Layer 2 keeps what it sends until it is acknowledged, so its kernels return new bytes objects."""
    return PyBytes_FromStringAndSize(NULL, size)


cdef inline Py_ssize_t length_at(tuple lengths, Py_ssize_t i) except? -1:
    return PyLong_AsSsize_t(lengths[i])
