"""The PDUs of RLC AM with a 10-bit SN and 11-bit LIs (36.322 6.2.1.4 to 6.2.1.6).

The entities count SNs without wrapping. Packing takes them modulo 1024.
"""

from bisect import bisect_left, bisect_right
from itertools import accumulate
from operator import sub
from typing import NamedTuple

from sdrss._kernels import rlc
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.sdus import Sdus

SN_BITS = 10
SN_MODULUS = 1 << SN_BITS
WINDOW = SN_MODULUS // 2
HEADER_BYTES = 2
SEGMENT_HEADER_BYTES = 4
LI_BITS = 12  # with its E; every element of a data field has one but the last
SO_END_OF_PDU = 0x7FFF
STATUS_BITS, NACK_BITS, SO_PAIR_BITS = 15, 12, 30

_DATA, _E1 = 0x80, 0x02  # in the first octet of a PDU, and in the second of a STATUS PDU


class DataField(NamedTuple):
    """SDUs laid end to end, of which the first may lack its head and the last its tail."""

    data: bytes
    lengths: tuple[int, ...]
    lacks_head: bool = False
    lacks_tail: bool = False

    def cut(self, start: int, end: int) -> "DataField":
        """The bytes from `start` up to `end`, as a data field of their own."""
        edges = list(accumulate(self.lengths, initial=0))
        first, last = bisect_right(edges, start), bisect_left(edges, end)
        inner = edges[first:last]
        return DataField(
            self.data[start:end],
            tuple(map(sub, [*inner, end], [start, *inner])),
            self.lacks_head if start == 0 else edges[first - 1] != start,
            self.lacks_tail if end == len(self.data) else edges[last] != end,
        )


class DataPdu(NamedTuple):
    """An AMD PDU or, if it has an `so`, an AMD PDU segment."""

    sn: int
    poll: bool
    field: DataField
    so: int | None = None
    last: bool = True  # LSF

    def pack(self) -> bytes:
        sn, poll, (data, lengths, lacks_head, lacks_tail), so, last = self
        return rlc.pack(sn, poll, Sdus(data, lengths), lacks_head, lacks_tail, so, last)


class Nack(NamedTuple):
    sn: int
    so: tuple[int, int] | None = None  # SOstart and SOend: the first and the last byte that is missing


class StatusPdu(NamedTuple):
    ack_sn: int
    nacks: tuple[Nack, ...] = ()

    def pack(self) -> bytes:
        ack_sn, nacks = self
        bits, width = ack_sn % SN_MODULUS << 1 | bool(nacks), STATUS_BITS
        for number, (sn, so) in enumerate(nacks, 1):
            bits = bits << NACK_BITS | sn % SN_MODULUS << 2 | (number < len(nacks)) << 1 | (so is not None)
            width += NACK_BITS
            if so is not None:
                bits, width = bits << SO_PAIR_BITS | so[0] << 15 | so[1], width + SO_PAIR_BITS
        return (bits << -width % 8).to_bytes((width + 7) // 8)


def parse(pdu: bytes) -> DataPdu | StatusPdu:
    if len(pdu) < HEADER_BYTES:
        raise MalformedPdu("the RLC PDU is shorter than any header")
    if pdu[0] & _DATA:
        sn, poll, field, so, last = rlc.parse(pdu)
        return DataPdu(sn, poll, DataField(*field), so, last)
    if cpt := pdu[0] >> 4:
        raise MalformedPdu(f"CPT {cpt} is reserved")
    return StatusPdu(pdu[0] << 6 | pdu[1] >> 2, _parse_nacks(pdu) if pdu[1] & _E1 else ())


def data_sn(pdu: bytes) -> int | None:
    """The SN of a well-formed PDU, or None if it is a STATUS PDU."""
    return (pdu[0] << 8 | pdu[1]) % SN_MODULUS if pdu[0] & _DATA else None


def _parse_nacks(pdu: bytes) -> tuple[Nack, ...]:
    bits, left = int.from_bytes(pdu), 8 * len(pdu) - STATUS_BITS

    def read(width: int) -> int:
        nonlocal left
        left -= width
        if left < 0:
            raise MalformedPdu("the STATUS PDU ends in the middle of a NACK")
        return bits >> left & (1 << width) - 1

    nacks, more = [], 1
    while more:
        sn, more, partial = read(SN_BITS), read(1), read(1)
        so = (read(15), read(15)) if partial else None
        if so and so[0] > so[1]:
            raise MalformedPdu("SOstart is beyond SOend")
        nacks.append(Nack(sn, so))
    return tuple(nacks)
