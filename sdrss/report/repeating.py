"""The command that repeats a result, from the settings that it holds."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from sdrss.catalog.uplink import uplink_points
from sdrss.config import Bench, Plan
from sdrss.config.nr import NrPlan, is_nr
from sdrss.report.campaign import Document, Row
from sdrss.report.result import Result

_SELECTING = ("standard", "clause", "bandwidth_mhz", "rx", "channel", "frc", "tx", "cyclic_prefix", "criterion")


def flat(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """By dotted key, without those that were left unset."""
    found: dict[str, Any] = {}
    for name, value in settings.items():
        if isinstance(value, Mapping):
            found |= flat(value, f"{prefix}{name}.")
        elif value is not None:
            found[prefix + name] = value
    return found


def settings_of(result_settings: Mapping[str, Any]) -> dict[str, Any]:
    """The plan's and the bench's together, by the keys that `--set` takes."""
    return {key.partition(".")[2]: value for key, value in flat(result_settings).items()}


def written(value: object) -> str:
    """As YAML on one line."""
    plain = isinstance(value, str) and re.fullmatch(r"(?!null$)\w[\w./-]*", value, re.IGNORECASE)
    return str(value) if plain else json.dumps(value).removesuffix(".0")


def changes(result: Result) -> dict[str, Any]:
    """The settings that are not today's defaults."""
    defaults = _defaults(is_nr(result.test))
    if result.channel:  # whose defaults for these depend on the channel and the bench
        defaults = defaults | dict.fromkeys(("procedure.attach", "cell.phich_resource"))
    return {key: value for key, value in settings_of(result.settings).items() if defaults.get(key) != value}


def run_command(result: Result) -> list[str]:
    """In pieces that a line should not break."""
    own = changes(result)
    test, options = shlex.quote(str(own.pop("test", result.test))), [f"--seed {result.seed}"]
    own.pop("seed", None)
    if stress := result.stress:
        frames = settings_of(result.settings).get("frames", result.frames)
        options += [f"--seconds {written(frames / 100)}", f"--nack-percent {written(stress.nack_percent)}"]
        options += ["--unpaced"] * (not stress.paced)
        own.pop("frames", None)
    return [f"sdrss {'stress' if stress else 'run'} {test}", *options, *_sets(own)]


def campaign_command(document: Document) -> list[str]:
    rows = document["points"]
    extent = ["--sweep"] if any(row["curve"] for row in rows) else []
    extent = extent or ["--margin"] * any(row["margin_db"] is not None for row in rows)
    conditions = (shlex.quote(f"{column}={value}") for column, values in _where(rows).items() for value in values)
    return [
        "sdrss campaign uplink",
        *(f"--where {each}" for each in conditions),
        *extent,
        *_sets(flat(document["settings"])),
    ]


def _where(rows: Sequence[Row]) -> dict[str, list[object]]:
    """Conditions that select just these points."""
    names, left = [row["name"] for row in rows], [point.columns for point in uplink_points()]
    where: dict[str, list[object]] = {}
    for column in _SELECTING:
        values = list(dict.fromkeys(row.get(column) for row in rows))
        kept = [each for each in left if each[column] in values]
        if len(kept) < len(left) or column == "standard":
            where[column], left = values, kept
    is_exact = {each["name"] for each in left} == set(names)
    return where if is_exact and sum(map(len, where.values())) < len(names) else {"name": names}


def _sets(settings: Mapping[str, object]) -> list[str]:
    return [f"--set {shlex.quote(f'{key}={written(value)}')}" for key, value in settings.items()]


@cache
def _defaults(nr: bool) -> dict[str, Any]:
    plan = (NrPlan if nr else Plan)(test="none").model_dump(mode="json", exclude={"test"})
    return flat(plan) | flat(Bench().model_dump(mode="json"))
