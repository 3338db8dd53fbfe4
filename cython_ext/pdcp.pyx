"""The per-SDU work of PDCP: headers (36.323 6.2.3, 38.323 6.2.2) and AES in counter mode (33.401 B.1.3)."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from sdrss._kernels.sdus cimport Sdus, batch, blank, grown, length_at, part


cdef extern from "keystream.h" nogil:
    void write_counters(uint8_t* out, size_t size, uint32_t count, uint8_t fifth_octet)
    void xor_bytes(uint8_t* out, const uint8_t* a, const uint8_t* b, size_t size)


cdef enum:
    AES_BLOCK = 16
    DATA_PDU = 0x80


cdef inline Py_ssize_t whole_blocks(Py_ssize_t length) noexcept nogil:
    return (length + AES_BLOCK - 1) & -AES_BLOCK


cdef int header_size(int sn_bits) except -1:
    if sn_bits != 12 and sn_bits != 18:
        raise ValueError(f"a PDCP SN has 12 or 18 bits, not {sn_bits}")
    return 2 if sn_bits == 12 else 3


cdef class Cipher:
    """Each SDU starts a counter of its own, so one call of `aes`, an ECB encryptor, serves a whole batch.

    The SDUs of a batch take the COUNTs from `count` on, modulo 2^32.
    """

    cdef object encrypt_into
    cdef bytearray stream
    cdef uint8_t fifth_octet

    def __init__(self, aes, uint8_t bearer, bint direction):
        self.encrypt_into = aes.update_into
        self.fifth_octet = bearer << 3 | direction << 2

    def __cinit__(self):
        self.stream = bytearray()

    def apply(self, bytes octets not None, uint64_t count):
        """Cipher or decipher one message."""
        cdef const uint8_t* stream = self.keystream((len(octets),), count)
        cdef bytes result = blank(len(octets))
        xor_bytes(result, octets, stream, len(octets))
        return result

    def seal(self, Sdus sdus not None, uint64_t count, int sn_bits, Py_ssize_t most_bytes):
        """The data PDUs for these SDUs."""
        cdef Py_ssize_t i, k, length, header = header_size(sn_bits)
        for i in range(len(sdus.lengths)):
            if not 0 < length_at(sdus.lengths, i) <= most_bytes:
                raise ValueError(f"a PDCP SDU has 1 to {most_bytes} bytes")
        cdef const uint8_t* stream = self.keystream(sdus.lengths, count)
        cdef const uint8_t* sdu = sdus.data
        cdef bytes pdus = blank(len(sdus.data) + header * len(sdus.lengths))
        cdef uint8_t* out = pdus
        for i in range(len(sdus.lengths)):
            length = length_at(sdus.lengths, i)
            for k in range(header):
                out[k] = ((count + i) & ((1 << sn_bits) - 1)) >> 8 * (header - 1 - k)
            out[0] |= DATA_PDU
            xor_bytes(out + header, sdu, stream, length)
            out += header + length
            sdu += length
            stream += whole_blocks(length)
        return batch(pdus, grown(sdus.lengths, header))

    def unseal(self, Sdus pdus not None, uint64_t count, int sn_bits):
        """The SDUs of these data PDUs."""
        cdef Py_ssize_t i, length, header = header_size(sn_bits)
        cdef tuple lengths = grown(pdus.lengths, -header)
        cdef const uint8_t* stream = self.keystream(lengths, count)
        cdef const uint8_t* pdu = pdus.data
        cdef bytes sdus = blank(len(pdus.data) - header * len(lengths))
        cdef uint8_t* out = sdus
        for i in range(len(lengths)):
            length = length_at(lengths, i)
            xor_bytes(out, pdu + header, stream, length)
            out += length
            pdu += header + length
            stream += whole_blocks(length)
        return batch(sdus, lengths)

    cdef const uint8_t* keystream(self, tuple lengths, uint64_t count) except NULL:
        """Whole AES blocks for each SDU in turn. They last until the next call."""
        cdef Py_ssize_t i, length, size = AES_BLOCK  # one to spare, for `write_counters`
        for i in range(len(lengths)):
            length = length_at(lengths, i)
            if not 0 <= length <= AES_BLOCK << 16:
                raise ValueError(f"cannot cipher an SDU of {length} bytes")
            size += whole_blocks(length)
        cdef bytes counters = blank(size)
        cdef uint8_t* out = counters
        for i in range(len(lengths)):
            length = whole_blocks(length_at(lengths, i))
            write_counters(out, length, count + i, self.fifth_octet)
            out += length
        if len(self.stream) < size + AES_BLOCK:  # the library wants a block to spare
            self.stream = bytearray(size + AES_BLOCK)
        if self.encrypt_into(counters, self.stream) != size or len(self.stream) < size:
            raise ValueError("the encryptor is not in ECB mode")
        return self.stream


def runs(Sdus pdus not None, int sn_bits, bint has_control_pdus):
    """([(first SN, data PDUs whose SNs follow each other)], the number of PDUs that are too short).

    Control PDUs are passed over.
    """
    cdef const uint8_t* octets = pdus.data
    cdef Py_ssize_t i, k, length, header = header_size(sn_bits), at = 0, first = 0, start = 0, malformed = 0
    cdef long sn, first_sn = 0, mask = (1 << sn_bits) - 1
    cdef list found = []
    for i in range(len(pdus.lengths)):
        length = length_at(pdus.lengths, i)
        sn = -1
        if has_control_pdus and length and not octets[at] & DATA_PDU:
            pass
        elif length <= header:
            malformed += 1
        else:
            sn = 0
            for k in range(header):
                sn = (sn << 8 | octets[at + k]) & mask
        if first < i and sn != (first_sn + i - first) & mask:
            found.append((first_sn, part(pdus, first, i, start, at)))
            first = i
        if sn < 0:
            first = i + 1
        elif first == i:
            first_sn, start = sn, at
        at += length
    if first < len(pdus.lengths):
        found.append((first_sn, part(pdus, first, len(pdus.lengths), start, at)))
    return found, malformed
