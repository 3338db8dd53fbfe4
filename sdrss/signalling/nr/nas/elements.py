"""The value parts of the information elements that only 5GS has (24.501 9.11)."""

from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas.elements import PERMANENT_IDENTITY, Cause, packed, plmn_identity

INITIAL, MOBILITY, PERIODIC = 1, 2, 3  # types of registration
FOLLOW_ON = 0x8  # beside them: the UE has more to send
DATA, MOBILE_TERMINATED = 1, 2  # service types
THREE_GPP_ACCESS, NON_3GPP_ACCESS = 1, 2  # as the type of a de-registration
RE_REGISTRATION_REQUIRED = 0x4  # beside it
RINMR = 0x2  # in the additional 5G security information: send the whole initial message again
N1_SM_INFORMATION = 1  # as the type of a payload container
QFI = 1  # of a PDU session's one QoS flow

_GUTI, _S_TMSI = b"\xf2", b"\xf4"
_NO_ROUTING_INDICATOR = b"\xf0\xff"
_NULL_SCHEME = bytes(2)  # and no public key
_S_NSSAI_LENGTHS = (1, 2, 4, 5, 8)  # 9.11.2.8
_MOST_SLICES = 8


class SmCause(Cause):
    """9.11.4.2."""

    INSUFFICIENT_RESOURCES = 26
    UNKNOWN_PDU_SESSION_TYPE = 28
    SERVICE_OPTION_NOT_SUPPORTED = 32
    REGULAR_DEACTIVATION = 36
    INVALID_PDU_SESSION_IDENTITY = 43
    PTI_MISMATCH = 47
    PDU_SESSION_DOES_NOT_EXIST = 54
    INVALID_PTI_VALUE = 81
    INVALID_MANDATORY_INFORMATION = 96
    MESSAGE_TYPE_NOT_IMPLEMENTED = 97


def suci_identity(imsi: str, mnc_digits: int) -> bytes:
    """With the null scheme (9.11.3.4)."""
    home, msin = imsi[: 3 + mnc_digits], imsi[3 + mnc_digits :]
    head = bytes([PERMANENT_IDENTITY]) + plmn_identity(home) + _NO_ROUTING_INDICATOR + _NULL_SCHEME
    return head + packed(msin + "f" * (len(msin) % 2))


def is_concealed(identity: bytes) -> bool:
    """Whether it is a SUCI whose IMSI only the home network's private key reveals."""
    return _is_suci_of_imsi(identity) and identity[6] & 0xF != 0


def imsi_of(identity: bytes) -> str | None:
    """None unless the identity is a SUCI with the null scheme."""
    if not _is_suci_of_imsi(identity) or is_concealed(identity):
        return None
    plmn, msin = (part[::-1].hex()[::-1] for part in (identity[1:4], identity[8:]))
    return plmn[:3] + plmn[4:] + plmn[3].strip("f") + msin.rstrip("f")


def guti_identity(plmn: str, amf_region: int, s_tmsi: STmsi) -> bytes:
    return _GUTI + plmn_identity(plmn) + bytes([amf_region]) + s_tmsi_identity(s_tmsi)[1:]


def s_tmsi_identity(s_tmsi: STmsi) -> bytes:
    return _S_TMSI + s_tmsi.code.to_bytes(2) + s_tmsi.tmsi.to_bytes(4)


def s_tmsi_of(identity: bytes) -> STmsi | None:
    """None unless the 5GS mobile identity is a 5G-GUTI."""
    if len(identity) != 11 or identity[0] & 7 != _GUTI[0] & 7:
        return None
    return STmsi(int.from_bytes(identity[5:7]), int.from_bytes(identity[7:]))


def slices_in(nssai: bytes) -> list[bytes]:
    """The S-NSSAIs of an NSSAI (9.11.3.37), up to the first that is broken."""
    slices: list[bytes] = []
    while nssai and nssai[0] in _S_NSSAI_LENGTHS and len(nssai) > nssai[0] and len(slices) < _MOST_SLICES:
        slices.append(nssai[1 : 1 + nssai[0]])
        nssai = nssai[1 + nssai[0] :]
    return slices


def nssai(slices: list[bytes]) -> bytes:
    return b"".join(bytes([len(each)]) + each for each in slices)


def _is_suci_of_imsi(identity: bytes) -> bool:
    return len(identity) >= 8 and identity[0] & 0x77 == PERMANENT_IDENTITY
