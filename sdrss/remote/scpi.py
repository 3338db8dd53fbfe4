"""The syntax of program messages and responses (IEEE 488.2 clauses 7 and 8), and SCPI's error numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

NOT_A_NUMBER = "9.91E+37"

_LONGEST_ERROR = 255
_HEADER = re.compile(r"\s*+(\*[A-Z]++|:?[A-Z]\w*+(?::[A-Z]\w*+)*+)(\??)(?:\s++|(?=;)|$)", re.IGNORECASE)
_PARAMETER = re.compile(r"""\s*+(?:("(?:[^"]|"")*+"|'(?:[^']|'')*+')\s*+|([^,;"']++))""")


class Error(Enum):
    NONE = 0, "No error"
    INVALID_CHARACTER = -101, "Invalid character"
    SYNTAX = -102, "Syntax error"
    PARAMETER_NOT_ALLOWED = -108, "Parameter not allowed"
    MISSING_PARAMETER = -109, "Missing parameter"
    UNDEFINED_HEADER = -113, "Undefined header"
    INVALID_STRING = -151, "Invalid string data"
    PROTECTED = -203, "Command protected"
    INIT_IGNORED = -213, "Init ignored"
    CONFLICT = -221, "Settings conflict"
    OUT_OF_RANGE = -222, "Data out of range"
    ILLEGAL_VALUE = -224, "Illegal parameter value"
    OUT_OF_MEMORY = -225, "Out of memory"
    NO_DATA = -230, "Data corrupt or stale"
    HARDWARE = -240, "Hardware error"
    DEVICE = -300, "Device-specific error"
    QUEUE_OVERFLOW = -350, "Queue overflow"
    INPUT_OVERRUN = -363, "Input buffer overrun"


class ScpiError(Exception):
    """An entry of the error queue. As text, it is the answer to SYSTem:ERRor?."""

    def __init__(self, kind: Error, detail: str = "") -> None:
        self.number, words = kind.value
        described = printable(f"{words};{detail}" if detail else words)
        super().__init__(f"{self.number},{quoted(described[:_LONGEST_ERROR])}")


@dataclass(frozen=True)
class Unit:
    header: str  # from the root, with no colon in front, and with a query's question mark
    parameters: tuple[str, ...]  # without their quotes


def parse(message: bytes) -> Iterator[Unit]:
    """One unit at a time, so that those before a fault are carried out."""
    if stray := re.search(rb"[^\t\r -~]", message):
        raise ScpiError(Error.INVALID_CHARACTER, f"byte 0x{stray[0].hex()} is not printable ASCII.")
    text, position, path = message.decode().rstrip(), 0, ""
    while position < len(text):
        if not (match := _HEADER.match(text, position)):
            raise ScpiError(Error.SYNTAX, f"expected a command at column {position + 1}.")
        header, query = match.groups()
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        parameters, position = _parameters(text, match.end())
        yield Unit(header + query, parameters)


def _parameters(text: str, position: int) -> tuple[tuple[str, ...], int]:
    """Also gives where the next unit starts."""
    found: list[str] = []
    more = position < len(text) and text[position] != ";"
    while more:
        if not (match := _PARAMETER.match(text, position)):
            if text[position:].lstrip().startswith(("'", '"')):
                raise ScpiError(Error.INVALID_STRING, "the closing quote is missing.")
            raise ScpiError(Error.SYNTAX, f"expected a parameter at column {position + 1}.")
        string, bare = match.groups()
        found.append(string[1:-1].replace(2 * string[0], string[0]) if string else bare.strip())
        more = text.startswith(",", match.end())
        position = match.end() + more
    if position < len(text) and text[position] != ";":
        raise ScpiError(Error.SYNTAX, f"expected a comma or a semicolon at column {position + 1}.")
    return tuple(found), position + 1


def spellings(header: str) -> re.Pattern[str]:
    """Of a header as manuals print it: the capitals are the short form, and a node in brackets may be left out."""
    pattern = re.escape(header).replace(r"\[", "(").replace(r"\]", ")?")
    return re.compile(re.sub(r"[a-z]+", r"(\g<0>)?", pattern), re.IGNORECASE)


def printable(text: str) -> str:
    return re.sub(r"[^ -~]", " ", text.encode("ascii", "backslashreplace").decode())


def quoted(text: str) -> str:
    return '"' + printable(text).replace('"', '""') + '"'


def data(*values: str | float | None) -> str:
    """Response data: text in quotes, true and false as 1 and 0, and SCPI's not-a-number for None."""
    return ",".join(map(_datum, values))


def _datum(value: str | float | None) -> str:
    if value is None:
        return NOT_A_NUMBER
    if isinstance(value, str):
        return quoted(value)
    return str(int(value)) if isinstance(value, int) else repr(value).upper()
