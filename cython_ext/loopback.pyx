"""The per-SDU work at both ends of the UE test loop. An SDU's *head* is its first 40 bits."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from sdrss._kernels.sdus cimport Sdus, batch, blank, length_at

cdef enum:
    HEAD = 5
    SLOTS = 1 << 20  # ten seconds of five LTE carriers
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


cdef class Ledger:
    """Makes SDUs of `sdu_bytes` from the keystream of `aes`, a CTR encryptor, and knows them when they come back.

    The last 20 bits of a head number the SDU, and so name the slot that holds the head until then.
    """

    cdef readonly Py_ssize_t sdu_bytes
    cdef readonly int64_t sent, matched, unmatched
    cdef int64_t* awaited
    cdef object encrypt
    cdef bytes zeros
    cdef tuple lengths

    def __cinit__(self):
        self.sdu_bytes, self.zeros, self.lengths = HEAD, b"", ()
        self.awaited = <int64_t*>PyMem_Malloc(SLOTS * sizeof(int64_t))
        if not self.awaited:
            raise MemoryError
        memset(self.awaited, EMPTY, SLOTS * sizeof(int64_t))

    def __init__(self, aes, unsigned short sdu_bytes):
        if sdu_bytes < HEAD:
            raise ValueError(f"an SDU of {sdu_bytes} bytes has no head")
        self.encrypt, self.sdu_bytes, self.zeros, self.lengths = aes.update, sdu_bytes, b"", ()

    def __dealloc__(self):
        PyMem_Free(self.awaited)

    def take(self, unsigned int count):
        if count > SLOTS:
            raise ValueError(f"no more than {SLOTS} SDUs can be awaited")
        if count != len(self.lengths):
            self.zeros, self.lengths = bytes(count * self.sdu_bytes), (self.sdu_bytes,) * count
        cdef Sdus noise = batch(self.encrypt(self.zeros), self.lengths)
        cdef bytes data = blank(len(noise.data))
        cdef uint8_t* sdu = data
        cdef int64_t head, slot
        cdef Py_ssize_t i
        memcpy(sdu, <const uint8_t*>noise.data, len(data))
        for i in range(len(noise.lengths)):
            slot = self.sent % SLOTS
            head = read_head(sdu) & -SLOTS | slot
            write_head(sdu, head)
            self.awaited[slot] = head
            self.sent += 1
            sdu += length_at(noise.lengths, i)
        return batch(data, noise.lengths)

    def check(self, Sdus sdus not None):
        """Count each SDU that equals an awaited head as matched, and await that head no longer."""
        cdef const uint8_t* sdu = sdus.data
        cdef int64_t head
        cdef Py_ssize_t i, length
        for i in range(len(sdus.lengths)):
            length = length_at(sdus.lengths, i)
            head = read_head(sdu) if length == HEAD else 0
            if length == HEAD and self.awaited[head % SLOTS] == head:
                self.awaited[head % SLOTS] = EMPTY
                self.matched += 1
            else:
                self.unmatched += 1
            sdu += length


def resize(Sdus sdus not None, unsigned short size):
    """The data of the batch with each SDU cut or repeated to `size` bytes."""
    cdef bytes result = blank(len(sdus.lengths) * size)
    cdef uint8_t* out = result
    cdef const uint8_t* sdu = sdus.data
    cdef Py_ssize_t i, length, done
    for i in range(len(sdus.lengths)):
        length = length_at(sdus.lengths, i)
        if not length:
            raise ValueError("an empty SDU cannot be repeated")
        done = 0
        while done < size:
            memcpy(out + done, sdu, min(length, size - done))
            done += length
        out += size
        sdu += length
    return result
