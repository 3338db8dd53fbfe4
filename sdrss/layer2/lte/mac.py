"""The MAC PDU of DL-SCH and UL-SCH (36.321 6.1.2, 6.2.1)."""

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte.control import ControlElement, ControlLcid, DownlinkCe, UplinkCe

CCCH = 0
LAST_SUBHEADER_BYTES = 1

_PADDING = 0x1F
_F2, _E, _LCID = 0x40, 0x20, 0x1F
_F = 0x80

_CONTROL: dict[Direction, dict[int, ControlLcid]] = {
    Direction.DOWNLINK: {lcid.value: lcid for lcid in DownlinkCe},
    Direction.UPLINK: {lcid.value: lcid for lcid in UplinkCe},
}
_LAST_CHANNEL = {Direction.DOWNLINK: 10, Direction.UPLINK: 13}  # 11 to 13 are forms of the uplink CCCH


def _subheader(lcid: int, length: int) -> bytes:
    """A subheader with an L field, which another subheader follows."""
    if length < 0x80:
        return bytes((_E | lcid, length))
    if length < 0x8000:
        return bytes((_E | lcid, _F | length >> 8, length & 0xFF))
    return bytes((_F2 | _E | lcid, length >> 8, length & 0xFF))


def sdu_cost(length: int) -> int:
    """The bytes of a block that an SDU takes, with a subheader that has an L field."""
    return length + (2 if length < 0x80 else 3)


def control_cost(element: ControlElement) -> int:
    return sdu_cost(len(element.body)) if element.lcid.size is None else 1 + element.lcid.size


class Multiplexer:
    """Fills one transport block: control elements first, then SDUs."""

    __slots__ = ("_bodies", "_subheaders", "room")

    def __init__(self, tb_bytes: int) -> None:
        if tb_bytes < 1:
            raise ValueError(f"a transport block cannot have {tb_bytes} bytes")
        self._subheaders: list[bytes] = []
        self._bodies: list[bytes] = []
        self.room = tb_bytes - LAST_SUBHEADER_BYTES
        """The largest body that still fits. It would be the last, whose subheader has no L field. May be negative."""

    def add_control(self, element: ControlElement) -> None:
        lcid, body = element.lcid, element.body
        self._add(_subheader(lcid, len(body)) if lcid.size is None else bytes((_E | lcid,)), body)

    def add_sdu(self, lcid: int, sdu: bytes) -> None:
        self._add(_subheader(lcid, len(sdu)), sdu)

    def _add(self, subheader: bytes, body: bytes) -> None:
        if len(body) > self.room:
            raise ValueError(f"{len(body)} bytes do not fit in the {max(self.room, 0)} that are left")
        self._subheaders.append(subheader)
        self._bodies.append(body)
        self.room -= len(subheader) + len(body)

    def pack(self) -> bytes:
        if self._subheaders:
            *others, last = self._subheaders
            spare = self.room + len(last)
            if spare <= 2:
                padding = bytes((_E | _PADDING,)) * spare
                return b"".join((padding, *others, bytes((last[0] & _LCID,)), *self._bodies))
        return b"".join((*self._subheaders, bytes((_PADDING,)), *self._bodies, bytes(self.room)))


def parse(pdu: bytes, direction: Direction) -> tuple[list[ControlElement], list[tuple[int, bytes]]]:
    """The control elements, and the SDUs with their LCIDs."""
    try:
        at, subheaders = _parse_header(pdu, direction)
    except IndexError:
        raise MalformedPdu("the MAC header runs past the end of the block") from None
    control, sdus = [], []
    for lcid, length in subheaders:
        end = max(at, len(pdu)) if length is None else at + length
        if end > len(pdu):
            raise MalformedPdu(f"the body of LCID {lcid} runs past the end of the block")
        if lcid <= _LAST_CHANNEL[direction]:
            sdus.append((lcid, pdu[at:end]))
        elif lcid != _PADDING:
            control.append(ControlElement(_CONTROL[direction][lcid], pdu[at:end]))
        at = end
    if at < len(pdu):
        raise MalformedPdu(f"no subheader accounts for the last {len(pdu) - at} bytes")
    return control, sdus


def _parse_header(pdu: bytes, direction: Direction) -> tuple[int, list[tuple[int, int | None]]]:
    """The header's size, and each subheader's LCID and length. A length of None takes the rest of the block."""
    subheaders = []
    at, more = 0, _E
    while more:
        octet = pdu[at]
        at += 1
        lcid, more = octet & _LCID, octet & _E
        if lcid <= _LAST_CHANNEL[direction]:
            length = None
        elif lcid == _PADDING:
            length = 0 if more else None
        elif lcid in _CONTROL[direction]:
            length = _CONTROL[direction][lcid].size
        else:
            raise MalformedPdu(f"LCID {lcid} is reserved or not in use")
        if more and length is None:
            if octet & _F2:
                length, at = pdu[at] << 8 | pdu[at + 1], at + 2
            elif pdu[at] & _F:
                length, at = (pdu[at] ^ _F) << 8 | pdu[at + 1], at + 2
            else:
                length, at = pdu[at], at + 1
        subheaders.append((lcid, length))
    return at, subheaders
