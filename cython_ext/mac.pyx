"""The MAC PDU of DL-SCH and UL-SCH (6.1.2 and 6.2.1 of 36.321 and of 38.321).

A table of `sizes` has a byte for each LCID: the size of a body that has no L field, or else VARIABLE or RESERVED.
"""

from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from sdrss._kernels.sdus cimport Sdus, batch, blank, length_at

from sdrss._kernels.sdus import MalformedPdu

cdef enum:
    HAS_L = 0xFE
    NOT_IN_USE = 0xFF
    LTE_F2 = 0x40
    LTE_E = 0x20
    LTE_LCID = 0x1F
    LTE_PADDING = 0x1F
    LTE_F = 0x80
    NR_F = 0x40
    NR_LCID = 0x3F
    NR_PADDING = 0x3F
    NR_SHORT_L = 0xFF
    MAX_L = 0xFFFF
    NO_LCID = -1

VARIABLE, RESERVED = HAS_L, NOT_IN_USE


cdef inline uint8_t* put(uint8_t* out, bytes octets) except NULL:
    memcpy(out, <const uint8_t*>octets, len(octets))
    return out + len(octets)


cdef class LteMultiplexer:
    """`room` is the largest body that still fits. It would be the last, whose subheader has no L field."""

    cdef readonly Py_ssize_t room, most_room
    cdef Py_ssize_t last_subheader
    cdef bytearray header
    cdef list bodies

    def __cinit__(self, Py_ssize_t tb_bytes):
        if tb_bytes < 1:
            raise ValueError(f"a transport block cannot have {tb_bytes} bytes")
        self.room = self.most_room = tb_bytes - 1
        self.header, self.bodies = bytearray(), []

    def add_fixed(self, int lcid, bytes body not None):
        """A body whose LCID tells its size."""
        self.add(lcid, body, False)

    def add_sdu(self, int lcid, bytes sdu not None):
        self.add(lcid, sdu, True)

    cdef int add(self, int lcid, bytes body, bint has_l) except -1:
        cdef Py_ssize_t size = len(body)
        if size > min(self.room, MAX_L):
            raise ValueError(f"{size} bytes do not fit in the {min(max(self.room, 0), MAX_L)} that are left")
        self.last_subheader = len(self.header)
        self.header.append((LTE_F2 if size >= 0x8000 else 0) | LTE_E | lcid & LTE_LCID)
        if has_l and size >= 0x80:
            self.header.append(LTE_F | size >> 8)
        if has_l:
            self.header.append(size & 0xFF)
        self.bodies.append(body)
        self.room -= len(self.header) - self.last_subheader + size
        return 0

    def pack(self):
        cdef bytes pdu = blank(self.most_room + 1)
        cdef uint8_t* out = pdu
        cdef uint8_t* end = out + len(pdu)
        cdef const uint8_t* header = self.header
        cdef Py_ssize_t last = self.last_subheader, spare = self.room + len(self.header) - last
        if self.bodies and spare <= 2:  # padding of a byte or two goes first
            memset(out, LTE_E | LTE_PADDING, spare)
            memcpy(out + spare, header, last)
            out[spare + last] = header[last] & LTE_LCID
            out += spare + last + 1
        else:
            memcpy(out, header, len(self.header))
            out[len(self.header)] = LTE_PADDING
            out += len(self.header) + 1
        for body in self.bodies:
            out = put(out, body)
        memset(out, 0, end - out)
        return pdu


cdef int size_of(bytes sizes, int lcid) except -1:
    if lcid >= len(sizes) or <uint8_t>sizes[lcid] == NOT_IN_USE:
        raise MalformedPdu(f"LCID {lcid} is reserved or not in use")
    return <uint8_t>sizes[lcid]


cdef inline int octet_at(bytes pdu, Py_ssize_t at) except -1:
    if at >= len(pdu):
        raise MalformedPdu("the MAC header runs past the end of the block")
    return (<const uint8_t*>pdu)[at]


def split_lte(bytes pdu not None, bytes sizes not None):
    """[(LCID, body)] for all but the padding."""
    cdef list subheaders = [], bodies = []
    cdef Py_ssize_t size, at = 0
    cdef int lcid, octet = LTE_E
    while octet & LTE_E:
        octet = octet_at(pdu, at)
        at += 1
        lcid = octet & LTE_LCID
        size = (0 if octet & LTE_E else HAS_L) if lcid == LTE_PADDING else size_of(sizes, lcid)
        if size == HAS_L and not octet & LTE_E:
            size = -1  # the rest of the block
        elif size == HAS_L:
            size = octet_at(pdu, at)
            at += 1
            if octet & LTE_F2 or size & LTE_F:
                size = (size if octet & LTE_F2 else size ^ LTE_F) << 8 | octet_at(pdu, at)
                at += 1
        subheaders.append((lcid, size))
    for lcid, size in subheaders:
        if size < 0:
            size = len(pdu) - at
        if size > len(pdu) - at:
            raise MalformedPdu(f"the body of LCID {lcid} runs past the end of the block")
        if lcid != LTE_PADDING:
            bodies.append((lcid, pdu[at:at + size]))
        at += size
    if at < len(pdu):
        raise MalformedPdu(f"no subheader accounts for the last {len(pdu) - at} bytes")
    return bodies


