"""The MAC PDU of DL-SCH and UL-SCH (38.321 6.1.2, 6.2.1)."""

from itertools import pairwise
from random import Random

from sdrss._kernels import mac
from sdrss.layer2.ciphering import Direction
from sdrss.layer2.control import ControlElement, ControlLcid, size_table
from sdrss.layer2.link import CCCH
from sdrss.layer2.nr.control import DownlinkCe, UplinkCe
from sdrss.layer2.sdus import Sdus

CONTROL: dict[Direction, type[ControlLcid]] = {Direction.DOWNLINK: DownlinkCe, Direction.UPLINK: UplinkCe}
UPLINK_CCCH_LCIDS = {6: 52, 8: 0}  # by the size of the SDU, which has no L field

_LAST_CHANNEL = 32
_PADDING = b"\x3f"
_SHORT_SUBHEADER_BYTES = 2
_UPLINK_CCCH_BYTES: dict[int, int | None] = {0: 8, 35: 6, 36: 8, 52: 6}  # 35 and 36 come from RedCap UEs
_MOST_TRACED_BYTES, _MOST_TRACED_SUBPDUS = 0xFFFF, 128  # Wireshark has a 16-bit length, and 500 layers to a packet
_CHANNELS: dict[int, int | None] = dict.fromkeys(range(_LAST_CHANNEL + 1))
_SIZES = {
    Direction.DOWNLINK: size_table(_CHANNELS, DownlinkCe),
    Direction.UPLINK: size_table(_CHANNELS | _UPLINK_CCCH_BYTES, UplinkCe),
}


def sdu_cost(length: int) -> int:
    """The bytes of a block that an SDU takes, with its subheader."""
    return length + _SHORT_SUBHEADER_BYTES + (length > 0xFF)


def padding_block(tb_bytes: int, random: Random) -> bytes:
    """Nothing but padding. Its value is free, and zeros would give nearly the same codeword every time."""
    if tb_bytes < 1:
        raise ValueError(f"a transport block cannot have {tb_bytes} bytes")
    return _PADDING + random.randbytes(tb_bytes - 1)


class Multiplexer:
    """Fills one transport block. Control elements go before the SDUs on the downlink, and after them on the uplink."""

    __slots__ = ("_back", "_front", "_sdus", "most_room", "room")

    def __init__(self, tb_bytes: int) -> None:
        self.room = self.most_room = tb_bytes - _SHORT_SUBHEADER_BYTES
        self._front: list[tuple[int, Sdus, bool]] = []
        self._sdus: list[tuple[int, Sdus, bool]] = []
        self._back: list[tuple[int, Sdus, bool]] = []

    def fits(self, element: ControlElement) -> bool:
        return self._spare_beside(element.body, has_l=element.lcid.size is None) >= 0

    def spare_beside_ccch(self, sdu: bytes, direction: Direction) -> int:
        return self._spare_beside(sdu, has_l=direction is Direction.DOWNLINK)

    def add_control(self, element: ControlElement) -> None:
        place = self._back if isinstance(element.lcid, UplinkCe) else self._front
        self._add(place, element.lcid, element.body, has_l=element.lcid.size is None)

    def add_ccch(self, sdu: bytes, direction: Direction) -> None:
        if direction is Direction.DOWNLINK:
            self.add_sdu(CCCH, sdu)
        else:
            self._add(self._sdus, UPLINK_CCCH_LCIDS[len(sdu)], sdu, has_l=False)

    def add_sdu(self, lcid: int, sdus: Sdus | bytes, /) -> None:
        self._add(self._sdus, lcid, sdus, has_l=True)

    def pack(self) -> bytes:
        return mac.pack_nr(self._front + self._sdus + self._back, self.most_room + _SHORT_SUBHEADER_BYTES)

    def _spare_beside(self, body: bytes, has_l: bool) -> int:
        return self.room + _SHORT_SUBHEADER_BYTES - (sdu_cost(len(body)) if has_l else 1 + len(body))

    def _add(self, place: list[tuple[int, Sdus, bool]], lcid: int, bodies: Sdus | bytes, has_l: bool) -> None:
        if isinstance(bodies, bytes):
            bodies = Sdus(bodies, (len(bodies),))
        cost, left = mac.nr_cost(bodies, has_l), self.room + _SHORT_SUBHEADER_BYTES
        if cost > left:
            raise ValueError(f"subPDUs of {cost} bytes do not fit in the {left} that are left")
        place.append((lcid, bodies, has_l))
        self.room -= cost


def parse(pdu: bytes, direction: Direction) -> tuple[list[ControlElement], list[tuple[int, Sdus]]]:
    """The control elements, and the SDUs of neighbouring subPDUs with their LCID. Every form of the CCCH is given as 0.

    What precedes a subPDU that cannot be followed still counts (5.13). The rest is given as an LCID that no bearer has.
    """
    control, sdus = [], []
    for lcid, bodies in mac.split_nr(pdu, _SIZES[direction]):
        if lcid <= _LAST_CHANNEL:
            sdus.append((lcid, bodies))
        elif direction is Direction.UPLINK and lcid in _UPLINK_CCCH_BYTES:
            sdus.append((CCCH, bodies))
        else:
            control += [ControlElement(CONTROL[direction](lcid), body) for body in bodies]
    return control, sdus


def trace_pieces(pdu: bytes, direction: Direction) -> list[bytes]:
    """A block as PDUs that Wireshark can follow, which is the block itself unless it is large. Padding may be cut."""
    edges = [0, *mac.nr_cuts(pdu, _SIZES[direction], _MOST_TRACED_BYTES, _MOST_TRACED_SUBPDUS), len(pdu)]
    return [pdu[start : min(end, start + _MOST_TRACED_BYTES)] for start, end in pairwise(edges)]
