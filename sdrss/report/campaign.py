"""A campaign's result: its summary, and its JSON and CSV files. docs/results.md describes each field."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from sdrss.errors import BenchError
from sdrss.report.result import Verdict, set_aside

FORMAT = 1
JSON_NAME, CSV_NAME = "campaign.json", "campaign.csv"

Document = dict[str, Any]
Row = dict[str, Any]  # one point's


def verdict(rows: Sequence[Row]) -> Verdict:
    verdicts = {row["verdict"] for row in rows}
    return "fail" if "fail" in verdicts else "inconclusive" if "inconclusive" in verdicts else "pass"


def summary(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """An entry for each clause."""
    clauses: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        clauses.setdefault((row["standard"], row["clause"]), []).append(row)
    return [{"standard": standard, "clause": clause, **tally(own)} for (standard, clause), own in clauses.items()]


def tally(rows: Sequence[Row]) -> dict[str, Any]:
    verdicts = [row["verdict"] for row in rows]
    margins = [row["margin_db"] for row in rows]
    known = None not in margins  # or the smallest might be the one that is missing
    return {
        "points": len(rows),
        "stand_ins": sum(row["snr_db"] is None for row in rows),
        "passed": verdicts.count("pass"),
        "failed": verdicts.count("fail"),
        "inconclusive": verdicts.count("inconclusive"),
        "smallest_margin_db": min(margins) if known else None,
        "median_margin_db": round(median(margins), 2) if known else None,
    }


def line(row: Row) -> str:
    rates = (
        f"{metric} {rate['percent']:.3g} % ({rate['low_percent']:.3g} to {rate['high_percent']:.3g})"
        for metric, rate in row["metrics"].items()
        if rate["limit_percent"] is not None
    )
    margin = "" if row["margin_db"] is None else f", margin {row['margin_db']:.1f} dB"
    stand_in = " (TBD: from 36.104)" if row["snr_db"] is None else ""
    return f"{row['name']} at {row['tested_snr_db']:g} dB{stand_in}: {row['verdict']}, {', '.join(rates)}{margin}"


def save(document: Document, folder: Path) -> None:
    """Each file appears whole or not at all, and an earlier one is kept."""
    for name, text in ((JSON_NAME, json.dumps(document, indent=2) + "\n"), (CSV_NAME, _table(document["points"]))):
        draft = folder / f".{name}"
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(set_aside(folder / name))
        except OSError as error:
            raise BenchError(f"{folder / name} cannot be saved: {error.strerror}.") from None


def _table(rows: Sequence[Row]) -> str:
    flat = [_flat(row) for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(column for row in flat for column in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(flat)
    return text.getvalue()


def _flat(row: Row) -> Mapping[str, object]:
    plain = {column: value for column, value in row.items() if column not in ("metrics", "curve")}
    rates = {f"{metric}_{key}": value for metric, rate in row["metrics"].items() for key, value in rate.items()}
    return plain | {"bandwidth_mhz": f"{row['bandwidth_mhz']:g}", "reasons": " ".join(row["reasons"])} | rates
