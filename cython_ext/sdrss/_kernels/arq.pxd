from libc.stdint cimport int64_t

from sdrss._kernels.sdus cimport Sdus


cdef class Queue:
    cdef list batches
    cdef Py_ssize_t index, offset
    cdef readonly Py_ssize_t count, size, cut

    cdef int put(self, Sdus sdus) except -1
    cdef tuple leading(self, Py_ssize_t most)
    cdef Sdus take(self, Py_ssize_t size)
    cdef Sdus take_from_first(self, Py_ssize_t size)


cdef class Window:
    cdef readonly Queue queue
    cdef readonly int64_t tx_next
    cdef public int64_t tx_next_ack
    cdef public bint resending
    cdef readonly double poll_due_ms
    cdef int64_t size, poll_sn, pdu_without_poll, byte_without_poll
    cdef double poll_pdu, poll_byte, t_poll_retransmit_ms

    cdef bint is_stalled(self) noexcept
    cpdef bint idle(self, bint more) noexcept
    cdef void count(self, Py_ssize_t size) noexcept
    cpdef bint poll(self, double now_ms, bint more) noexcept
    cdef void keep_watch(self, double now_ms) noexcept
