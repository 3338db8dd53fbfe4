"""What the transmitting sides of RLC AM share in LTE and NR: the queue of SDUs, the window and polling."""

cimport cython
from libc.math cimport INFINITY

from sdrss._kernels.sdus cimport batch, joined, length_at


@cython.final
cdef class Queue:
    """`count` SDUs of `size` bytes in all. The first has lost `cut` bytes to an earlier PDU.

    They stay in the batches that they came in, so a batch that leaves whole is never copied. Of the oldest batch,
    `index` SDUs and `offset` bytes have left.
    """

    def __cinit__(self):
        self.batches = []

    cdef int put(self, Sdus sdus) except -1:
        cdef Py_ssize_t i
        for i in range(len(sdus.lengths)):
            if not length_at(sdus.lengths, i):
                raise ValueError("an RLC SDU cannot be empty")
        if sdus.lengths:
            self.batches.append(sdus)
            self.count += len(sdus.lengths)
            self.size += len(sdus.data)
        return 0

    cdef tuple leading(self, Py_ssize_t most):
        """The lengths of what is left of the first SDUs."""
        cdef tuple lengths = ()
        cdef Py_ssize_t first = self.index
        cdef Sdus sdus
        for sdus in self.batches:
            if len(lengths) >= most:
                break
            lengths += sdus.lengths[first:first + most - len(lengths)]
            first = 0
        if self.cut and lengths:
            return (length_at(lengths, 0) - self.cut,) + lengths[1:]
        return lengths

    cdef Sdus take(self, Py_ssize_t size):
        """The first `size` bytes, which may end within an SDU."""
        cdef list parts = []
        cdef Sdus taken
        while size > 0 and self.batches:
            taken = self.take_from_first(size)
            parts.append(taken)
            size -= len(taken.data)
            self.size -= len(taken.data)
            self.count -= len(taken.lengths) - (self.cut > 0)
        return joined(parts)

    cdef Sdus take_from_first(self, Py_ssize_t size):
        cdef Sdus first = self.batches[0]
        if not self.offset and size >= len(first.data):
            del self.batches[0]
            return first
        cdef Py_ssize_t length, start = self.offset, stop = min(self.offset + size, len(first.data))
        cdef list lengths = []
        while self.offset < stop:
            length = min(length_at(first.lengths, self.index) - self.cut, stop - self.offset)
            lengths.append(length)
            self.offset += length
            self.cut += length
            if self.cut == length_at(first.lengths, self.index):
                self.index, self.cut = self.index + 1, 0
        if stop == len(first.data):
            del self.batches[0]
            self.index = self.offset = 0
        return batch(first.data[start:stop], tuple(lengths))


cdef class Window:
    """The state variables, under NR's names, and the rules for polling (36.322 5.2.2, 38.322 5.3.3).

    SNs do not wrap here. `resending` is set while anything awaits retransmission. `more` says that data awaits in
    the upper layer, so that an empty buffer is no reason to poll. `poll_due_ms` is when t-PollRetransmit expires; it
    stays in the past until a poll is sent.
    """

    def __cinit__(self):
        self.queue, self.poll_due_ms = Queue(), INFINITY

    def __init__(self, int64_t size, poll_pdu, poll_byte, double t_poll_retransmit_ms):
        self.size, self.t_poll_retransmit_ms = size, t_poll_retransmit_ms
        self.poll_pdu, self.poll_byte = poll_pdu or INFINITY, poll_byte or INFINITY

    @property
    def stalled(self):
        return self.is_stalled()

    @property
    def all_acknowledged(self):
        return not self.queue.count and self.tx_next_ack == self.tx_next

    def write(self, Sdus sdus not None):
        self.queue.put(sdus)

    def has_data(self, double now_ms):
        return not self.idle(False) or now_ms >= self.poll_due_ms

    def heard_status(self, int64_t ack_sn, lost, double now_ms):
        """Stop t-PollRetransmit if the report tells of POLL_SN, by its ACK_SN or among the `lost` SNs."""
        if self.poll_sn < ack_sn or self.poll_sn in lost or self.tx_next_ack == self.tx_next:
            self.poll_due_ms = INFINITY
        self.keep_watch(now_ms)

    cdef bint is_stalled(self) noexcept:
        return self.tx_next >= self.tx_next_ack + self.size

    cpdef bint idle(self, bint more) noexcept:
        """Whether no PDU can be sent."""
        return not self.resending and (not (more or self.queue.count) or self.is_stalled())

    cdef void count(self, Py_ssize_t size) noexcept:
        """A PDU has been assembled with `size` bytes that were never sent before."""
        self.pdu_without_poll += 1
        self.byte_without_poll += size

    cpdef bint poll(self, double now_ms, bint more) noexcept:
        """Decide the P field of the PDU just assembled."""
        if (
            self.pdu_without_poll >= self.poll_pdu
            or self.byte_without_poll >= self.poll_byte
            or now_ms >= self.poll_due_ms
            or self.is_stalled()
            or self.idle(more)
        ):
            self.pdu_without_poll = self.byte_without_poll = 0
            self.poll_sn = self.tx_next - 1
            self.poll_due_ms = now_ms + self.t_poll_retransmit_ms
            return True
        self.keep_watch(now_ms)
        return False

    cdef void keep_watch(self, double now_ms) noexcept:
        """Run t-PollRetransmit for PDUs that no poll has followed, in case the data that was promised never comes."""
        if self.poll_due_ms == INFINITY and self.tx_next_ack < self.tx_next and self.idle(False):
            self.poll_due_ms = now_ms + self.t_poll_retransmit_ms
