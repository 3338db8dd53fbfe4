"""The MAC PDU of DL-SCH and UL-SCH (36.321 6.1.2, 6.2.1).

A table of `sizes` has a byte for each LCID: the size of a body that has no L field, or else VARIABLE or RESERVED.
"""

from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from sdrss._kernels.sdus cimport blank

from sdrss._kernels.sdus import MalformedPdu

cdef enum:
    HAS_L = 0xFE
    NOT_IN_USE = 0xFF
    LTE_F2 = 0x40
    LTE_E = 0x20
    LTE_LCID = 0x1F
    LTE_PADDING = 0x1F
    LTE_F = 0x80
    MAX_L = 0xFFFF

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
