"""One file's values while overrides are laid over them, with the place where each was written."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import ValidationError

from sdrss.config import problems, reading
from sdrss.config.problems import Key, Places
from sdrss.config.values import FORMAT, Section, as_number
from sdrss.errors import SettingsError

S = TypeVar("S", bound=Section)


@dataclass
class Draft:
    """One file's values before they are checked."""

    values: dict[str, object] = field(default_factory=dict)
    places: Places = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.names_radio = "radio" in self.values  # in the file itself

    def override(self, key: Key, value: object) -> None:
        """A mapping is merged key by key; anything else replaces what is there. A number picks a list's entry."""
        if isinstance(value, Mapping) and value and len(key) < reading.MAX_DEPTH:
            for name, item in value.items():
                self.override((*key, str(name)), item)
            return
        self.values = _replaced(self.values, key, 0, dict(value) if isinstance(value, Mapping) else value)
        self.places = {each: place for each, place in self.places.items() if each[: len(key)] != key}

    def validate(self, model: type[S], other: type[Section], faults: list[str], foreign: Mapping[str, str]) -> S | None:
        if version := newer_format(self.values):
            message = f"format {version} is newer than this sdrss, which reads format {FORMAT}; upgrade sdrss."
            faults.append(problems.located(self.places, ("format",), message))
            return None
        try:
            return model.model_validate(self.values)
        except ValidationError as error:
            faults += problems.describe(error, model, other, self.places, foreign)
            return None


def newer_format(values: Mapping[str, object]) -> float | None:
    """The keys of such a file may mean anything, and faults in them would only hide the cause."""
    version = as_number(values.get("format"))
    return version if version is not None and version > FORMAT else None


def key_of(name: str) -> Key:
    """An entry of a list is written as errors show it, devices[0], or in a way that no shell expands, devices.0."""
    first, *rest = re.sub(r"\[([0-9]+)\]", r".\1", name.strip()).split(".", reading.MAX_DEPTH)
    return (first, *(int(part) if re.fullmatch(r"[0-9]{1,4}", part) else part for part in rest))


def _replaced(within: object, key: Key, depth: int, value: object) -> Any:
    """A copy, since what is there may be the caller's own, or shared through a YAML alias."""
    if depth == len(key):
        return value
    part = key[depth]
    if isinstance(part, str):
        section = within if isinstance(within, dict) else {}
        return section | {part: _replaced(section.get(part), key, depth + 1, value)}
    entries = list(within) if isinstance(within, list | tuple) else []
    if part > len(entries):
        raise SettingsError(
            f"{problems.dotted(key[: depth + 1])}: entries count from 0, and the list has {len(entries)} so far."
        )
    old = entries[part] if part < len(entries) else None
    return [*entries[:part], _replaced(old, key, depth + 1, value), *entries[part + 1 :]]
