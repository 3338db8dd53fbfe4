"""Plain NAS messages (24.301 clause 8) as a type and the value parts of their elements, under pycrate's names.

pycrate lacks the messages of test control (36.509 clause 6), which here have one element: Body.
"""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from importlib import import_module
from typing import Any

from sdrss.layer2.ciphering import Direction

ESM, EMM, TEST_CONTROL = 0x2, 0x7, 0xF  # protocol discriminators


class Kind(IntEnum):
    """The protocol discriminator, then the message type (9.8): those that either end acts on."""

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
    SERVICE_REJECT = 0x74E
    AUTHENTICATION_REQUEST = 0x752
    AUTHENTICATION_RESPONSE = 0x753
    AUTHENTICATION_REJECT = 0x754
    IDENTITY_REQUEST = 0x755
    IDENTITY_RESPONSE = 0x756
    AUTHENTICATION_FAILURE = 0x75C
    SECURITY_MODE_COMMAND = 0x75D
    SECURITY_MODE_COMPLETE = 0x75E
    SECURITY_MODE_REJECT = 0x75F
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

    CLOSE_UE_TEST_LOOP = 0xF80
    CLOSE_UE_TEST_LOOP_COMPLETE = 0xF81
    OPEN_UE_TEST_LOOP = 0xF82
    OPEN_UE_TEST_LOOP_COMPLETE = 0xF83
    ACTIVATE_TEST_MODE = 0xF84
    ACTIVATE_TEST_MODE_COMPLETE = 0xF85
    DEACTIVATE_TEST_MODE = 0xF86
    DEACTIVATE_TEST_MODE_COMPLETE = 0xF87

    @property
    def protocol(self) -> int:
        return self >> 8

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")


@dataclass(frozen=True)
class Message:
    """Its repr shows no contents, which may name a UE."""

    protocol: int
    kind: Kind | None  # None: a type that neither end implements
    plain: bytes = field(repr=False)
    elements: Mapping[str, bytes] = field(repr=False)  # half an octet comes as a whole one
    intact: bool = True  # False: the mandatory part is cut short

    def __getitem__(self, name: str) -> bytes:
        """Empty if the element is absent."""
        return self.elements.get(name, b"")

    def number(self, name: str) -> int:
        return int.from_bytes(self[name])

    @property
    def ebi(self) -> int:
        """The EPS bearer identity of an ESM message."""
        return self.plain[0] >> 4

    @property
    def pti(self) -> int:
        """The procedure transaction identity of an ESM message."""
        return self.plain[1]


def encode(kind: Kind, direction: Direction, ebi: int = 0, pti: int = 0, **elements: bytes | int | None) -> bytes:
    """An integer is for an element of half an octet. One given as None is left out."""
    values: dict[str, Any] = {name: value for name, value in elements.items() if value is not None}
    if kind.protocol == TEST_CONTROL:
        return kind.to_bytes(2) + bytes(values.get("Body", b""))
    if kind.protocol == ESM:
        values["ESMHeader"] = {"EPSBearerId": ebi, "PTI": pti}
    layout = layouts()[kind.protocol, direction][kind & 0xFF](val=values)
    if unknown := values.keys() - {element._name for element in layout}:
        raise ValueError(f"{kind.words} has no element {', '.join(unknown)}")
    return bytes(layout.to_bytes())


def decode(plain: bytes, direction: Direction) -> Message | None:
    """None for what is to be ignored: another protocol, or too short to have a type (7.2)."""
    if len(plain) >= 3 and plain[0] & 0xF == ESM:
        protocol, code = ESM, plain[2]
    elif len(plain) >= 2 and plain[0] in (EMM, TEST_CONTROL):
        protocol, code = plain[:2]
    else:
        return None
    kind = next((each for each in Kind if each == protocol << 8 | code), None)
    if kind is None or protocol == TEST_CONTROL:
        return Message(protocol, kind, plain, {"Body": plain[2:]})
    layout = layouts()[protocol, direction][code]()
    reader = import_module("pycrate_core.charpy").Charpy(plain)
    mandatory = {element._name: _read(element, reader) for element in layout}
    elements = {name: value for name, value in mandatory.items() if value is not None}
    if len(elements) < len(mandatory):
        return Message(protocol, kind, plain, {}, intact=False)
    for name, value in _optional(layout.get_opts(), plain[len(plain) - reader.len_byte() :]):
        elements.setdefault(name, value)  # of repeated ones, the first counts (7.6.3)
    return Message(protocol, kind, plain, elements)


@cache
def layouts() -> dict[tuple[int, Direction], dict[int, Any]]:
    """pycrate's class for each message type. The first call takes a quarter of a second."""
    # It warns that it has no NAS security, and nothing here asks for any.
    logging.getLogger("pycrate_mobile").addHandler(logging.NullHandler())
    emm, esm = import_module("pycrate_mobile.TS24301_EMM"), import_module("pycrate_mobile.TS24301_ESM")
    return {
        (EMM, Direction.UPLINK): emm.EMMTypeMOClasses,
        (EMM, Direction.DOWNLINK): emm.EMMTypeMTClasses,
        (ESM, Direction.UPLINK): esm.ESMTypeClasses,
        (ESM, Direction.DOWNLINK): esm.ESMTypeClasses,
    }


def _read(element: Any, reader: Any) -> bytes | None:
    """The value part of a mandatory element, or None if the message ends first."""
    element.DECODE_INNER = False
    try:
        element.from_bytes(reader)
    except import_module("pycrate_core.utils").PycrateErr:
        return None
    value = element[-1].get_val() if hasattr(element, "unset_IE") else b""  # the header and spare bits have none
    return bytes([value]) if isinstance(value, int) else bytes(value)


def _optional(known: list[Any], rest: bytes) -> Iterator[tuple[str, bytes]]:
    """The formats of 24.007 11.2.4. pycrate's own loop fails a message for one bad element, against 24.301 7.7.1."""
    halves = {element[0].get_val(): element for element in known if element[0].get_bl() == 4}
    wholes = {element[0].get_val(): element for element in known if element[0].get_bl() == 8}
    at = 0
    while at < len(rest):
        iei = rest[at]
        if iei & 0x80:
            element, value = halves.get(iei >> 4), bytes([iei & 0xF])
            at += 1
        else:
            element = wholes.get(iei)
            if element is not None and element[1]._name == "V":
                start, size = at + 1, element[1].get_len()
            else:
                start = at + (3 if iei >> 4 == 7 else 2)
                size = int.from_bytes(rest[at + 1 : start])
            at = start + size
            value = rest[start:at]
        if element is not None and at <= len(rest):
            yield element._name, value
