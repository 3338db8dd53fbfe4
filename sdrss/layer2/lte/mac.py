"""The MAC PDU of DL-SCH and UL-SCH (36.321 6.1.2, 6.2.1)."""

from sdrss._kernels import mac
from sdrss.layer2.ciphering import Direction
from sdrss.layer2.control import ControlElement, ControlLcid, size_table
from sdrss.layer2.link import CCCH
from sdrss.layer2.lte.control import DownlinkCe, UplinkCe

CONTROL: dict[Direction, type[ControlLcid]] = {Direction.DOWNLINK: DownlinkCe, Direction.UPLINK: UplinkCe}

_LAST_CHANNEL = {Direction.DOWNLINK: 10, Direction.UPLINK: 13}  # 11 to 13 are forms of the uplink CCCH
_SIZES = {way: size_table(dict.fromkeys(range(last + 1)), CONTROL[way]) for way, last in _LAST_CHANNEL.items()}


def sdu_cost(length: int) -> int:
    """The bytes of a block that an SDU takes, with a subheader that has an L field."""
    return length + (2 if length < 0x80 else 3)


class Multiplexer(mac.LteMultiplexer):
    """Fills one transport block: control elements first, then SDUs."""

    __slots__ = ()

    def fits(self, element: ControlElement) -> bool:
        return len(element.body) <= self.room

    def spare_beside_ccch(self, sdu: bytes, direction: Direction) -> int:
        return self.room - len(sdu)

    def add_control(self, element: ControlElement) -> None:
        (self.add_sdu if element.lcid.size is None else self.add_fixed)(element.lcid, element.body)

    def add_ccch(self, sdu: bytes, direction: Direction) -> None:
        self.add_sdu(CCCH, sdu)


def parse(pdu: bytes, direction: Direction) -> tuple[list[ControlElement], list[tuple[int, bytes]]]:
    """The control elements, and the SDUs with their LCIDs."""
    control, sdus, last_channel = [], [], _LAST_CHANNEL[direction]
    for lcid, body in mac.split_lte(pdu, _SIZES[direction]):
        if lcid <= last_channel:
            sdus.append((lcid, body))
        else:
            control.append(ControlElement(CONTROL[direction](lcid), body))
    return control, sdus
