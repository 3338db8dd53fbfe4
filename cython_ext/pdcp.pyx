"""The per-SDU work of PDCP: headers with a 12-bit SN (36.323 6.2.3) and AES in counter mode (33.401 B.1.3)."""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset

from batch cimport blank, check_batch

cdef enum:
    AES_BLOCK = 16
    HEADER = 2
    DATA_PDU = 0x80
    SN_MASK = 0xFFF
    REORDERING_WINDOW = 2048


cdef inline Py_ssize_t whole_blocks(Py_ssize_t length) noexcept nogil:
    return (length + AES_BLOCK - 1) // AES_BLOCK * AES_BLOCK


cdef void write_counters(uint8_t* out, Py_ssize_t size, uint32_t count, uint8_t fifth_octet) noexcept nogil:
    cdef uint8_t[AES_BLOCK] first
    cdef Py_ssize_t i
    memset(first, 0, AES_BLOCK)
    for i in range(4):
        first[i] = count >> (24 - 8 * i)
    first[4] = fifth_octet
    for i in range(size // AES_BLOCK):
        memcpy(out, first, AES_BLOCK)
        out[14] = i >> 8
        out[15] = i
        out += AES_BLOCK


cdef void xor(uint8_t* out, const uint8_t* a, const uint8_t* b, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        out[i] = a[i] ^ b[i]


def counter_blocks(tuple lengths not None, counts, uint8_t bearer, bint direction):
    """The counter blocks of each SDU in turn."""
    cdef Py_ssize_t length, size = 0
    for length in lengths:
        if not 0 <= length <= AES_BLOCK << 16:
            raise ValueError(f"cannot cipher an SDU of {length} bytes")
        size += whole_blocks(length)
    cdef bytes blocks = blank(size)
    cdef uint8_t* out = blocks
    for length, count in zip(lengths, counts, strict=True):
        write_counters(out, whole_blocks(length), <unsigned long long>count, bearer << 3 | direction << 2)
        out += whole_blocks(length)
    return blocks


def add_keystream(bytes data not None, tuple lengths not None, bytes keystream not None):
    """XOR a batch with its enciphered counter blocks."""
    check_batch(data, lengths)
    cdef bytes result = blank(len(data))
    cdef uint8_t* out = result
    cdef const uint8_t* source = data
    cdef const uint8_t* stream = keystream
    cdef Py_ssize_t length, used = 0
    for length in lengths:
        if used + length > len(keystream):
            raise ValueError("the keystream is too short")
        xor(out, source, stream + used, length)
        out += length
        source += length
        used += whole_blocks(length)
    return result


def add_headers(bytes data not None, tuple lengths not None, unsigned long long count):
    """Data PDUs numbered from `count`, as (data, lengths)."""
    check_batch(data, lengths)
    cdef bytes result = blank(len(data) + HEADER * len(lengths))
    cdef uint8_t* out = result
    cdef const uint8_t* source = data
    cdef Py_ssize_t length
    for length in lengths:
        out[0] = DATA_PDU | (count & SN_MASK) >> 8
        out[1] = count
        memcpy(out + HEADER, source, length)
        out += HEADER + length
        source += length
        count += 1
    return result, tuple([length + HEADER for length in lengths])


def strip_headers(bytes data not None, tuple lengths not None, unsigned long long next_count):
    """The data parts to deliver, as (data, lengths, counts, number of malformed PDUs).

    36.323 5.1.2.1.2, with RX_HFN and Next_PDCP_RX_SN joined in `next_count`. Control PDUs are passed over.
    """
    check_batch(data, lengths)
    cdef bytes result = blank(len(data))
    cdef uint8_t* out = result
    cdef const uint8_t* pdu = data
    cdef Py_ssize_t length, ahead, size = 0, malformed = 0
    cdef list kept = [], counts = []
    for length in lengths:
        if length and not pdu[0] & DATA_PDU:
            pass
        elif length <= HEADER:
            malformed += 1
        else:
            ahead = ((pdu[0] << 8 | pdu[1]) - next_count) & SN_MASK
            if ahead < REORDERING_WINDOW:
                memcpy(out + size, pdu + HEADER, length - HEADER)
                size += length - HEADER
                kept.append(length - HEADER)
                counts.append(next_count + ahead)
                next_count += ahead + 1
        pdu += length
    return result[:size], tuple(kept), counts, malformed
