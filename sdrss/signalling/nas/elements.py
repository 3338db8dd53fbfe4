"""The value parts of the information elements that EPS and 5GS code alike (24.301 9.9, 24.501 9.11)."""

import re
from collections.abc import Iterable
from enum import IntEnum

NO_KEY = 7  # as a NAS key set identifier
PERMANENT_IDENTITY = 1  # as a type of identity: the IMSI in EPS, and the SUCI made from it in 5GS
TIMER_OFF = b"\xe0"
SWITCH_OFF = 0x8  # beside the type of a UE's detach or de-registration
INITIAL_REQUEST = 1  # as the request type of a PDN connection or a PDU session
PDN_TYPES = {"ipv4": 1, "ipv6": 2, "ipv4v6": 3}

_ACRONYMS = {"CS", "EPS", "ESM", "MAC", "PDN", "PDU", "PTI", "UE"}


class Cause(IntEnum):
    @property
    def octet(self) -> bytes:
        return bytes([self])

    @classmethod
    def words(cls, number: int) -> str:
        name = next((each.name for each in cls if each == number), "")
        words = " ".join(word if word in _ACRONYMS else word.lower() for word in name.split("_"))
        return f"cause #{number}, {words}" if words else f"cause #{number}"


class MmCause(Cause):
    """The EMM and the 5GMM causes (24.301 9.9.3.9, 24.501 9.11.3.2). Where both have a number, they agree."""

    UE_IDENTITY_CANNOT_BE_DERIVED = 9
    IMPLICITLY_DETACHED = 10
    NO_SUITABLE_CELLS_IN_TRACKING_AREA = 15
    NETWORK_FAILURE = 17
    ESM_FAILURE = 19
    MAC_FAILURE = 20
    SYNCH_FAILURE = 21
    CONGESTION = 22
    UE_SECURITY_CAPABILITIES_MISMATCH = 23
    SECURITY_MODE_REJECTED = 24
    AUTHENTICATION_UNACCEPTABLE = 26  # the separation bit is clear
    CS_SERVICE_TEMPORARILY_NOT_AVAILABLE = 39
    NO_EPS_BEARER_CONTEXT_ACTIVATED = 40
    INVALID_MANDATORY_INFORMATION = 96
    MESSAGE_TYPE_NOT_IMPLEMENTED = 97
    MESSAGE_TYPE_NOT_COMPATIBLE_WITH_STATE = 98


def plmn_identity(plmn: str) -> bytes:
    """From the digits of MCC and MNC, such as 00101."""
    if not re.fullmatch(r"[0-9]{5,6}", plmn):
        raise ValueError(f"a PLMN is three digits of MCC and two or three of MNC, not {plmn!r}")
    return packed(plmn[:3] + (plmn[5:] or "f") + plmn[3:5])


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
    """The EPS bearer context status (24.301 9.9.2.1), or the PDU session status (24.501 9.11.3.44)."""
    return sum(1 << bearer for bearer in bearers).to_bytes(2, "little")


def bearers_in(status: bytes) -> set[int]:
    return {bearer for bearer in range(16) if int.from_bytes(status, "little") >> bearer & 1}


def packed(digits: str) -> bytes:
    """Two to an octet, the first in the low half."""
    return bytes.fromhex(digits[::-1])[::-1]
