"""The per-SDU work at both ends of the UE test loop.

An SDU's *head* is its first 40 bits. The last bits of a head number the SDU, and so name the slot of the table
`awaited`, whose size is a power of two, that holds the head until it comes back.
"""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from batch cimport blank, check_batch

cdef enum:
    HEAD = 5
    EMPTY = -1


cdef inline int64_t read_head(const uint8_t* sdu) noexcept nogil:
    cdef int64_t head = 0
    cdef int i
    for i in range(HEAD):
        head = head << 8 | sdu[i]
    return head


cdef inline void write_head(uint8_t* sdu, int64_t head) noexcept nogil:
    cdef int i
    for i in range(HEAD):
        sdu[i] = head >> (8 * (HEAD - 1 - i))


cdef int64_t slot_mask(Py_ssize_t slots) except -1:
    if slots < 1 or slots & (slots - 1):
        raise ValueError("the table's size must be a power of two")
    return slots - 1


def number(bytes noise not None, Py_ssize_t size, int64_t first, int64_t[::1] awaited not None):
    """Make SDUs of `size` bytes from `noise`, number them from `first` and enter their heads."""
    cdef int64_t head, mask = slot_mask(awaited.shape[0])
    if size < HEAD or len(noise) % size:
        raise ValueError(f"cannot make SDUs of {size} bytes from {len(noise)} bytes")
    cdef bytes result = blank(len(noise))
    cdef uint8_t* out = result
    cdef Py_ssize_t i
    memcpy(out, <const uint8_t*>noise, len(noise))
    for i in range(len(noise) // size):
        head = read_head(out) & ~mask | (first + i) & mask
        write_head(out, head)
        awaited[head & mask] = head
        out += size
    return result


def strike_off(bytes data not None, tuple lengths not None, int64_t[::1] awaited not None):
    """Count the SDUs that equal an awaited head, and empty their slots."""
    check_batch(data, lengths)
    cdef int64_t head, mask = slot_mask(awaited.shape[0])
    cdef const uint8_t* sdu = data
    cdef Py_ssize_t length, matched = 0
    for length in lengths:
        if length == HEAD:
            head = read_head(sdu)
            if awaited[head & mask] == head:
                awaited[head & mask] = EMPTY
                matched += 1
        sdu += length
    return matched


def resize(bytes data not None, tuple lengths not None, unsigned short size):
    """Each SDU cut or repeated to `size` bytes."""
    check_batch(data, lengths)
    cdef bytes result = blank(len(lengths) * size)
    cdef uint8_t* out = result
    cdef const uint8_t* sdu = data
    cdef Py_ssize_t length, done
    for length in lengths:
        if not length:
            raise ValueError("an empty SDU cannot be repeated")
        done = 0
        while done < size:
            memcpy(out + done, sdu, min(length, size - done))
            done += length
        out += size
        sdu += length
    return result
