"""NR's AMD PDUs (38.322 6.2.2.4), a transport block's worth at a time.

A byte's *position* is its SDU's SN times 2^16, plus its offset. A *run* is (start, end, elements): the SDUs between two
positions, of which the first may lack its head and the last its tail. With its tail, it ends where the next SDU starts.
"""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from sdrss._kernels.arq cimport Window
from sdrss._kernels.sdus cimport Sdus, batch, blank, grown, length_at, part

cdef enum:
    DATA = 0x80
    P = 0x40
    SI_HEAD = 0x20  # the head is missing, so an SO follows
    SI_TAIL = 0x10
    SO_BYTES = 2
    STRIDE = 1 << 16
    SUBHEADER = 2  # MAC's, which has a byte more for a PDU that is longer than SHORT_PDU
    SHORT_PDU = 255
    CONTROL = 0
    MALFORMED = -1


cdef int header_size(int sn_bits) except -1:
    if sn_bits != 12 and sn_bits != 18:
        raise ValueError(f"an SN of RLC AM has 12 or 18 bits, not {sn_bits}")
    return 2 if sn_bits == 12 else 3


cdef inline Py_ssize_t in_block(Py_ssize_t pdu_bytes) noexcept nogil:
    return pdu_bytes + SUBHEADER + (pdu_bytes > SHORT_PDU)


