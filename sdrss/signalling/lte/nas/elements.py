"""The value parts of the information elements that both ends use (24.301 9.9)."""

import re
from collections.abc import Iterable
from enum import IntEnum

from sdrss.signalling.identity import STmsi as STmsi

NO_KEY = 7  # as a NAS key set identifier
IMSI = 1  # as a type of identity
TIMER_OFF = b"\xe0"

EPS_ONLY, COMBINED = 1, 2  # types and results of attach
TA_UPDATED, TA_AND_LA_UPDATED = 0, 1  # types and results of tracking area updating
SWITCH_OFF = 0x8  # beside the type of a UE's detach
EPS_DETACH, IMSI_DETACH = 1, 2  # from the UE
RE_ATTACH_REQUIRED = 1  # from the network
INITIAL_REQUEST = 1  # as the request type of a PDN connection
PDN_TYPES = {"ipv4": 1, "ipv6": 2, "ipv4v6": 3}

_ACRONYMS = {"CS", "EPS", "ESM", "MAC", "PDN", "PTI", "UE"}
_GUTI, _TMSI = b"\xf6", b"\xf4"


class Cause(IntEnum):
    @property
    def octet(self) -> bytes:
        return bytes([self])

    @classmethod
    def words(cls, number: int) -> str:
        name = next((each.name for each in cls if each == number), "")
        words = " ".join(word if word in _ACRONYMS else word.lower() for word in name.split("_"))
        return f"cause #{number}, {words}" if words else f"cause #{number}"


class EmmCause(Cause):
    """9.9.3.9."""

    UE_IDENTITY_CANNOT_BE_DERIVED = 9
    IMPLICITLY_DETACHED = 10
    NO_SUITABLE_CELLS_IN_TRACKING_AREA = 15
    NETWORK_FAILURE = 17
    ESM_FAILURE = 19
    MAC_FAILURE = 20
    SYNCH_FAILURE = 21
    UE_SECURITY_CAPABILITIES_MISMATCH = 23
    SECURITY_MODE_REJECTED = 24
    NON_EPS_AUTHENTICATION_UNACCEPTABLE = 26
    CS_SERVICE_TEMPORARILY_NOT_AVAILABLE = 39
    NO_EPS_BEARER_CONTEXT_ACTIVATED = 40
    INVALID_MANDATORY_INFORMATION = 96
    MESSAGE_TYPE_NOT_IMPLEMENTED = 97
    MESSAGE_TYPE_NOT_COMPATIBLE_WITH_STATE = 98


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


def plmn_identity(plmn: str) -> bytes:
    """From the digits of MCC and MNC, such as 00101."""
    if not re.fullmatch(r"[0-9]{5,6}", plmn):
        raise ValueError(f"a PLMN is three digits of MCC and two or three of MNC, not {plmn!r}")
    return _packed(plmn[:3] + (plmn[5:] or "f") + plmn[3:5])


def imsi_identity(imsi: str) -> bytes:
    """The same as an EPS mobile identity (9.9.3.12) and as a mobile identity (9.9.2.3)."""
    odd = len(imsi) % 2
    return _packed(f"{odd << 3 | IMSI:x}{imsi}{'' if odd else 'f'}")


def guti_identity(plmn: bytes, mme_group: int, s_tmsi: STmsi) -> bytes:
    return _GUTI + plmn + mme_group.to_bytes(2) + bytes([s_tmsi.code]) + s_tmsi.tmsi.to_bytes(4)


def tmsi_identity(tmsi: int) -> bytes:
    return _TMSI + tmsi.to_bytes(4)


def s_tmsi_of(identity: bytes) -> STmsi | None:
    """None unless the EPS mobile identity is a GUTI."""
    if len(identity) != 11 or identity[0] & 7 != _GUTI[0] & 7:
        return None
    return STmsi(identity[6], int.from_bytes(identity[7:]))


def access_point_name(apn: str) -> bytes:
    return b"".join(bytes([len(label)]) + label.encode() for label in apn.split("."))


def apn_words(value: bytes) -> str:
    """Safe to print, whatever was sent."""
    labels = []
    while value:
        labels.append(re.sub(rb"[^!-~]", b"?", value[1 : 1 + value[0]]).decode())
        value = value[1 + value[0] :]
    return ".".join(labels)


def bearer_status(bearers: Iterable[int]) -> bytes:
    """9.9.2.1."""
    return sum(1 << ebi for ebi in bearers).to_bytes(2, "little")


def bearers_in(status: bytes) -> set[int]:
    return {ebi for ebi in range(16) if int.from_bytes(status, "little") >> ebi & 1}


def security_capability(ue_network: bytes, ms_network: bytes = b"") -> bytes:
    """What SECURITY MODE COMMAND replays (9.9.3.36) of the UE and MS network capabilities."""
    eea, eia, uea, uia = ue_network[:4].ljust(4, b"\0")
    uia &= 0x7F  # the top bit is about UCS2
    first, second = ms_network[:2].ljust(2, b"\0")
    gea = first >> 7 << 6 | second >> 1 & 0x3F  # 24.008 10.5.5.12 keeps GEA1 apart from the others
    return bytes([eea, eia, uea, uia, gea][: 5 if gea else 4 if uea or uia else 2])


def _packed(digits: str) -> bytes:
    """Two to an octet, the first in the low half."""
    return bytes.fromhex(digits[::-1])[::-1]
