"""Batches of SDUs, so that Python handles a transport block's worth at a time."""

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM


class MalformedPdu(ValueError):
    """A received PDU holds reserved or impossible values, and is to be discarded."""


@cython.final
@cython.no_gc
cdef class Sdus:
    """SDUs laid end to end. It cannot change, so the other kernels trust that its lengths add up to its data."""

    def __cinit__(self, bytes data not None=b"", tuple lengths not None=()):
        cdef Py_ssize_t i, length, left = len(data)
        for i in range(len(lengths)):
            length = length_at(lengths, i)
            if not 0 <= length <= left:
                raise ValueError("the lengths overrun the data")
            left -= length
        if left:
            raise ValueError("the lengths fall short of the data")
        self.data, self.lengths = data, lengths

    @staticmethod
    def of(sdus):
        listed = list(sdus)
        return batch(b"".join(listed), tuple(map(len, listed)))

    @staticmethod
    def join(list batches not None):
        return joined(batches)

    def __len__(self):
        return len(self.lengths)

    def __iter__(self):
        cdef Py_ssize_t length, end = 0
        cdef list sdus = []
        for length in self.lengths:
            end += length
            sdus.append(self.data[end - length:end])
        return iter(sdus)

    def __getitem__(self, slice which not None):
        first, stop, step = which.indices(len(self.lengths))
        if step != 1:
            raise ValueError("a batch is sliced in steps of 1")
        return part(self, first, stop, sum(self.lengths[:first]), sum(self.lengths[:stop]))

    def __eq__(self, other):
        return isinstance(other, Sdus) and (self.data, self.lengths) == (other.data, other.lengths)

    def __hash__(self):
        return hash((self.data, self.lengths))

    def __reduce__(self):
        return Sdus, (self.data, self.lengths)

    def __repr__(self):
        return f"Sdus({self.data!r}, {self.lengths!r})"


cdef Sdus batch(bytes data, tuple lengths):
    return Sdus.__new__(Sdus, data, lengths)


cdef Sdus joined(list batches):
    if len(batches) == 1:
        return batches[0]
    cdef list data = [], lengths = []
    for each in batches:
        data.append(each.data)
        lengths += each.lengths
    return batch(b"".join(data), tuple(lengths))


cdef Sdus part(Sdus sdus, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t start_byte, Py_ssize_t stop_byte):
    """The SDUs from `first` up to `stop`, for a caller that knows where they lie."""
    if stop - first == len(sdus.lengths):
        return sdus
    return batch(sdus.data[start_byte:stop_byte], sdus.lengths[first:stop])


cdef tuple grown(tuple lengths, Py_ssize_t by):
    """Each length with `by` added. Equal neighbours, which are the rule, share one object."""
    cdef tuple result = PyTuple_New(len(lengths))
    cdef Py_ssize_t i
    cdef object length = None
    for i in range(len(lengths)):
        if i == 0 or length_at(lengths, i) != length_at(lengths, i - 1):
            length = length_at(lengths, i) + by
        Py_INCREF(length)
        PyTuple_SET_ITEM(result, i, length)
    return result