cpdef Py_ssize_t nr_cost(Sdus bodies, bint has_l) except -1:
    """The bytes of their subPDUs."""
    if bodies is None:
        raise TypeError("the bodies are missing")
    cdef Py_ssize_t i, length, cost = len(bodies.data) + (1 + has_l) * len(bodies.lengths)
    for i in range(len(bodies.lengths)):
        length = length_at(bodies.lengths, i)
        if length > MAX_L:
            raise ValueError(f"an L field cannot hold {length}")
        cost += has_l and length > NR_SHORT_L
    return cost


def pack_nr(list parts not None, Py_ssize_t tb_bytes):
    """The subPDUs for each (LCID, bodies, whether they have an L field), and then padding."""
    if tb_bytes < 1:
        raise ValueError(f"a transport block cannot have {tb_bytes} bytes")
    cdef bytes pdu = blank(tb_bytes)
    cdef uint8_t* out = pdu
    cdef uint8_t* end = out + tb_bytes
    cdef const uint8_t* body
    cdef Py_ssize_t i, length
    cdef Sdus bodies
    cdef uint8_t lcid
    cdef bint has_l
    for lcid, bodies, has_l in parts:
        if nr_cost(bodies, has_l) > end - out:
            raise ValueError(f"the subPDUs do not fit in {tb_bytes} bytes")
        body = bodies.data
        for i in range(len(bodies.lengths)):
            length = length_at(bodies.lengths, i)
            out[0] = lcid & NR_LCID
            if has_l and length > NR_SHORT_L:
                out[0] |= NR_F
                out[1] = length >> 8
                out += 1
            if has_l:
                out[1] = length
                out += 1
            memcpy(out + 1, body, length)
            out += 1 + length
            body += length
    if out < end:
        memset(out, 0, end - out)
        out[0] = NR_PADDING
    return pdu


cdef Py_ssize_t nr_body(const uint8_t* subpdu, Py_ssize_t left, bytes sizes, Py_ssize_t* size) noexcept:
    """Where the body of a subPDU begins, or 0 if it cannot be followed."""
    cdef Py_ssize_t lcid = subpdu[0] & NR_LCID, subheader = 1
    size[0] = <uint8_t>sizes[lcid] if lcid < len(sizes) else NOT_IN_USE
    if size[0] == NOT_IN_USE:
        return 0
    if size[0] == HAS_L:
        subheader = 3 if subpdu[0] & NR_F else 2
        if subheader > left:
            return 0
        size[0] = subpdu[1] << 8 | subpdu[2] if subheader == 3 else subpdu[1]
    return subheader if subheader + size[0] <= left else 0


def split_nr(bytes pdu not None, bytes sizes not None):
    """[(LCID, the bodies of neighbours that have it)], up to the padding.

    A subPDU that has a reserved LCID or overruns the block ends the list with (-1, no bodies).
    """
    cdef const uint8_t* octets = pdu
    cdef Py_ssize_t start, subheader, size, total, at = 0
    cdef list found = [], lengths
    cdef int lcid
    cdef bytes data
    cdef uint8_t* out
    while at < len(pdu) and octets[at] & NR_LCID != NR_PADDING:
        lcid, start, total, lengths = octets[at] & NR_LCID, at, 0, []
        while at < len(pdu) and octets[at] & NR_LCID == lcid:
            subheader = nr_body(octets + at, len(pdu) - at, sizes, &size)
            if not subheader:
                break
            lengths.append(size)
            total += size
            at += subheader + size
        if not lengths:
            return found + [(NO_LCID, Sdus())]
        data = blank(total)
        out = data
        while start < at:
            start += nr_body(octets + start, len(pdu) - start, sizes, &size)
            memcpy(out, octets + start, size)
            out += size
            start += size
        found.append((lcid, batch(data, tuple(lengths))))
    return found


def nr_cuts(bytes pdu not None, bytes sizes not None, Py_ssize_t most_bytes, Py_ssize_t most_subpdus):
    """Where to cut a PDU, between subPDUs, so that no piece is too long but for its padding or a single subPDU."""
    cdef const uint8_t* octets = pdu
    cdef Py_ssize_t subheader, size, at = 0, start = 0, count = 0
    cdef list cuts = []
    while at < len(pdu):
        subheader = nr_body(octets + at, len(pdu) - at, sizes, &size)
        if not subheader:
            break
        if count and (count >= most_subpdus or at + subheader + size - start > most_bytes):
            cuts.append(at)
            start, count = at, 0
        at += subheader + size
        count += 1
    return cuts
