"""sdrss list"""

from enum import StrEnum
from itertools import groupby
from typing import Annotated

import typer

from sdrss import catalog
from sdrss.cli.common import Json, print_json, print_table


class Kind(StrEnum):
    TESTS = "tests"
    CHANNELS = "channels"


def command(kind: Annotated[Kind, typer.Argument(case_sensitive=False)], as_json: Json = False) -> None:
    """List the tests or the reference channels in the catalogue."""
    if kind is Kind.TESTS:
        _tests(as_json)
    else:
        _channels(as_json)


def _tests(as_json: bool) -> None:
    tests = [(test, [channel.name for channel in test.channels]) for test in catalog.tests()]
    if as_json:
        print_json([{"name": test.name, "standard": test.standard, "channels": names} for test, names in tests])
    else:
        print_table(["Test", "Standard", "Carriers"], ([t.name, t.standard, _sum(names)] for t, names in tests), 3)


def _channels(as_json: bool) -> None:
    channels = [
        {"name": each.name, "bandwidth_mhz": each.bandwidth_mhz, "layers": each.layers, "qam256": each.qam256}
        for each in catalog.channels()
    ]
    if as_json:
        print_json(channels)
    else:
        rows = ([c["name"], c["bandwidth_mhz"], c["layers"], "256QAM" if c["qam256"] else "64QAM"] for c in channels)
        print_table(["Channel", "MHz", "Layers", "Modulation"], rows)


def _sum(names: list[str]) -> str:
    counts = ((name, len(list(alike))) for name, alike in groupby(names))
    return " + ".join(name if count == 1 else f"{count} x {name}" for name, count in counts)
