"""The standard's large tables, kept as CSV."""

from importlib.resources import files


def read(name: str) -> list[tuple[int, ...]]:
    lines = (files(__name__) / f"{name}.csv").read_text().splitlines()
    return [tuple(map(int, line.split(","))) for line in lines if not line.startswith("#")]
