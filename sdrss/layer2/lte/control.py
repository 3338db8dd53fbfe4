"""MAC control elements (36.321 6.1.3) and their LCIDs (Tables 6.2.1-1 and 6.2.1-2)."""

from bisect import bisect_left
from collections.abc import Mapping
from math import floor

from sdrss.layer2.control import CommonElements, ControlLcid
from sdrss.layer2.control import ControlElement as ControlElement

# Table 6.1.3.1-1: the most bytes that each index stands for. The last index has no limit.
_BUFFER_BYTES = (
    *(0, 10, 12, 14, 17, 19, 22, 26, 31, 36, 42, 49, 57, 67, 78, 91, 107, 125, 146, 171, 200, 234, 274),
    *(321, 376, 440, 515, 603, 706, 826, 967, 1132, 1326, 1552, 1817, 2127, 2490, 2915, 3413, 3995, 4677, 5476),
    *(6411, 7505, 8787, 10287, 12043, 14099, 16507, 19325, 22624, 26487, 31009, 36304, 42502, 49759),
    *(58255, 68201, 79846, 93479, 109439, 128125, 150000),
)
_GROUPS = range(4)
# What level 0 stands for, in steps of 1 dB (36.133 9.1.8.4, 9.6.1)
_LEAST_HEADROOM_DB = -23
_LEAST_P_CMAX_DBM = -30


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


_common = CommonElements(DownlinkCe, UplinkCe)
scell_activation, activated_scells = _common.scell_activation, _common.activated_scells
timing_advance_command, commanded_timing_steps = _common.timing_advance_command, _common.commanded_timing_steps
contention_resolution, resolved_identity = _common.contention_resolution, _common.resolved_identity
c_rnti, reported_c_rnti = _common.c_rnti, _common.reported_c_rnti


def buffer_report(bytes_by_group: Mapping[int, int]) -> ControlElement:
    """A long BSR if several logical channel groups have data, or else a short one (5.4.5, 6.1.3.1)."""
    if not all(group in _GROUPS and size >= 0 for group, size in bytes_by_group.items()):
        raise ValueError(f"a BSR takes sizes of 0 or more for groups 0 to 3, not {dict(bytes_by_group)}")
    levels = {group: bisect_left(_BUFFER_BYTES, size) for group, size in bytes_by_group.items() if size}
    if len(levels) > 1:
        return ControlElement(UplinkCe.LONG_BSR, sum(level << 6 * (3 - g) for g, level in levels.items()).to_bytes(3))
    return ControlElement(UplinkCe.SHORT_BSR, bytes([sum(group << 6 | level for group, level in levels.items())]))


def reported_bytes(element: ControlElement) -> dict[int, int] | None:
    """The most that may wait in each group, where 150,001 means any more than 150,000; None if it is not a BSR.

    A short BSR says that the other groups are empty. A truncated one does not, so they are left out.
    """
    if (levels := _buffer_size_levels(element)) is None:
        return None
    if element.lcid is UplinkCe.SHORT_BSR:
        levels = dict.fromkeys(_GROUPS, 0) | levels
    return {group: _BUFFER_BYTES[level] if level < 63 else _BUFFER_BYTES[-1] + 1 for group, level in levels.items()}


def _buffer_size_levels(element: ControlElement) -> dict[int, int] | None:
    """A BSR's index into Table 6.1.3.1-1 for each logical channel group; None for any other element."""
    bits = int.from_bytes(element.body)
    if element.lcid is UplinkCe.LONG_BSR:
        return {group: bits >> 6 * (3 - group) & 0x3F for group in _GROUPS}
    if element.lcid is UplinkCe.SHORT_BSR or element.lcid is UplinkCe.TRUNCATED_BSR:
        return {bits >> 6: bits & 0x3F}
    return None


def power_headroom(db: float, extended: bool = False, p_cmax_dbm: float = 23) -> ControlElement:
    """A PHR (6.1.3.6), or an extended one with the PCell's type 1 headroom and its P_CMAX,c (6.1.3.6a)."""
    level = _level(db - _LEAST_HEADROOM_DB)
    if extended:
        return ControlElement(UplinkCe.EXTENDED_PHR, bytes([0, level, _level(p_cmax_dbm - _LEAST_P_CMAX_DBM)]))
    return ControlElement(UplinkCe.PHR, bytes([level]))


def reported_headroom_db(element: ControlElement) -> int | None:
    """The PCell's headroom, rounded down; None for any other element, and for an extended PHR that is cut short.

    Without simultaneous PUCCH and PUSCH there is no type 2 field, so the first field is the one wanted.
    """
    if element.lcid is UplinkCe.PHR:
        return (element.body[0] & 0x3F) + _LEAST_HEADROOM_DB
    if element.lcid is UplinkCe.EXTENDED_PHR and len(element.body) > 1:
        return (element.body[1] & 0x3F) + _LEAST_HEADROOM_DB
    return None


def _level(db_above_least: float) -> int:
    return floor(min(max(db_above_least, 0), 63))
