"""sdrss list"""

from enum import StrEnum
from itertools import groupby
from typing import Annotated

import typer

from sdrss import catalog
from sdrss.catalog import nr
from sdrss.catalog.names import MODULATIONS
from sdrss.cli.common import Json, print_json, print_table
from sdrss.phy.nr.mcs import lookup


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
    known: list[catalog.TestPoint | nr.BlerTest] = [*catalog.tests(), *nr.bler_tests()]
    tests = [(test.name, test.standard, [channel.name for channel in test.channels]) for test in known]
    tests.insert(len(catalog.tests()), (nr.SUSTAINED_RATE, nr.SustainedRateTest.standard, []))
    if as_json:
        print_json([{"name": name, "standard": standard, "channels": names} for name, standard, names in tests])
    else:
        rows = ([name, standard, _sum(names) or "by ue.nr_carriers"] for name, standard, names in tests)
        print_table(["Test", "Standard", "Carriers"], rows, 3)


def _channels(as_json: bool) -> None:
    rows: list[tuple[str, float, int, str, str, str | None, bool]] = [
        (
            c.name,
            c.bandwidth_mhz,
            c.layers,
            MODULATIONS.get(c.modulation_order or 0, "BPSK"),
            c.kind,
            c.table,
            c.derived,
        )
        for c in catalog.channels()
    ]
    rows += [
        (c.name, c.bandwidth.mhz, c.layers, MODULATIONS[lookup(c.mcs_table, c.mcs).qm], "PDSCH", None, False)
        for c in nr.channels()
    ]
    if as_json:
        keys = "name", "bandwidth_mhz", "layers", "modulation", "kind", "table", "derived"
        print_json([dict(zip(keys, row, strict=True)) | {"qam256": row[3] == "256QAM"} for row in rows])
    else:
        cells = (
            [n, (table or "") + ", derived" * derived, kind, m, mhz, k] for n, mhz, k, m, kind, table, derived in rows
        )
        print_table(["Channel", "Table", "For", "Modulation", "MHz", "Layers"], cells, 4)


def _sum(names: list[str]) -> str:
    counts = ((name, len(list(alike))) for name, alike in groupby(names))
    return " + ".join(name if count == 1 else f"{count} x {name}" for name, count in counts)
