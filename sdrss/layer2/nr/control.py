"""MAC control elements (38.321 6.1.3) and their LCIDs (Tables 6.2.1-1 and 6.2.1-2). None with an eLCID is used."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping

from sdrss.layer2.control import CommonElements, ControlLcid
from sdrss.layer2.control import ControlElement as ControlElement

# Tables 6.1.3.1-1 and -2: the most bytes that each index stands for. The next index has no limit.
_SHORT_BYTES = (
    *(0, 10, 14, 20, 28, 38, 53, 74, 102, 142, 198, 276, 384, 535, 745, 1038, 1446, 2014, 2806, 3909, 5446, 7587),
    *(10570, 14726, 20516, 28581, 39818, 55474, 77284, 107669, 150000),
)
_LONG_BYTES = (
    *(0, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 22, 23, 25, 26, 28, 30, 32, 34, 36, 38, 40, 43, 46, 49, 52, 55),
    *(59, 62, 66, 71, 75, 80, 85, 91, 97, 103, 110, 117, 124, 132, 141, 150, 160, 170, 181, 193, 205, 218, 233, 248),
    *(264, 281, 299, 318, 339, 361, 384, 409, 436, 464, 494, 526, 560, 597, 635, 677, 720, 767, 817, 870, 926, 987),
    *(1051, 1119, 1191, 1269, 1351, 1439, 1532, 1631, 1737, 1850, 1970, 2098, 2234, 2379, 2533, 2698, 2873, 3059),
    *(3258, 3469, 3694, 3934, 4189, 4461, 4751, 5059, 5387, 5737, 6109, 6506, 6928, 7378, 7857, 8367, 8910, 9488),
    *(10104, 10760, 11458, 12202, 12994, 13838, 14736, 15692, 16711, 17795, 18951, 20181, 21491, 22885, 24371, 25953),
    *(27638, 29431, 31342, 33376, 35543, 37850, 40307, 42923, 45709, 48676, 51836, 55200, 58784, 62599, 66663, 70990),
    *(75598, 80505, 85730, 91295, 97221, 103532, 110252, 117409, 125030, 133146, 141789, 150992, 160793, 171231),
    *(182345, 194182, 206786, 220209, 234503, 249725, 265935, 283197, 301579, 321155, 342002, 364202, 387842, 413018),
    *(439827, 468377, 498780, 531156, 565634, 602350, 641449, 683087, 727427, 774645, 824928, 878475, 935498, 996222),
    *(1060888, 1129752, 1203085, 1281179, 1364342, 1452903, 1547213, 1647644, 1754595, 1868488, 1989774, 2118933),
    *(2256475, 2402946, 2558924, 2725027, 2901912, 3090279, 3290873, 3504487, 3731968, 3974215, 4232186, 4506902),
    *(4799451, 5110989, 5442750, 5796046, 6172275, 6572925, 6999582, 7453933, 7937777, 8453028, 9001725, 9586039),
    *(10208280, 10870913, 11576557, 12328006, 13128233, 13980403, 14887889, 15854280, 16883401, 17979324, 19146385),
    *(20389201, 21712690, 23122088, 24622972, 26221280, 27923336, 29735875, 31666069, 33721553, 35910462, 38241455),
    *(40723756, 43367187, 46182206, 49179951, 52372284, 55771835, 59392055, 63247269, 67352729, 71724679, 76380419),
    81338368,
)
_GROUPS = range(8)
# The least that each level from 1 on stands for (38.133 10.1.17.1, 10.1.18.1)
_HEADROOM_DB: tuple[int, ...] = (*range(-32, 22), *range(22, 39, 2))
_P_CMAX_DBM = range(-29, 34)


class DownlinkCe(ControlLcid):
    RECOMMENDED_BIT_RATE = 47, 2
    ZP_CSI_RS_ACTIVATION = 48, 2
    PUCCH_SPATIAL_RELATION = 49, 3
    SRS_ACTIVATION = 50, None
    CSI_REPORTING_ACTIVATION = 51, 2
    PDCCH_TCI_STATE = 52, 2
    PDSCH_TCI_STATES = 53, None
    CSI_TRIGGER_STATES = 54, None
    CSI_RS_ACTIVATION = 55, None
    DUPLICATION = 56, 1
    LONG_ACTIVATION = 57, 4
    ACTIVATION = 58, 1
    LONG_DRX_COMMAND = 59, 0
    DRX_COMMAND = 60, 0
    TIMING_ADVANCE = 61, 1
    CONTENTION_RESOLUTION = 62, 6


class UplinkCe(ControlLcid):
    TRUNCATED_ENHANCED_BFR = 43, None
    TIMING_ADVANCE_REPORT = 44, 2
    TRUNCATED_SIDELINK_BSR = 45, None
    SIDELINK_BSR = 46, None
    LONG_LBT_FAILURE = 48, 4
    LBT_FAILURE = 49, 1
    BFR = 50, None
    TRUNCATED_BFR = 51, None
    BIT_RATE_QUERY = 53, 2
    LONG_MULTIPLE_PHR = 54, None
    CONFIGURED_GRANT_CONFIRMATION = 55, 0
    MULTIPLE_PHR = 56, None
    PHR = 57, 2
    C_RNTI = 58, 2
    SHORT_TRUNCATED_BSR = 59, 1
    LONG_TRUNCATED_BSR = 60, None
    SHORT_BSR = 61, 1
    LONG_BSR = 62, None


# Where the PCell's headroom lies, given that there is no other cell group
_HEADROOM_OCTET: dict[int, int] = {UplinkCe.PHR: 0, UplinkCe.MULTIPLE_PHR: 1, UplinkCe.LONG_MULTIPLE_PHR: 4}

_common = CommonElements(DownlinkCe, UplinkCe)
scell_activation, activated_scells = _common.scell_activation, _common.activated_scells
timing_advance_command, commanded_timing_steps = _common.timing_advance_command, _common.commanded_timing_steps
contention_resolution, resolved_identity = _common.contention_resolution, _common.resolved_identity
c_rnti, reported_c_rnti = _common.c_rnti, _common.reported_c_rnti


def buffer_report(bytes_by_group: Mapping[int, int]) -> ControlElement:
    """A long BSR if several logical channel groups have data, or else a short one (5.4.5, 6.1.3.1)."""
    if not all(group in _GROUPS and size >= 0 for group, size in bytes_by_group.items()):
        raise ValueError(f"a BSR takes sizes of 0 or more for groups 0 to 7, not {dict(bytes_by_group)}")
    waiting = {group: size for group, size in sorted(bytes_by_group.items()) if size}
    if len(waiting) > 1:
        levels = (bisect_left(_LONG_BYTES, size) for size in waiting.values())
        return ControlElement(UplinkCe.LONG_BSR, bytes([sum(1 << group for group in waiting), *levels]))
    octet = sum(group << 5 | bisect_left(_SHORT_BYTES, size) for group, size in waiting.items())
    return ControlElement(UplinkCe.SHORT_BSR, bytes([octet]))


def reported_bytes(element: ControlElement) -> dict[int, int] | None:
    """The most that may wait in each group, or one more than the table's end; None if it is not a readable BSR.

    A truncated BSR leaves out the groups that it says nothing of. A long one is taken to favour the lower groups.
    """
    lcid, body = element.lcid, element.body
    if lcid is UplinkCe.SHORT_BSR or lcid is UplinkCe.SHORT_TRUNCATED_BSR:
        reported = {body[0] >> 5: _most_bytes(_SHORT_BYTES, body[0] & 0x1F)}
        return dict.fromkeys(_GROUPS if lcid is UplinkCe.SHORT_BSR else (), 0) | reported
    if (lcid is not UplinkCe.LONG_BSR and lcid is not UplinkCe.LONG_TRUNCATED_BSR) or not body:
        return None
    groups, sizes = [g for g in _GROUPS if body[0] >> g & 1], [_most_bytes(_LONG_BYTES, level) for level in body[1:]]
    if len(sizes) > len(groups) or (len(sizes) < len(groups) and lcid is UplinkCe.LONG_BSR):
        return None
    return {group: 0 for group in _GROUPS if group not in groups} | dict(zip(groups, sizes, strict=False))


def power_headroom(db: float, p_cmax_dbm: float = 23) -> ControlElement:
    """A single entry PHR (6.1.3.8)."""
    return ControlElement(UplinkCe.PHR, bytes([bisect_right(_HEADROOM_DB, db), bisect_right(_P_CMAX_DBM, p_cmax_dbm)]))


def reported_headroom_db(element: ControlElement) -> int | None:
    """The PCell's headroom, rounded down; None for any other element, and for a report that is cut short."""
    at = _HEADROOM_OCTET.get(element.lcid) if isinstance(element.lcid, UplinkCe) else None
    if at is None or at >= len(element.body):
        return None
    level = element.body[at] & 0x3F
    return _HEADROOM_DB[level - 1] if level else _HEADROOM_DB[0] - 1


def _most_bytes(table: tuple[int, ...], level: int) -> int:
    return table[level] if level < len(table) else table[-1] + 1
