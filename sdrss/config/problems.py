"""Puts what is wrong with the settings into words, with the place where each key was written."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError

from sdrss.catalog import names
from sdrss.config.values import Section
from sdrss.errors import SettingsError

Key = tuple[str | int, ...]
Places = dict[Key, str]  # "FILE:LINE" for each key of a file; the file's name alone for ()

_MOST_REPORTED = 10


class ConflictError(SettingsError):
    """A value that is allowed on its own, and does not suit the test or another key."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(key, reason)
        self.key: Key = tuple(int(part) if part.isdigit() else part for part in re.findall(r"[^.\[\]]+", key))

    def __str__(self) -> str:
        return ": ".join(self.args)


def first_few(faults: list[str]) -> str:
    rest = [f"... and {len(faults) - _MOST_REPORTED} more."] if len(faults) > _MOST_REPORTED else []
    return "\n".join(faults[:_MOST_REPORTED] + rest)


def located(places: Places, key: Key, message: str) -> str:
    return f"{places[key]}: {message}" if key in places else message


def dotted(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).removeprefix(".")


def shown(value: object) -> str:
    """A value on one short line, much as it was written."""
    if value is None:
        return "an empty value"
    if isinstance(value, bool):
        return str(value).lower()
    plain = isinstance(value, str) and value.strip() and value.isprintable()
    words = str(value) if plain else repr(value).replace("'", "") if isinstance(value, list | dict) else repr(value)
    return words if len(words) <= 60 else words[:57] + "..."


def keys(model: type[Section]) -> Iterator[str]:
    """Every dotted key of the model, sections included."""
    for name, field in model.model_fields.items():
        yield name
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield from (f"{name}.{key}" for key in keys(field.annotation))


def describe(
    error: ValidationError,
    model: type[Section],
    other: type[Section],
    places: Places,
    foreign: Mapping[str, str] | None = None,
) -> list[str]:
    """One line for each fault. `other` is the kind of file in which a stray key may belong; `foreign` explains more."""
    lines = []
    for fault in error.errors():
        key: Key = fault["loc"]
        if fault["type"] == "missing":
            remedy = "add a line such as `test: lte-8.7.5.2.2-5`" if key == ("test",) else "it has no default"
            lines.append(located(places, key[:-1], f"{dotted(key)} is missing: {remedy}."))
        elif fault["type"] in ("extra_forbidden", "invalid_key"):
            advice = _advice(key, model, other, foreign or {}) if len(lines) < _MOST_REPORTED else ""  # it is slow
            lines.append(located(places, key, f"unknown key {shown(dotted(key))}. {advice}"))
        else:
            lines.append(located(places, key, f"{dotted(key)}: {_refusal(fault, model)}"))
    return lines


def _refusal(fault: Mapping[str, Any], model: type[Section]) -> str:
    if fault["type"] == "model_type":
        allowed = f"a mapping of {', '.join(_section(model, fault['loc']).model_fields)}"
    elif fault["type"] == "value_error":
        allowed = str(fault["ctx"]["error"])
    else:
        return str(fault["msg"])
    return f"{shown(fault['input'])} is not allowed; use {allowed}."


def _advice(key: Key, model: type[Section], other: type[Section], foreign: Mapping[str, str]) -> str:
    name, ours, theirs = dotted(key), list(keys(model)), list(keys(other))
    if name in ours:
        return "In a file, each part of a dotted key has a line of its own, indented under the one before."
    if name in theirs:
        return f"It belongs in a {other.__name__.lower()} file."
    if name in foreign:
        return foreign[name]
    siblings = _section(model, key[:-1]).model_fields
    known = dict.fromkeys([*(dotted((*key[:-1], each)) for each in siblings), *ours, *theirs])
    # Comparing last parts finds a key that is in the wrong section, as well as one that is misspelt.
    leaves = {each: each.rpartition(".")[2] for each in known}
    near = names.nearest(str(key[-1]), leaves.values())
    if matches := [each for leaf in near for each in known if leaves[each] == leaf]:
        beside = [each for each in matches if each.rpartition(".")[0] == dotted(key[:-1])]
        elsewhere = [each for each in matches if leaves[each] == key[-1]]
        return f"Did you mean {names.one_of(elsewhere or beside or matches)}?"
    return f"Use {names.one_of(siblings)}."


def _section(model: type[Section], key: Key) -> type[Section]:
    for part in key:
        if isinstance(part, str):
            model = next(_sections_in(model.model_fields[part].annotation))
    return model


def _sections_in(annotation: object) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)
