"""Reads the packaged tables."""

import csv
from pathlib import Path


def rows(name: str) -> list[dict[str, str]]:
    """The rows of data/NAME.csv. A line that starts with # is a comment."""
    lines = (Path(__file__).parent / "data" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def optional_int(cell: str) -> int | None:
    return int(cell) if cell else None
