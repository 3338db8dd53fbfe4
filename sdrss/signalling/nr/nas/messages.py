"""The types and headers of plain 5GS NAS messages (24.501 9.1, 9.7)."""

from functools import cache

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.nas.messages import Codec, Common, Head, Layouts, MessageType, pycrate

SM, MM = 0x2E, 0x7E  # the extended protocol discriminators of 5GSM and 5GMM


class Kind(MessageType):
    """Those that either end acts on, beside the common ones."""

    REGISTRATION_REQUEST = 0x7E41
    REGISTRATION_ACCEPT = 0x7E42
    REGISTRATION_COMPLETE = 0x7E43
    REGISTRATION_REJECT = 0x7E44
    DEREGISTRATION_REQUEST_UE_ORIGINATING = 0x7E45
    DEREGISTRATION_ACCEPT_UE_ORIGINATING = 0x7E46
    DEREGISTRATION_REQUEST_UE_TERMINATED = 0x7E47
    DEREGISTRATION_ACCEPT_UE_TERMINATED = 0x7E48
    SERVICE_REQUEST = 0x7E4C
    SERVICE_ACCEPT = 0x7E4E
    MM_STATUS = 0x7E64
    UL_NAS_TRANSPORT = 0x7E67
    DL_NAS_TRANSPORT = 0x7E68

    PDU_SESSION_ESTABLISHMENT_REQUEST = 0x2EC1
    PDU_SESSION_ESTABLISHMENT_ACCEPT = 0x2EC2
    PDU_SESSION_ESTABLISHMENT_REJECT = 0x2EC3
    PDU_SESSION_MODIFICATION_REQUEST = 0x2EC9
    PDU_SESSION_MODIFICATION_REJECT = 0x2ECA
    PDU_SESSION_RELEASE_REQUEST = 0x2ED1
    PDU_SESSION_RELEASE_REJECT = 0x2ED2
    PDU_SESSION_RELEASE_COMMAND = 0x2ED3
    PDU_SESSION_RELEASE_COMPLETE = 0x2ED4
    SM_STATUS = 0x2ED6


_COMMON_CODES = {
    Common.SERVICE_REJECT: 0x7E4D,
    Common.AUTHENTICATION_REQUEST: 0x7E56,
    Common.AUTHENTICATION_RESPONSE: 0x7E57,
    Common.AUTHENTICATION_REJECT: 0x7E58,
    Common.AUTHENTICATION_FAILURE: 0x7E59,
    Common.IDENTITY_REQUEST: 0x7E5B,
    Common.IDENTITY_RESPONSE: 0x7E5C,
    Common.SECURITY_MODE_COMMAND: 0x7E5D,
    Common.SECURITY_MODE_COMPLETE: 0x7E5E,
    Common.SECURITY_MODE_REJECT: 0x7E5F,
}


@cache
def layouts() -> Layouts:
    """The first call takes a fifth of a second."""
    classes = {MM: pycrate("TS24501_FGMM").FGMMTypeClasses, SM: pycrate("TS24501_FGSM").FGSMTypeClasses}
    return {(protocol, direction): classes[protocol] for protocol in classes for direction in Direction}


def _read_head(plain: bytes) -> Head | None:
    if len(plain) >= 4 and plain[0] == SM:
        return Head(SM, plain[3], plain[1], plain[2])
    return Head(MM, plain[2]) if len(plain) >= 3 and plain[0] == MM and not plain[1] & 0xF else None


def _write_head(head: Head) -> bytes:
    return bytes([SM, head.bearer, head.pti, head.code] if head.protocol == SM else [MM, 0, head.code])


CODEC = Codec(Kind, _COMMON_CODES, layouts, _read_head, _write_head)
encode, decode, downlink, uplink = CODEC.encode, CODEC.decode, CODEC.downlink, CODEC.uplink
