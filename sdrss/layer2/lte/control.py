"""MAC control elements (36.321 6.1.3) and their LCIDs (Tables 6.2.1-1 and 6.2.1-2)."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum


class ControlLcid(IntEnum):
    """An LCID, and the size of its control element in bytes, or None if an L field gives it."""

    size: int | None

    def __new__(cls, lcid: int, size: int | None = None) -> "ControlLcid":
        member = int.__new__(cls, lcid)
        member._value_ = lcid
        member.size = size
        return member


class DownlinkCe(ControlLcid):
    UL_TRANSMISSION_EXTENSION_UPDATE = 13, 0
    GNSS_MEASUREMENT_COMMAND = 14, 1
    DIFFERENTIAL_KOFFSET = 15, 1
    DCQR_COMMAND = 17, 0
    PDCP_DUPLICATION = 18, 1
    HIBERNATION = 19, 1
    LONG_HIBERNATION = 20, 4
    CSI_RS_ACTIVATION = 21, None
    RECOMMENDED_BIT_RATE = 22, 2
    SC_PTM_STOP = 23, 0
    LONG_ACTIVATION = 24, 4
    LONG_DRX_COMMAND = 26, 0
    ACTIVATION = 27, 1
    CONTENTION_RESOLUTION = 28, 6
    TIMING_ADVANCE = 29, 1
    DRX_COMMAND = 30, 0


class UplinkCe(ControlLcid):
    GNSS_VALIDITY_REPORT = 14, 1
    TIMING_ADVANCE_REPORT = 15, 2
    DCQR_AND_AS_RAI = 17, 1
    LONG_AUL_CONFIRMATION = 18, 4
    AUL_CONFIRMATION = 19, 1
    BIT_RATE_QUERY = 20, 2
    SPS_CONFIRMATION = 21, 0
    TRUNCATED_SIDELINK_BSR = 22, None
    SIDELINK_BSR = 23, None
    DUAL_CONNECTIVITY_PHR = 24, None
    EXTENDED_PHR = 25, None
    PHR = 26, 1
    C_RNTI = 27, 2
    TRUNCATED_BSR = 28, 1
    SHORT_BSR = 29, 1
    LONG_BSR = 30, 3


@dataclass(frozen=True, slots=True)
class ControlElement:
    lcid: ControlLcid
    body: bytes = b""

    def __post_init__(self) -> None:
        if self.lcid.size not in (None, len(self.body)):
            raise ValueError(f"{self.lcid.name} takes {self.lcid.size} bytes, not {len(self.body)}")


def scell_activation(scells: Iterable[int]) -> ControlElement:
    """Activate the SCells with these SCellIndex values and deactivate the others (6.1.3.8, one octet)."""
    indices = set(scells)
    if not indices <= set(range(1, 8)):
        raise ValueError(f"SCellIndex runs from 1 to 7, not {sorted(indices)}")
    return ControlElement(DownlinkCe.ACTIVATION, bytes([sum(1 << index for index in indices)]))


def activated_scells(element: ControlElement) -> frozenset[int] | None:
    """The SCellIndex values that an Activation/Deactivation element turns on; None for any other element."""
    if element.lcid is not DownlinkCe.ACTIVATION and element.lcid is not DownlinkCe.LONG_ACTIVATION:
        return None
    bits = int.from_bytes(element.body, "little")
    return frozenset(index for index in range(1, 32) if bits >> index & 1)


def buffer_size_levels(element: ControlElement) -> dict[int, int] | None:
    """A BSR's index into Table 6.1.3.1-1 for each logical channel group; None for any other element."""
    bits = int.from_bytes(element.body)
    if element.lcid is UplinkCe.LONG_BSR:
        return {group: bits >> 6 * (3 - group) & 0x3F for group in range(4)}
    if element.lcid is UplinkCe.SHORT_BSR or element.lcid is UplinkCe.TRUNCATED_BSR:
        return {bits >> 6: bits & 0x3F}
    return None
