"""The bytes of an RLC AM entity's SDUs as one line, and the STATUS PDU that speaks of them (38.322 6.2.2.5).

A byte's *position* is its SDU's SN, which does not wrap, times STRIDE, plus its offset. An SDU owns every position up
to the next one's start. So a NACK of any form is one span, and a lost block is one span however many SDUs it held.
"""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.numbering import unwrap
from sdrss.layer2.sdus import Sdus
from sdrss.layer2.spans import Span, union

STRIDE = 1 << 16
STATUS_HEADER_BYTES = 3
MAX_NACK_RANGE = 255

_SO_PAIR_BYTES = 4
_E1, _E2, _E3 = 4, 2, 1


def sn_after(end: int) -> int:
    """The first SDU that has no byte before this position."""
    return -(-end // STRIDE)


def whole(spans: Iterable[Span]) -> list[Span]:
    """All of the SDUs that these spans touch."""
    return union((start - start % STRIDE, sn_after(end) * STRIDE) for start, end in spans)


class Run(NamedTuple):
    """Consecutive SDUs, of which the first may lack its head and the last its tail."""

    start: int
    end: int
    elements: Sdus

    def cut(self, start: int, end: int) -> "Run":
        """Its part between two positions. The first element is empty if `start` is beyond that SDU's last byte."""
        start, end = max(start, self.start), min(end, self.end)
        if (start, end) == (self.start, self.end):
            return self
        first_sn = self.start // STRIDE
        touched = self.elements[start // STRIDE - first_sn : sn_after(end) - first_sn]
        lengths = list(touched.lengths)
        head = min(start - max(self.start, start - start % STRIDE), lengths[0])
        tail = max(max(self.start, (sn_after(end) - 1) * STRIDE) + lengths[-1] - end, 0)
        lengths[0] -= head
        lengths[-1] -= tail
        elements = Sdus(touched.data[head : len(touched.data) - tail], tuple(lengths))
        return Run(start, end if tail else min(sn_after(end) * STRIDE, self.end), elements)

    def leading(self, size: int) -> "Run":
        """Its first `size` bytes."""
        ends = list(accumulate(self.elements.lengths))
        last = bisect_left(ends, size)
        begins = (self.start // STRIDE + last) * STRIDE - ends[last - 1] if last else self.start
        return self.cut(self.start, begins + size)


class StatusPdu(NamedTuple):
    ack_sn: int
    nacks: tuple[Span, ...] = ()  # each touches at most MAX_NACK_RANGE SDUs

    def pack(self, sn_bits: int) -> bytes:
        octets = [_field(self.ack_sn % (1 << sn_bits) << 1 | bool(self.nacks), 5 + sn_bits, STATUS_HEADER_BYTES)]
        for number, (start, end) in enumerate(self.nacks, 1):
            sn, count, has_so = start // STRIDE, _sdu_count(start, end), _has_so(start, end)
            flags = _E1 * (number < len(self.nacks)) | _E2 * has_so | _E3 * (count > 1)
            octets.append(_field(sn % (1 << sn_bits) << 3 | flags, sn_bits + 3, _nack_sn_bytes(sn_bits)))
            if has_so:
                octets.append((start % STRIDE * STRIDE + (end - 1) % STRIDE).to_bytes(_SO_PAIR_BYTES))
            if count > 1:
                octets.append(bytes([count]))
        return b"".join(octets)

    @staticmethod
    def parse(pdu: bytes, sn_bits: int, base_sn: int) -> "StatusPdu":
        """Its SNs are taken to lie from just under a window below `base_sn` to a window above it."""
        at = 0

        def read(bits: int, size: int) -> int:
            nonlocal at
            at += size
            if at > len(pdu):
                raise MalformedPdu("the STATUS PDU ends in the middle of a field")
            return int.from_bytes(pdu[at - size : at]) >> 8 * size - bits

        header = read(5 + sn_bits, STATUS_HEADER_BYTES)
        if cpt := header >> sn_bits + 1:
            raise MalformedPdu(f"CPT {cpt} is reserved")
        nacks, more = [], header & 1
        while more:
            field = read(sn_bits + 3, _nack_sn_bytes(sn_bits))
            sn, more = unwrap(field >> 3, base_sn + 1, sn_bits), field & _E1
            so_start, so_end = divmod(read(32, _SO_PAIR_BYTES), STRIDE) if field & _E2 else (0, STRIDE - 1)
            count = read(8, 1) if field & _E3 else 1
            start, end = sn * STRIDE + so_start, (sn + count - 1) * STRIDE + so_end + 1
            if start >= end:
                raise MalformedPdu("a NACK has a range of 0, or its SOstart is beyond its SOend")
            nacks.append((start, end))
        return StatusPdu(unwrap(header >> 1, base_sn + 1, sn_bits), tuple(nacks))


def nack_bytes(start: int, end: int, sn_bits: int) -> int:
    return _nack_sn_bytes(sn_bits) + _SO_PAIR_BYTES * _has_so(start, end) + (_sdu_count(start, end) > 1)


def _nack_sn_bytes(sn_bits: int) -> int:
    return 1 + sn_bits // 8


def _sdu_count(start: int, end: int) -> int:
    return sn_after(end) - start // STRIDE


def _has_so(start: int, end: int) -> bool:
    return bool(start % STRIDE or end % STRIDE)


def _field(value: int, bits: int, size: int) -> bytes:
    """Reserved bits fill the last octet."""
    return (value << 8 * size - bits).to_bytes(size)
