"""A key's name ends in its unit. A value may repeat that unit, or give another of its kind."""

import re
from decimal import Decimal

from sdrss.catalog import names

# Each unit of a kind, as a power of ten. Case cannot matter, as nothing here is in millihertz or megaseconds.
_KINDS: tuple[dict[str, int], ...] = (
    {"hz": 0, "khz": 3, "mhz": 6, "ghz": 9, "ms/s": 6, "msps": 6},
    {"s": 0, "ms": -3, "us": -6, "\N{GREEK SMALL LETTER MU}s": -6, "ns": -9},
    {"db": 0},
    {"dbm": 0},
    {"percent": 0, "%": 0},
    {"samples": 0},
)
_QUANTITY = re.compile(r"([+-]?(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][+-]?[0-9]{1,3})?)\s*([^\s0-9.]+)")


def kind_of(key: str) -> dict[str, int]:
    """The units that a value of this key may have, if any."""
    return next((kind for kind in _KINDS if _unit_of(key) in kind), {})


def in_unit_of(key: str, value: object) -> object:
    """`2.14 GHz` for a key in MHz becomes `2140`. Any other value is left as it is, for the key to judge."""
    if not (kind := kind_of(key)):
        return value
    if isinstance(value, list | tuple):
        return [in_unit_of(key, each) if isinstance(each, str) else each for each in value]
    match = _QUANTITY.fullmatch(value.strip().replace("\N{MINUS SIGN}", "-")) if isinstance(value, str) else None
    if not match or (unit := names.fold(match[2])) not in kind:
        return value
    return format(Decimal(match[1]).scaleb(kind[unit] - kind[_unit_of(key)]), "f")


def _unit_of(key: str) -> str:
    return key.rpartition("_")[2]
