"""The value parts of the information elements that only EPS has (24.301 9.9)."""

from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas.elements import PERMANENT_IDENTITY, Cause, packed, plmn_identity

EPS_ONLY, COMBINED = 1, 2  # types and results of attach
TA_UPDATED, TA_AND_LA_UPDATED = 0, 1  # types and results of tracking area updating
EPS_DETACH, IMSI_DETACH = 1, 2  # from the UE
RE_ATTACH_REQUIRED = 1  # from the network

_GUTI, _TMSI = b"\xf6", b"\xf4"


class EsmCause(Cause):
    """9.9.4.4."""

    UNKNOWN_PDN_TYPE = 28
    SERVICE_OPTION_NOT_SUPPORTED = 32
    REGULAR_DEACTIVATION = 36
    INVALID_EPS_BEARER_IDENTITY = 43
    PTI_MISMATCH = 47
    LAST_PDN_DISCONNECTION_NOT_ALLOWED = 49
    ESM_INFORMATION_NOT_RECEIVED = 53
    PDN_CONNECTION_DOES_NOT_EXIST = 54
    MAXIMUM_NUMBER_OF_EPS_BEARERS_REACHED = 65
    INVALID_PTI_VALUE = 81
    INVALID_MANDATORY_INFORMATION = 96
    MESSAGE_TYPE_NOT_IMPLEMENTED = 97
    MESSAGE_TYPE_NOT_COMPATIBLE_WITH_STATE = 98


def imsi_identity(imsi: str) -> bytes:
    """The same as an EPS mobile identity (9.9.3.12) and as a mobile identity (9.9.2.3)."""
    odd = len(imsi) % 2
    return packed(f"{odd << 3 | PERMANENT_IDENTITY:x}{imsi}{'' if odd else 'f'}")


def guti_identity(plmn: bytes, mme_group: int, s_tmsi: STmsi) -> bytes:
    return _GUTI + plmn + mme_group.to_bytes(2) + bytes([s_tmsi.code]) + s_tmsi.tmsi.to_bytes(4)


def location_area(plmn: str) -> bytes:
    """For a UE that also registers for circuit-switched services."""
    return plmn_identity(plmn) + (1).to_bytes(2)


def tmsi_identity(tmsi: int) -> bytes:
    return _TMSI + tmsi.to_bytes(4)


def s_tmsi_of(identity: bytes) -> STmsi | None:
    """None unless the EPS mobile identity is a GUTI."""
    if len(identity) != 11 or identity[0] & 7 != _GUTI[0] & 7:
        return None
    return STmsi(identity[6], int.from_bytes(identity[7:]))


def security_capability(ue_network: bytes, ms_network: bytes = b"") -> bytes:
    """What SECURITY MODE COMMAND replays (9.9.3.36) of the UE and MS network capabilities."""
    eea, eia, uea, uia = ue_network[:4].ljust(4, b"\0")
    uia &= 0x7F  # the top bit is about UCS2
    first, second = ms_network[:2].ljust(2, b"\0")
    gea = first >> 7 << 6 | second >> 1 & 0x3F  # 24.008 10.5.5.12 keeps GEA1 apart from the others
    return bytes([eea, eia, uea, uia, gea][: 5 if gea else 4 if uea or uia else 2])
