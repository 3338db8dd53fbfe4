"""Payloads of named fields. The first field is the most significant, and zeros pad the end."""

from collections.abc import Mapping


def join(widths: Mapping[str, int], values: Mapping[str, int], size: int, name: str) -> int:
    """A field without a value is zero."""
    payload = 0
    for field, width in widths.items():
        value = values.get(field, 0)
        if value >> width:
            raise ValueError(f"{field} of {name} has {width} bits, and cannot be {value}")
        payload, size = payload << width | value, size - width
    return payload << size


def split(widths: Mapping[str, int], payload: int, size: int) -> dict[str, int]:
    """What is left over comes as `padding`."""
    values = {}
    for field, width in widths.items():
        size -= width
        values[field] = payload >> size & (1 << width) - 1
    return values | {"padding": payload & (1 << size) - 1}
