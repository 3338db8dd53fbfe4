"""The per-SDU work of LTE's RLC: the E and 11-bit LI fields of a header's extension part (36.322 6.2.1.4)."""

from libc.stdint cimport uint8_t

from batch cimport blank

cdef enum:
    MAX_LI = 0x7FF
    E_BIT = 0x800


cdef inline Py_ssize_t extension_size(Py_ssize_t indicators) noexcept nogil:
    return (3 * indicators + 1) // 2


def fit(lengths, Py_ssize_t room):
    """The lengths of the leading elements that fit in `room` bytes with their LIs. The last may be cut short."""
    cdef list taken = []
    cdef Py_ssize_t length, left
    for length in lengths:
        left = room - extension_size(len(taken))
        if left <= 0:
            break
        taken.append(min(length, left))
        if length > MAX_LI:
            break
        room -= length
    return tuple(taken)


def pack_extension(tuple lengths not None):
    """An E and an LI for each element but the last."""
    cdef Py_ssize_t i, field, indicators = max(len(lengths) - 1, 0)
    cdef bytes result = blank(extension_size(indicators))
    cdef uint8_t* out = result
    for i in range(indicators):
        field = lengths[i]
        if not 0 < field <= MAX_LI:
            raise ValueError(f"an LI cannot hold {field}")
        if i + 1 < indicators:
            field |= E_BIT
        if i % 2:
            out[1] |= field >> 8
            out[2] = field
            out += 3
        else:
            out[0] = field >> 4
            out[1] = field << 4
    return result


def parse_extension(bytes pdu not None, size_t start):
    """(offset of the data field, lengths of all its elements), or None if the LIs and the PDU disagree."""
    cdef const uint8_t* octets = pdu
    cdef list lengths = []
    cdef Py_ssize_t at, field = E_BIT, left = len(pdu)
    if start > <size_t>left:
        return None
    while field & E_BIT:
        at = start + 3 * len(lengths) // 2
        if at + 2 > len(pdu):
            return None
        field = octets[at] << 8 | octets[at + 1]
        field = field & 0xFFF if len(lengths) % 2 else field >> 4
        if not field & MAX_LI:
            return None
        lengths.append(field & MAX_LI)
        left -= field & MAX_LI
    at = start + extension_size(len(lengths))
    if left <= at:
        return None
    lengths.append(left - at)
    return at, tuple(lengths)