cdef class Sender(Window):
    """`tx_next` follows the highest SN that has been sent, even in part. `reach` is the position of the next new byte.

    `room` is what a block has left after one short subheader; each further PDU takes a subheader out of it.
    """

    cdef readonly int64_t reach
    cdef int64_t sn_mask
    cdef int header

    def __cinit__(self):
        self.header = 2

    def __init__(self, int sn_bits, poll_pdu, poll_byte, double t_poll_retransmit_ms):
        self.header, self.sn_mask = header_size(sn_bits), (1 << sn_bits) - 1
        super().__init__(1 << sn_bits - 1, poll_pdu, poll_byte, t_poll_retransmit_ms)

    cdef bint is_stalled(self) noexcept:
        return self.free_sns() <= 0

    cdef int64_t free_sns(self) noexcept:
        return self.tx_next_ack + self.size - self.reach // STRIDE

    cpdef Py_ssize_t cost(self, Py_ssize_t count, Py_ssize_t size) noexcept:
        """No less than the bytes of a block that `count` elements of `size` bytes in all would take."""
        cdef Py_ssize_t long_ones = min(count, (size + SO_BYTES) // (SHORT_PDU + 1 - self.header))
        return size + count * (self.header + SUBHEADER) + long_ones + SO_BYTES if count else 0

    def sdus_fitting(self, Py_ssize_t room, int sdu_bytes, Py_ssize_t most_room):
        """How many more SDUs of this size the block could take whole. Until the window stalls, it limits them too.

        If `most_room`, that of an empty block, cannot hold one, then it is one as soon as its first byte fits.
        """
        if sdu_bytes < 1:
            raise ValueError("an RLC SDU cannot be empty")
        cdef Py_ssize_t left = room + SUBHEADER, most = STRIDE, each = in_block(self.header + <Py_ssize_t>sdu_bytes)
        if not self.is_stalled():
            left -= self.cost(self.queue.count, self.queue.size)
            most = self.free_sns() - self.queue.count
        return max(min(left >= in_block(self.header + 1) if each > most_room + SUBHEADER else left // each, most), 0)

    cpdef Py_ssize_t fit(self, tuple lengths, bint lacks_head, Py_ssize_t room) except -1:
        """How many bytes of these elements fit."""
        if lengths is None:
            raise TypeError("the lengths are missing")
        cdef Py_ssize_t i, length, header, taken, size = 0
        for i in range(len(lengths)):
            length, header = length_at(lengths, i), self.header + (SO_BYTES if lacks_head and i == 0 else 0)
            taken = min(length, room - header - (room > SHORT_PDU and header + length > SHORT_PDU))
            size += max(taken, 0)
            if taken < length:
                break
            room -= in_block(header + length)
        return size

    def first_transmission(self, Py_ssize_t room, double now_ms, bint more):
        """(a run from the queue, its PDUs), or None."""
        if not self.queue.count or self.is_stalled():
            return None
        cdef tuple leading = self.queue.leading(min(self.free_sns(), room // in_block(self.header + 1) + 1))
        cdef Py_ssize_t size = self.fit(leading, self.queue.cut > 0, room)
        if not size:
            return None
        cdef Sdus elements = self.queue.take(size)
        cdef int64_t start = self.reach
        cdef int64_t end = (start // STRIDE + len(elements.lengths) - (self.queue.cut > 0)) * STRIDE + self.queue.cut
        return (start, end, elements), self.assemble(start, end, elements, now_ms, more, True)

    def repeat(self, int64_t start, int64_t end, Sdus elements not None, double now_ms, bint more):
        """The PDUs of a run that is sent again."""
        return self.assemble(start, end, elements, now_ms, more, False)

    cdef Sdus assemble(self, int64_t start, int64_t end, Sdus elements, double now_ms, bint more, bint is_new):
        cdef Py_ssize_t i, k, length, count = len(elements.lengths), so = start % STRIDE
        if start < 0 or not count:
            raise ValueError("a run has a position and at least one element")
        cdef bytes data = blank(len(elements.data) + count * self.header + (SO_BYTES if so else 0))
        cdef uint8_t* out = data
        cdef const uint8_t* element = elements.data
        cdef int64_t sn
        cdef bint last
        for i in range(count):
            sn, length, last = start // STRIDE + i, length_at(elements.lengths, i), i == count - 1
            if (so if i == 0 else 0) + length >= STRIDE:
                raise ValueError("an RLC SDU is too long for any SO")
            for k in range(self.header):
                out[k] = (sn & self.sn_mask) >> 8 * (self.header - 1 - k)
            out[0] |= DATA | (SI_TAIL if last and end % STRIDE else 0)
            if is_new:
                self.tx_next, self.reach = sn + 1, end if last else (sn + 1) * STRIDE
                self.count(length)
            if (is_new or last) and Window.poll(self, now_ms, more or not last):
                out[0] |= P
            if so and i == 0:
                out[0] |= SI_HEAD
                out[self.header], out[self.header + 1] = so >> 8, so
                out += SO_BYTES
            memcpy(out + self.header, element, length)
            out += self.header + length
            element += length
        cdef tuple lengths = grown(elements.lengths, self.header)
        return batch(data, (length_at(lengths, 0) + SO_BYTES,) + lengths[1:] if so else lengths)


cdef Py_ssize_t data_begins(const uint8_t* pdu, Py_ssize_t length, int header) noexcept nogil:
    """The size of an AMD PDU's header, or else CONTROL or MALFORMED."""
    if length and not pdu[0] & DATA:
        return CONTROL
    cdef Py_ssize_t so = 0, size = header + (SO_BYTES if length and pdu[0] & SI_HEAD else 0)
    if length <= size:
        return MALFORMED
    if size > header:
        so = pdu[header] << 8 | pdu[header + 1]
    return MALFORMED if (size > header and not so) or so + length - size >= STRIDE else size


def parse(Sdus pdus not None, int sn_bits):
    """([(start, end, elements, polls)], the control PDUs, the number of malformed ones).

    Each run starts at its SN as it was sent, and may end beyond the modulus. `polls` are its elements that have P set.
    """
    cdef int header = header_size(sn_bits)
    cdef const uint8_t* pdu = pdus.data
    cdef Py_ssize_t i, k, length, begins, size = 0, malformed = 0
    cdef list control = [], lengths = [], bounds = [], polls = None
    for i in range(len(pdus.lengths)):
        length = length_at(pdus.lengths, i)
        begins = data_begins(pdu, length, header)
        if begins == CONTROL:
            control.append(pdu[:length])
        elif begins == MALFORMED:
            malformed += 1
        else:
            lengths.append(length - begins)
            size += length - begins
        pdu += length
    cdef bytes data = blank(size)
    cdef uint8_t* out = data
    cdef int64_t sn, position, start = 0, end = 0, mask = (1 << sn_bits) - 1
    cdef Py_ssize_t count = 0, first = 0, at = 0, first_at = 0
    pdu = pdus.data
    for i in range(len(pdus.lengths)):
        length = length_at(pdus.lengths, i)
        begins = data_begins(pdu, length, header)
        if begins > 0:
            sn = 0
            for k in range(header):
                sn = (sn << 8 | pdu[k]) & mask
            position = sn * STRIDE + (pdu[header] << 8 | pdu[header + 1] if begins > header else 0)
            if not count or begins > header or position != end % ((mask + 1) * STRIDE):
                if count:
                    bounds.append((start, end, first, count, first_at, at, polls))
                start, end, first, first_at, polls = position, position, count, at, []
            if pdu[0] & P:
                polls.append(count - first)
            end += length - begins if pdu[0] & SI_TAIL else STRIDE - end % STRIDE
            memcpy(out + at, pdu + begins, length - begins)
            at += length - begins
            count += 1
        pdu += length
    if count:
        bounds.append((start, end, first, count, first_at, at, polls))
    cdef Sdus elements = batch(data, tuple(lengths))
    cdef list runs = []
    for start, end, first, count, first_at, at, polls in bounds:
        runs.append((start, end, part(elements, first, count, first_at, at), polls))
    return runs, control, malformed
