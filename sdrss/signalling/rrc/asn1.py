"""UPER through pycrate, and helpers for its values.

A SEQUENCE is a dict, a CHOICE a pair of name and value, a BIT STRING a pair of value and length, and NULL is 0.
"""

import importlib
import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from sdrss.signalling.rrc.messages import MalformedMessage

Fields = dict[str, Any]

RELEASE = ("release", 0)
DEFAULT = ("defaultValue", 0)
MAX_FBI = 64  # in a field of release 8 or 10, this band stands for one that an extension gives


class Definitions:
    """One ASN.1 module. Any thread may use it."""

    def __init__(self, package: str, module: str) -> None:
        self._package, self._module = package, module
        self._lock = threading.Lock()  # a pycrate type holds the value that it is working on

    def load(self) -> None:
        """Imports it now, which takes about half a second, so that the first message does not wait for it."""
        with self._lock:
            _ = self._types

    def encode(self, type_name: str, value: Fields) -> bytes:
        with self._writing(type_name) as asn1_type:
            return bytes(asn1_type.to_uper(value))

    def contained(self, type_name: str, value: Fields) -> tuple[str, Fields]:
        """The value of an OCTET STRING (CONTAINING ...). It is checked here, as pycrate checks no ranges inside one."""
        with self._writing(type_name) as asn1_type:
            asn1_type.set_val(value)
        return type_name, value

    def decode(self, type_name: str, pdu: bytes) -> Fields:
        with self._lock:
            asn1_type = self._type(type_name)
            try:
                asn1_type.from_uper(pdu)
            except Exception as error:  # bad input brings out assertions and built-in errors as well as pycrate's own
                raise MalformedMessage(f"{len(pdu)} bytes are not a valid {type_name}") from error
            value: Fields = asn1_type.get_val()
            return value

    @contextmanager
    def _writing(self, type_name: str) -> Iterator[Any]:
        with self._lock:
            asn1_type = self._type(type_name)
            try:
                yield asn1_type
            except importlib.import_module("pycrate_core.utils").PycrateErr as error:
                raise ValueError(f"RRC cannot signal this: {error}") from None

    def _type(self, name: str) -> Any:
        return getattr(self._types, name.replace("-", "_"))

    @cached_property
    def _types(self) -> Any:
        package = importlib.import_module(f"pycrate_asn1dir.{self._package}")
        # It would log every unknown extension.
        logging.getLogger("pycrate.asn1rt").setLevel(logging.CRITICAL)
        return getattr(package, self._module)


LTE, NR = Definitions("RRCLTE", "EUTRA_RRC_Definitions"), Definitions("RRCNR", "NR_RRC_Definitions")


def bits(name: str, value: int, length: int) -> tuple[int, int]:
    if not 0 <= value < 1 << length:
        raise ValueError(f"{name} is {value}, which does not fit in {length} bits")
    return value, length


def number(enumerated: str) -> int:
    """The number in a name such as ms45 or tm8-v920. Raises ValueError for a spare value."""
    found = re.fullmatch(r"(?!spare)[A-Za-z]+(\d+)(-v\w+)?", enumerated)
    if not found:
        raise ValueError(f"{enumerated} is not a number")
    return int(found[1])


def present(fields: Fields) -> Fields:
    """Without the optional fields that are empty."""
    return {name: value for name, value in fields.items() if value}


def optional(name: str, value: object) -> Fields:
    """One field to merge into a SEQUENCE, or none for None."""
    return {} if value is None else {name: value}


def extended(*levels: Fields) -> Fields:
    """The first level, with each of the others as the non-critical extension of the one before."""
    first, *rest = levels
    return {**first, "nonCriticalExtension": extended(*rest)} if rest else first


def flattened(fields: Fields) -> Fields:
    """The fields of all the non-critical extensions side by side, the late ones included."""
    return {name: value for level in _levels(fields) for name, value in level.items()}


def _levels(fields: Fields) -> Iterator[Fields]:
    yield fields
    late = fields.get("lateNonCriticalExtension")
    if isinstance(late, tuple):  # it stays bytes where the standard has not yet said what it contains
        yield from _levels(late[1])
    if "nonCriticalExtension" in fields:
        yield from _levels(fields["nonCriticalExtension"])
