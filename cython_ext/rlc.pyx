"""LTE's AMD PDU with a 10-bit SN and 11-bit LIs (36.322 6.2.1.4, 6.2.1.5), and its first transmission (5.1.3.1)."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from sdrss._kernels.arq cimport Window
from sdrss._kernels.sdus cimport Sdus, blank, length_at

from sdrss._kernels.sdus import MalformedPdu

cdef enum:
    DATA = 0x8000
    RF = 0x4000
    P = 0x2000
    FI_HEAD = 0x1000
    FI_TAIL = 0x0800
    E = 0x0400
    SN_MASK = 0x03FF
    LSF = 0x8000
    MAX_SO = 0x7FFF
    HEADER = 2
    SEGMENT_HEADER = 4
    LI_BITS = 12  # with its E; every element of a data field has one but the last
    MAX_LI = 0x7FF  # a longer element has to be the last of its PDU
    LI_E = 0x800
    MOST_ELEMENTS = 192  # in a PDU; Wireshark follows no more


cdef inline Py_ssize_t extension_size(Py_ssize_t indicators) noexcept nogil:
    return (3 * indicators + 1) // 2


cpdef Py_ssize_t fit(tuple lengths, Py_ssize_t room) except -1:
    """How many bytes of these elements fit in `room` together with their LIs."""
    if lengths is None:
        raise TypeError("the lengths are missing")
    cdef Py_ssize_t i, length, left, size = 0
    for i in range(len(lengths)):
        length, left = length_at(lengths, i), room - size - extension_size(i)
        if length < 0:
            raise ValueError(f"an element cannot have {length} bytes")
        if left <= 0:
            break
        size += min(length, left)
        if length > MAX_LI:
            break
    return size


cdef bytes assemble(int fixed, int segment, Sdus elements):
    cdef Py_ssize_t i, field, indicators = max(len(elements.lengths) - 1, 0)
    cdef Py_ssize_t header = SEGMENT_HEADER if fixed & RF else HEADER
    cdef bytes pdu = blank(header + extension_size(indicators) + len(elements.data))
    cdef uint8_t* out = pdu
    out[0], out[1] = (DATA | fixed | (E if indicators else 0)) >> 8, fixed
    if fixed & RF:
        out[2], out[3] = segment >> 8, segment
    out += header
    memcpy(out + extension_size(indicators), <const uint8_t*>elements.data, len(elements.data))
    for i in range(indicators):
        field = length_at(elements.lengths, i)
        if not 0 < field <= MAX_LI:
            raise ValueError(f"an LI cannot hold {field}")
        if i + 1 < indicators:
            field |= LI_E
        if i % 2:
            out[1] |= field >> 8
            out[2] = field
            out += 3
        else:
            out[0] = field >> 4
            out[1] = field << 4
    return pdu


cdef inline int fixed_part(int64_t sn, bint poll, bint lacks_head, bint lacks_tail) noexcept nogil:
    return P * poll | FI_HEAD * lacks_head | FI_TAIL * lacks_tail | sn & SN_MASK


def pack(int64_t sn, bint poll, Sdus elements not None, bint lacks_head, bint lacks_tail, so, bint last):
    """An AMD PDU or, if `so` is not None, a segment of one."""
    cdef int fixed = fixed_part(sn, poll, lacks_head, lacks_tail)
    if so is None:
        return assemble(fixed, 0, elements)
    return assemble(fixed | RF, LSF * last | <int>so, elements)


def parse(bytes pdu not None):
    """(sn, poll, (data, lengths, lacks_head, lacks_tail), so, last)"""
    cdef const uint8_t* octets = pdu
    cdef Py_ssize_t at = SEGMENT_HEADER if len(pdu) and octets[0] & RF >> 8 else HEADER
    if len(pdu) <= at:
        raise MalformedPdu("the AMD PDU has no data")
    cdef int fixed = octets[0] << 8 | octets[1]
    cdef tuple lengths = read_lengths(pdu, at) if fixed & E else (len(pdu) - at,)
    at += extension_size(len(lengths) - 1)
    field = pdu[at:], lengths, fixed & FI_HEAD > 0, fixed & FI_TAIL > 0
    if not fixed & RF:
        return fixed & SN_MASK, fixed & P > 0, field, None, True
    cdef int segment = octets[2] << 8 | octets[3]
    if (segment & MAX_SO) + len(pdu) - at > MAX_SO:
        raise MalformedPdu("the AMD PDU segment ends beyond the reach of SO")
    return fixed & SN_MASK, fixed & P > 0, field, segment & MAX_SO, segment & LSF > 0


cdef tuple read_lengths(bytes pdu, Py_ssize_t start):
    cdef const uint8_t* octets = pdu
    cdef list lengths = []
    cdef Py_ssize_t at, field = LI_E, left = len(pdu)
    while field & LI_E:
        at = start + 3 * len(lengths) // 2
        if at + 2 > len(pdu):
            raise MalformedPdu("the LIs run past the end of the AMD PDU")
        field = octets[at] << 8 | octets[at + 1]
        field = field & 0xFFF if len(lengths) % 2 else field >> 4
        if not field & MAX_LI:
            raise MalformedPdu("an LI is zero")
        lengths.append(field & MAX_LI)
        left -= field & MAX_LI
    left -= start + extension_size(len(lengths))
    if left <= 0:
        raise MalformedPdu("the LIs run past the end of the AMD PDU")
    lengths.append(left)
    return tuple(lengths)


cdef class Sender(Window):
    """`unacknowledged` holds (elements, lacks_head, lacks_tail, tag) for each SN, in their order."""

    cdef readonly dict unacknowledged

    def __cinit__(self):
        self.unacknowledged = {}

    def sdus_fitting(self, Py_ssize_t room, int sdu_bytes, Py_ssize_t most_room):
        """How many more SDUs of this size a new PDU could take whole.

        If `most_room`, that of an empty block, cannot hold one, then it is one as soon as its first byte fits.
        """
        if sdu_bytes < 1:
            raise ValueError("an RLC SDU cannot be empty")
        cdef Py_ssize_t spare_bits = 8 * (room - HEADER - self.queue.size) - LI_BITS * (self.queue.count - 1)
        if HEADER + sdu_bytes > most_room:
            return int(spare_bits >= 8 + LI_BITS)
        return max(spare_bits // (8 * <Py_ssize_t>sdu_bytes + LI_BITS), 0)

    def queued_pdus(self):
        """The sizes of the PDUs that would empty the queue. They may be a few bytes too large."""
        if not self.queue.count:
            return []
        # A PDU ends early only after many SDUs or a long one. The next needs a header and an L field's byte.
        early = self.queue.size // (MAX_LI + 1) + self.queue.count // MOST_ELEMENTS
        return [HEADER + extension_size(self.queue.count - 1) + self.queue.size] + [HEADER + 1] * early

    def new_pdu(self, Py_ssize_t room, double now_ms, tag, bint more):
        """Concatenate and segment queued SDUs."""
        if not self.queue.count or room <= HEADER or self.is_stalled():
            return None
        cdef bint lacks_head = self.queue.cut > 0
        cdef Sdus elements = self.queue.take(fit(self.queue.leading(MOST_ELEMENTS), min(room, MAX_SO) - HEADER))
        cdef bint lacks_tail = self.queue.cut > 0
        self.unacknowledged[self.tx_next] = elements, lacks_head, lacks_tail, tag
        self.tx_next += 1
        self.count(len(elements.data))
        cdef bint poll = Window.poll(self, now_ms, more)
        return assemble(fixed_part(self.tx_next - 1, poll, lacks_head, lacks_tail), 0, elements)

    def release(self, int64_t ack_sn, lost):
        """Forget the PDUs below `ack_sn`, but for those whose SNs are `lost`."""
        cdef int64_t sn
        for sn in range(self.tx_next_ack, min(ack_sn, self.tx_next)):
            if sn not in lost:
                self.unacknowledged.pop(sn, None)
        self.tx_next_ack = next(iter(self.unacknowledged), self.tx_next)
