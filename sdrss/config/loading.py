"""Gathers the settings from a test's name or a plan file, a bench file and overrides."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from sdrss import catalog
from sdrss.config import problems, reading
from sdrss.config.bench import Bench
from sdrss.config.plan import Plan
from sdrss.config.problems import ConflictError, Places
from sdrss.config.resolution import Effective, effective
from sdrss.config.values import FORMAT, Section, as_number
from sdrss.errors import SettingsError

Overrides = Iterable[str | tuple[str, object]] | Mapping[str, object]
FilePath = str | os.PathLike[str]
S = TypeVar("S", bound=Section)

_MAX_REPORTED = 10


class Settings(Section):
    """`model_dump_json` and `model_validate_json` carry it to another process and back unchanged."""

    plan: Plan
    bench: Bench = Bench()

    @property
    def limits_soft_buffer(self) -> bool:
        return self.plan.ue.soft_buffer == "category" and "no_soft_buffer_limit" not in self.bench.quirks

    def public(self, exclude_defaults: bool = False) -> dict[str, Any]:
        """As JSON's types, without the USIMs' keys: what may be saved."""
        secrets = {"usim": {"k", "opc", "op"}}
        hidden: dict[str, Any] = {"bench": secrets, "plan": {"virtual_ue": {"nas": secrets}}}
        return self.model_dump(mode="json", exclude=hidden, exclude_defaults=exclude_defaults)


def load(target: FilePath, bench: FilePath | None = None, overrides: Overrides = ()) -> Settings:
    """Checked settings, or a SettingsError that names the file, line and key.

    `target` is a test's name or a plan file. `overrides` win over both files, later ones over earlier ones:
    KEY=VALUE strings with YAML values, or dotted keys with Python values, as pairs or a mapping.
    """
    plan_draft = _Draft(*reading.read_file(Path(target))) if is_file(target) else _Draft({"test": target})
    settings, places = _settle(plan_draft, bench, overrides)
    with _conflicts_located(places):
        _check_radio(settings.bench, effective(settings.plan))
    return settings


def load_channel(name: str, bench: FilePath | None = None, overrides: Overrides = ()) -> tuple[Settings, Effective]:
    """The same for a reference channel on its own, whose name then stands in `plan.test`."""
    settings, places = _settle(_Draft({"test": catalog.channel(name).name}), bench, overrides)
    with _conflicts_located(places):
        in_force = effective(settings.plan, catalog.channel_test(settings.plan.test))
        _check_radio(settings.bench, in_force)
    return settings, in_force


def with_options(
    overrides: Overrides, frames: int | None = None, seed: int | None = None, snr_db: float | None = None
) -> list[tuple[str, object]]:
    """Adds the keys that have options of their own, which win."""
    options = {"frames": frames, "seed": seed, "propagation.snr_db": snr_db}
    return [*_pairs(overrides), *((key, value) for key, value in options.items() if value is not None)]


@dataclass
class _Draft:
    """One file's values before they are checked."""

    values: dict[str, object] = field(default_factory=dict)
    places: Places = field(default_factory=dict)

    def override(self, key: tuple[str, ...], value: object) -> None:
        """A mapping is merged key by key; anything else replaces what is there."""
        if isinstance(value, Mapping) and value and len(key) < reading.MAX_DEPTH:
            for name, item in value.items():
                self.override((*key, str(name)), item)
            return
        section = self.values
        for part in key[:-1]:
            if not isinstance(inner := section.get(part), dict):
                inner = section[part] = {}
            section = inner
        section[key[-1]] = dict(value) if isinstance(value, Mapping) else value  # never the caller's own mapping
        self.places = {each: place for each, place in self.places.items() if each[: len(key)] != key}

    def validate(self, model: type[S], other: type[Section], faults: list[str]) -> S | None:
        # A newer file's unknown keys would only hide the cause.
        version = as_number(self.values.get("format"))
        if version is not None and version > FORMAT:
            message = f"format {version} is newer than this sdrss, which reads format {FORMAT}; upgrade sdrss."
            faults.append(problems.located(self.places, ("format",), message))
            return None
        try:
            return model.model_validate(self.values)
        except ValidationError as error:
            faults += problems.describe(error, model, other, self.places)
            return None


def is_file(target: FilePath) -> bool:
    """Whether it means a plan file rather than a name."""
    return not isinstance(target, str) or os.sep in target or target.lower().endswith((".yaml", ".yml", ".json"))


def _settle(plan_draft: _Draft, bench_file: FilePath | None, overrides: Overrides) -> tuple[Settings, Places]:
    bench_draft = _Draft() if bench_file is None else _Draft(*reading.read_file(Path(bench_file)))
    for name, value in _pairs(overrides):
        key = tuple(name.strip().split("."))
        in_bench = key[0] in Bench.model_fields and key[0] not in Plan.model_fields
        (bench_draft if in_bench else plan_draft).override(key, value)
    faults: list[str] = []
    plan = plan_draft.validate(Plan, Bench, faults)
    bench = bench_draft.validate(Bench, Plan, faults)
    if plan is None or bench is None:
        rest = [f"... and {len(faults) - _MAX_REPORTED} more."] if len(faults) > _MAX_REPORTED else []
        raise SettingsError("\n".join(faults[:_MAX_REPORTED] + rest))
    return Settings(plan=plan, bench=bench), plan_draft.places | bench_draft.places


def _pairs(overrides: Overrides) -> Iterator[tuple[str, object]]:
    if isinstance(overrides, Mapping):
        yield from overrides.items()
        return
    for each in [overrides] if isinstance(overrides, str) else overrides:
        if isinstance(each, tuple):
            yield each
            continue
        key, equals, value = each.partition("=")
        if not equals or not key.strip():
            raise SettingsError(f"{each!r} is not KEY=VALUE, such as cell.pci=1.")
        yield key, reading.read_value(key, value)


def _check_radio(bench: Bench, in_force: Effective) -> None:
    radio = bench.radio
    if radio.driver == "zmq":
        radio.endpoints(len(in_force.test.channels) * in_force.ports)
    elif radio.downlink or radio.uplink:
        key = "radio.downlink" if radio.downlink else "radio.uplink"
        raise ConflictError(key, "the loopback has private sockets; set radio.driver to zmq, or leave the key out.")


@contextmanager
def _conflicts_located(places: Places) -> Iterator[None]:
    try:
        yield
    except ConflictError as error:
        raise SettingsError(problems.located(places, error.key, str(error))) from None
