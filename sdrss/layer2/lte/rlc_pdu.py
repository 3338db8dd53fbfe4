"""The PDUs of RLC AM with a 10-bit SN and 11-bit LIs (36.322 6.2.1.4 to 6.2.1.6).

The entities count SNs without wrapping. Packing takes them modulo 1024, and `unwrap` undoes that.
"""

from bisect import bisect_left, bisect_right
from itertools import accumulate
from operator import sub
from typing import NamedTuple

from sdrss._kernels import rlc
from sdrss.layer2.errors import MalformedPdu

SN_MODULUS = 1024
WINDOW = 512
HEADER_BYTES = 2
SEGMENT_HEADER_BYTES = 4
LI_BITS = 12  # with its E; every element of a data field has one but the last
LARGEST_LI = 2047  # a longer element has to be the last of its PDU
MAX_PDU_BYTES = 0x7FFF  # keeps every offset within the 15 bits of SO
SO_END_OF_PDU = 0x7FFF
STATUS_BITS, NACK_BITS, SO_PAIR_BITS = 15, 12, 30

_DATA, _RF, _P, _FI_HEAD, _FI_TAIL, _E = (1 << bit for bit in range(15, 9, -1))
_LSF = 0x8000


def unwrap(sn: int, base: int) -> int:
    """The number, from WINDOW below `base` (exclusive) to WINDOW above it, that `sn` stands for."""
    lowest = base - WINDOW + 1
    return lowest + (sn - lowest) % SN_MODULUS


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
        fixed = _DATA | _P * poll | _FI_HEAD * lacks_head | _FI_TAIL * lacks_tail | _E * (len(lengths) > 1)
        fixed |= sn % SN_MODULUS
        if so is None:
            header = fixed.to_bytes(HEADER_BYTES)
        else:
            header = ((fixed | _RF) << 16 | _LSF * last | so).to_bytes(SEGMENT_HEADER_BYTES)
        return header + rlc.pack_extension(lengths) + data


class Nack(NamedTuple):
    sn: int
    so: tuple[int, int] | None = None  # SOstart and SOend: the first and the last byte that is missing


class StatusPdu(NamedTuple):
    ack_sn: int
    nacks: tuple[Nack, ...] = ()

    def pack(self) -> bytes:
        bits = f"0000{self.ack_sn % SN_MODULUS:010b}{bool(self.nacks):b}"
        for number, (sn, so) in enumerate(self.nacks, 1):
            bits += f"{sn % SN_MODULUS:010b}{number < len(self.nacks):b}"
            bits += "0" if so is None else f"1{so[0]:015b}{so[1]:015b}"
        bits += "0" * (-len(bits) % 8)
        return int(bits, 2).to_bytes(len(bits) // 8)


def parse(pdu: bytes) -> DataPdu | StatusPdu:
    if len(pdu) < HEADER_BYTES:
        raise MalformedPdu("the RLC PDU is shorter than any header")
    fixed = pdu[0] << 8 | pdu[1]
    return _parse_data(pdu, fixed) if fixed & _DATA else _parse_status(pdu)


def _parse_data(pdu: bytes, fixed: int) -> DataPdu:
    at = SEGMENT_HEADER_BYTES if fixed & _RF else HEADER_BYTES
    if len(pdu) <= at:
        raise MalformedPdu("the AMD PDU has no data")
    layout = rlc.parse_extension(pdu, at) if fixed & _E else (at, (len(pdu) - at,))
    if layout is None:
        raise MalformedPdu("an LI is zero, or the LIs run past the end of the AMD PDU")
    at, lengths = layout
    field = DataField(pdu[at:], lengths, fixed & _FI_HEAD > 0, fixed & _FI_TAIL > 0)
    sn, poll = fixed % SN_MODULUS, fixed & _P > 0
    if not fixed & _RF:
        return DataPdu(sn, poll, field)
    last, so = divmod(pdu[2] << 8 | pdu[3], _LSF)
    if so + len(field.data) > SO_END_OF_PDU:
        raise MalformedPdu("the AMD PDU segment ends beyond the reach of SO")
    return DataPdu(sn, poll, field, so, bool(last))


def _parse_status(pdu: bytes) -> StatusPdu:
    bits, left = int.from_bytes(pdu), 8 * len(pdu)

    def read(width: int) -> int:
        nonlocal left
        left -= width
        if left < 0:
            raise MalformedPdu("the STATUS PDU ends in the middle of a NACK")
        return bits >> left & (1 << width) - 1

    if cpt := read(4):
        raise MalformedPdu(f"CPT {cpt} is reserved")
    ack_sn, more = read(10), read(1)
    nacks = []
    while more:
        sn, more, partial = read(10), read(1), read(1)
        so = (read(15), read(15)) if partial else None
        if so and so[0] > so[1]:
            raise MalformedPdu("SOstart is beyond SOend")
        nacks.append(Nack(sn, so))
    return StatusPdu(ack_sn, tuple(nacks))
