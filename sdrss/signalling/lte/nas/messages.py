"""The types and headers of plain EPS NAS messages (24.301 9.1, 9.8)."""

from functools import cache

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.nas.messages import Codec, Common, Head, Layouts, MessageType, pycrate

ESM, EMM = 0x2, 0x7  # protocol discriminators


class Kind(MessageType):
    """Those that either end acts on, beside the common ones."""

    ATTACH_REQUEST = 0x741
    ATTACH_ACCEPT = 0x742
    ATTACH_COMPLETE = 0x743
    ATTACH_REJECT = 0x744
    DETACH_REQUEST = 0x745
    DETACH_ACCEPT = 0x746
    TRACKING_AREA_UPDATE_REQUEST = 0x748
    TRACKING_AREA_UPDATE_ACCEPT = 0x749
    TRACKING_AREA_UPDATE_COMPLETE = 0x74A
    TRACKING_AREA_UPDATE_REJECT = 0x74B
    EXTENDED_SERVICE_REQUEST = 0x74C
    CONTROL_PLANE_SERVICE_REQUEST = 0x74D
    EMM_STATUS = 0x760
    DOWNLINK_NAS_TRANSPORT = 0x762
    UPLINK_NAS_TRANSPORT = 0x763

    ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST = 0x2C1
    ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT = 0x2C2
    ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REJECT = 0x2C3
    DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST = 0x2CD
    DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT = 0x2CE
    PDN_CONNECTIVITY_REQUEST = 0x2D0
    PDN_CONNECTIVITY_REJECT = 0x2D1
    PDN_DISCONNECT_REQUEST = 0x2D2
    PDN_DISCONNECT_REJECT = 0x2D3
    BEARER_RESOURCE_ALLOCATION_REQUEST = 0x2D4
    BEARER_RESOURCE_ALLOCATION_REJECT = 0x2D5
    BEARER_RESOURCE_MODIFICATION_REQUEST = 0x2D6
    BEARER_RESOURCE_MODIFICATION_REJECT = 0x2D7
    ESM_INFORMATION_REQUEST = 0x2D9
    ESM_INFORMATION_RESPONSE = 0x2DA
    ESM_STATUS = 0x2E8


_COMMON_CODES = {
    Common.SERVICE_REJECT: 0x74E,
    Common.AUTHENTICATION_REQUEST: 0x752,
    Common.AUTHENTICATION_RESPONSE: 0x753,
    Common.AUTHENTICATION_REJECT: 0x754,
    Common.IDENTITY_REQUEST: 0x755,
    Common.IDENTITY_RESPONSE: 0x756,
    Common.AUTHENTICATION_FAILURE: 0x75C,
    Common.SECURITY_MODE_COMMAND: 0x75D,
    Common.SECURITY_MODE_COMPLETE: 0x75E,
    Common.SECURITY_MODE_REJECT: 0x75F,
}


@cache
def layouts() -> Layouts:
    """The first call takes a quarter of a second."""
    emm, esm = pycrate("TS24301_EMM"), pycrate("TS24301_ESM")
    return {
        (EMM, Direction.UPLINK): emm.EMMTypeMOClasses,
        (EMM, Direction.DOWNLINK): emm.EMMTypeMTClasses,
        (ESM, Direction.UPLINK): esm.ESMTypeClasses,
        (ESM, Direction.DOWNLINK): esm.ESMTypeClasses,
    }


def _read_head(plain: bytes) -> Head | None:
    if len(plain) >= 3 and plain[0] & 0xF == ESM:
        return Head(ESM, plain[2], plain[0] >> 4, plain[1])
    return Head(EMM, plain[1]) if len(plain) >= 2 and plain[0] == EMM else None


def _write_head(head: Head) -> bytes:
    return bytes([head.bearer << 4 | ESM, head.pti, head.code] if head.protocol == ESM else [EMM, head.code])


CODEC = Codec(Kind, _COMMON_CODES, layouts, _read_head, _write_head)
encode, decode, downlink, uplink = CODEC.encode, CODEC.decode, CODEC.downlink, CODEC.uplink
