"""Plain NAS messages (clause 8 of 24.301 and 24.501) as a type and the value parts of their elements.

Elements have pycrate's names less a leading EMM, 5GMM, 5GSM or 5GS, so that the two systems' names agree.
pycrate lacks the messages of test control (36.509 clause 6), which here have one element: Body.
"""

import logging
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from importlib import import_module
from typing import Any, NamedTuple

from sdrss.layer2.ciphering import Direction

TEST_CONTROL = 0xF  # its protocol discriminator, in both systems (38.509 6.1)

Layouts = Mapping[tuple[int, Direction], Mapping[int, Any]]  # pycrate's class, by protocol, direction and type
Values = dict[str, bytes | int | None]  # an integer is for an element of half an octet; None leaves one out


class MessageType(Enum):
    @property
    def words(self) -> str:
        return self.name.replace("_", " ")


class Common(MessageType):
    """The messages that EPS and 5GS both have. Each system gives the codes of those before test control's."""

    IDENTITY_REQUEST = auto()
    IDENTITY_RESPONSE = auto()
    AUTHENTICATION_REQUEST = auto()
    AUTHENTICATION_RESPONSE = auto()
    AUTHENTICATION_FAILURE = auto()
    AUTHENTICATION_REJECT = auto()
    SECURITY_MODE_COMMAND = auto()
    SECURITY_MODE_COMPLETE = auto()
    SECURITY_MODE_REJECT = auto()
    SERVICE_REJECT = auto()

    CLOSE_UE_TEST_LOOP = 0xF80
    CLOSE_UE_TEST_LOOP_COMPLETE = 0xF81
    OPEN_UE_TEST_LOOP = 0xF82
    OPEN_UE_TEST_LOOP_COMPLETE = 0xF83
    ACTIVATE_TEST_MODE = 0xF84
    ACTIVATE_TEST_MODE_COMPLETE = 0xF85
    DEACTIVATE_TEST_MODE = 0xF86
    DEACTIVATE_TEST_MODE_COMPLETE = 0xF87


@dataclass(frozen=True)
class Message:
    """Its repr shows no contents, which may name a UE."""

    protocol: int
    kind: MessageType | None  # None: a type that neither end implements
    plain: bytes = field(repr=False)
    elements: Mapping[str, bytes] = field(repr=False)  # half an octet comes as a whole one
    bearer: int = 0  # in session management, the EPS bearer identity or the PDU session identity
    pti: int = 0  # and the procedure transaction identity
    intact: bool = True  # False: the mandatory part is cut short

    def __getitem__(self, name: str) -> bytes:
        """Empty if the element is absent."""
        return self.elements.get(name, b"")

    def number(self, name: str) -> int:
        return int.from_bytes(self[name])


class Head(NamedTuple):
    """What the header of a plain message says."""

    protocol: int
    code: int
    bearer: int = 0
    pti: int = 0


class Codec:
    """One system's messages. A code is the protocol discriminator, then the message type."""

    def __init__(
        self,
        kinds: type[MessageType],
        common_codes: Mapping[Common, int],
        layouts: Callable[[], Layouts],
        read_head: Callable[[bytes], Head | None],
        write_head: Callable[[Head], bytes],
    ) -> None:
        self.layouts, self._read_head, self._write_head = layouts, read_head, write_head
        self._codes: dict[MessageType, int] = {each: common_codes.get(each, each.value) for each in Common}
        self._codes |= {each: each.value for each in kinds}
        self._kinds = {code: kind for kind, code in self._codes.items()}

    def encode(self, kind: MessageType, direction: Direction, **elements: bytes | int | None) -> bytes:
        """`bearer` and `pti` among the elements go into the header."""
        values: dict[str, Any] = {name: value for name, value in elements.items() if value is not None}
        head = Head(*divmod(self._codes[kind], 256), values.pop("bearer", 0), values.pop("pti", 0))
        if head.protocol == TEST_CONTROL:
            return bytes(head[:2]) + bytes(values.get("Body", b""))
        layout = self.layouts()[head.protocol, direction][head.code]
        names = {_name(element): element._name for element in layout._GEN}
        if unknown := values.keys() - names.keys():
            raise ValueError(f"{kind.words} has no element {', '.join(unknown)}")
        header = self._write_head(head)
        return header + bytes(layout(val={names[name]: values[name] for name in values}).to_bytes()[len(header) :])

    def downlink(self, kind: MessageType, **elements: bytes | int | None) -> bytes:
        return self.encode(kind, Direction.DOWNLINK, **elements)

    def uplink(self, kind: MessageType, **elements: bytes | int | None) -> bytes:
        return self.encode(kind, Direction.UPLINK, **elements)

    def decode(self, plain: bytes, direction: Direction) -> Message | None:
        """None for what is to be ignored: another protocol, or too short to have a type (7.2)."""
        head = Head(*plain[:2]) if len(plain) >= 2 and plain[0] == TEST_CONTROL else self._read_head(plain)
        if head is None:
            return None
        kind = self._kinds.get(head.protocol << 8 | head.code)
        elements: dict[str, bytes] | None = {"Body": plain[2:]}
        if kind and head.protocol != TEST_CONTROL:
            elements = _elements(self.layouts()[head.protocol, direction][head.code](), plain)
        return Message(head.protocol, kind, plain, elements or {}, head.bearer, head.pti, elements is not None)


def pycrate(module: str) -> Any:
    """A module of pycrate_mobile. It warns that it has no NAS security, and nothing here asks for any."""
    logging.getLogger("pycrate_mobile").addHandler(logging.NullHandler())
    return import_module(f"pycrate_mobile.{module}")


def _name(element: Any) -> str:
    return re.sub(r"^(EMM|5GMM|5GSM|5GS)", "", element._name)


def _elements(layout: Any, plain: bytes) -> dict[str, bytes] | None:
    """None if the mandatory part is cut short."""
    reader = import_module("pycrate_core.charpy").Charpy(plain)
    elements = {}
    for element in layout:
        if (value := _read(element, reader)) is None:
            return None
        elements[_name(element)] = value
    for name, value in _optional(layout.get_opts(), plain[len(plain) - reader.len_byte() :]):
        elements.setdefault(name, value)  # of repeated ones, the first counts (7.6.3)
    return elements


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
            if element is not None and [part._name for part in element._content] == ["T", "V"]:
                start, size = at + 1, element[1].get_len()
            else:
                start = at + (3 if iei >> 4 == 7 else 2)
                size = int.from_bytes(rest[at + 1 : start])
            at = start + size
            value = rest[start:at]
        if element is not None and at <= len(rest):
            yield _name(element), value
