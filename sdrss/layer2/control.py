"""MAC control elements, and those whose bodies are the same in LTE and NR (36.321 6.1.3, 38.321 6.1.3)."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from sdrss._kernels import mac

_NO_TIMING_CHANGE = 31


class ControlLcid(IntEnum):
    """An LCID, and the size of its control element in bytes, or None if an L field gives it."""

    size: int | None

    def __new__(cls, lcid: int, size: int | None = None) -> "ControlLcid":
        member = int.__new__(cls, lcid)
        member._value_ = lcid
        member.size = size
        return member


@dataclass(frozen=True, slots=True)
class ControlElement:
    lcid: ControlLcid
    body: bytes = b""

    def __post_init__(self) -> None:
        if self.lcid.size not in (None, len(self.body)):
            raise ValueError(f"{self.lcid.name} takes {self.lcid.size} bytes, not {len(self.body)}")


def size_table(channels: dict[int, int | None], control: type[ControlLcid]) -> bytes:
    """What the kernels need to know of each LCID, from the sizes of the channels' SDUs and of the control elements."""
    sizes = channels | {lcid.value: lcid.size for lcid in control}
    listed = (sizes.get(lcid, mac.RESERVED) for lcid in range(max(sizes) + 1))
    return bytes(mac.VARIABLE if size is None else size for size in listed)


class CommonElements:
    """Makes and reads them under one technology's LCIDs. A reader gives None for any other element."""

    def __init__(self, downlink: type[ControlLcid], uplink: type[ControlLcid]) -> None:
        self._activation, self._long_activation = downlink["ACTIVATION"], downlink["LONG_ACTIVATION"]
        self._timing_advance, self._resolution = downlink["TIMING_ADVANCE"], downlink["CONTENTION_RESOLUTION"]
        self._c_rnti = uplink["C_RNTI"]

    def scell_activation(self, scells: Iterable[int]) -> ControlElement:
        """Activate the SCells with these SCellIndex values and deactivate the others."""
        indices = set(scells)
        if not indices <= set(range(1, 32)):
            raise ValueError(f"SCellIndex runs from 1 to 31, not {sorted(indices)}")
        bits = sum(1 << index for index in indices)
        if bits < 256:
            return ControlElement(self._activation, bytes([bits]))
        return ControlElement(self._long_activation, bits.to_bytes(4, "little"))

    def activated_scells(self, element: ControlElement) -> frozenset[int] | None:
        if element.lcid is not self._activation and element.lcid is not self._long_activation:
            return None
        bits = int.from_bytes(element.body, "little")
        return frozenset(index for index in range(1, 32) if bits >> index & 1)

    def timing_advance_command(self, steps: int) -> ControlElement:
        """Have the PCell's group send earlier. A step is 16 T_s, over 2^mu in NR (36.213 4.2.3, 38.213 4.2)."""
        if not 0 <= steps + _NO_TIMING_CHANGE <= 63:
            raise ValueError(f"a timing advance command runs from -31 to 32 steps, not {steps}")
        return ControlElement(self._timing_advance, bytes([steps + _NO_TIMING_CHANGE]))

    def commanded_timing_steps(self, element: ControlElement) -> int | None:
        """None, too, for another timing advance group."""
        if element.lcid is not self._timing_advance or element.body[0] >> 6:
            return None
        return element.body[0] - _NO_TIMING_CHANGE

    def contention_resolution(self, ccch_sdu: bytes) -> ControlElement:
        """The first 48 bits of Msg3's CCCH SDU."""
        return ControlElement(self._resolution, ccch_sdu[:6])

    def resolved_identity(self, element: ControlElement) -> bytes | None:
        return element.body if element.lcid is self._resolution else None

    def c_rnti(self, rnti: int) -> ControlElement:
        if not 0 <= rnti <= 0xFFFF:
            raise ValueError(f"an RNTI has 16 bits, so it cannot be {rnti}")
        return ControlElement(self._c_rnti, rnti.to_bytes(2))

    def reported_c_rnti(self, element: ControlElement) -> int | None:
        return int.from_bytes(element.body) if element.lcid is self._c_rnti else None
