"""The kinds of value that keys take.

A file's scalars arrive as text and the key decides what they mean, so YAML 1.1's guesses (010 is 8, 1:30 is 90)
never apply. Python and JSON values arrive as they are. A refusal is a ValueError that says what is allowed.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator, model_validator

from sdrss.catalog import names
from sdrss.config import units

FORMAT = 1

_DECIMAL = re.compile(r"[+-]?[0-9]{1,30}")
_HEXADECIMAL = re.compile(r"0[xX][0-9a-fA-F]{1,30}")
_REAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SWITCH_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _bare_heading(cls, values: object) -> object:
        """A heading whose keys are all commented out reads as null."""
        return {} if values is None else values

    @field_validator("*", mode="before")
    @classmethod
    def _in_its_unit(cls, value: object, info: ValidationInfo) -> object:
        return units.in_unit_of(info.field_name or "", value)


@dataclass(frozen=True, eq=False)
class Check:
    """A pydantic annotation that reads a value, and gives the JSON Schema's keywords for what it allows."""

    read: Callable[[object], object]
    keywords: Mapping[str, object]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return BeforeValidator(self.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return {**handler(schema), **self.keywords}


def as_number(value: object) -> float | None:
    """None if the value is no number. A boolean is none."""
    if isinstance(value, str):
        text = value.strip().replace("\N{MINUS SIGN}", "-")
        if _DECIMAL.fullmatch(text):
            return int(text)
        if _HEXADECIMAL.fullmatch(text):
            return int(text, 16)
        return float(text) if _REAL.fullmatch(text) else None
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    return int(value) if isinstance(value, Integral) else float(value)


def whole(lowest: int, highest: int) -> Check:
    def check(value: object) -> int:
        number = as_number(value)
        if number is None or not lowest <= number <= highest or number != int(number):
            raise ValueError(f"a whole number from {lowest} to {highest}")
        return int(number)

    return Check(check, {"minimum": lowest, "maximum": highest})


def real(lowest: float, highest: float) -> Check:
    def check(value: object) -> float:
        number = as_number(value)
        if number is None or not lowest <= number <= highest:  # NaN fails both comparisons
            raise ValueError(f"a number from {lowest:g} to {highest:g}")
        return float(number)

    return Check(check, {"minimum": lowest, "maximum": highest})


def choice(*choices: str | float, numbers: Mapping[float, str] | None = None) -> Check:
    """Words ignore case and separators. `numbers` gives the word that a number stands for."""
    known: dict[str | float, str | float] = {
        names.fold(each) if isinstance(each, str) else each: each for each in choices
    }
    known.update((numbers or {}).items())

    def check(value: object) -> str | float:
        number = as_number(value)
        if number is not None and number in known:
            return known[number]
        if number is None and isinstance(value, str) and names.fold(value) in known:
            return known[names.fold(value)]
        raise ValueError(names.one_of(choices))

    return Check(check, {"enum": [*choices, *(numbers or {})]})


def switch() -> Check:
    def check(value: object) -> bool:
        if isinstance(value, bool):
            return value
        if isinstance(value, str) and value.strip().lower() in _SWITCH_WORDS:
            return _SWITCH_WORDS[value.strip().lower()]
        raise ValueError("true or false")

    return Check(check, {"enum": [True, False, "yes", "no", "on", "off"]})


def text(allowed: str, pattern: str = r".+") -> Check:
    def check(value: object) -> str:
        if not isinstance(value, str) or not re.fullmatch(pattern, value.strip()):
            raise ValueError(allowed)
        return value.strip()

    return Check(check, {"pattern": f"^({pattern})$"})


def listing(allowed: str, *, may_be_empty: bool = False) -> Check:
    def check(value: object) -> object:
        if not isinstance(value, list | tuple) or not (value or may_be_empty):
            raise ValueError(allowed)
        return value

    return Check(check, {} if may_be_empty else {"minItems": 1})
