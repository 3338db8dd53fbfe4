"""What the commands share: their options, exit statuses and output."""

import json
import sys
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Column, Table


class Exit(IntEnum):
    PASS = 0
    FAIL = 1
    USAGE = 2
    INCONCLUSIVE = 3
    BENCH = 4
    INTERRUPTED = 130


Frames = Annotated[int | None, typer.Option(metavar="N", help="The number of 10 ms frames.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seeds the payload and the noise.")]
Snr = Annotated[float | None, typer.Option(metavar="DB", help="Add noise to the downlink, at this SNR.")]
BenchFile = Annotated[Path | None, typer.Option("--bench", metavar="FILE", help="What is plugged in.")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting to a YAML value. Repeatable.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the result and its reports go; by default a new folder in results/."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document on stdout, and nothing else there.")]


console = Console(markup=False, highlight=False)


def status(verdict: str | None) -> Exit:
    """A run with no verdict is simply done."""
    return Exit[verdict.upper()] if verdict else Exit.PASS


def complain(message: str) -> None:
    print(f"sdrss: {message}", file=sys.stderr)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def print_table(headers: Iterable[str], rows: Iterable[Iterable[object]], text_columns: int = 1) -> None:
    """The first `text_columns` are set to the left, and the others, numbers, to the right."""
    columns = (
        Column(header, justify="left" if i < text_columns else "right", overflow="fold")
        for i, header in enumerate(headers)
    )
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*map(str, row))
    console.print(table)


def print_fields(fields: dict[str, object]) -> None:
    width = max(map(len, fields))
    for label, value in fields.items():
        print(f"{label:{width}}  {value}")


def print_list(title: str, lines: list[str]) -> None:
    if lines:
        print(f"\n{title}:", *(f"  {line}" for line in lines), sep="\n")
