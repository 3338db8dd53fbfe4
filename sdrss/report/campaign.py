"""A campaign's result, as campaign.json holds it, and its summary. docs/results.md describes each field."""

from collections.abc import Sequence
from statistics import median
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat

from sdrss.report.result import Verdict
from sdrss.report.summary import worst

FORMAT = 1
FILE_NAME = "campaign.json"

Document = dict[str, Any]
Row = dict[str, Any]  # one point's


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True)


class _Interval(_Strict):
    percent: float
    low_percent: float
    high_percent: float


class _Rate(_Interval):
    limit_percent: PositiveFloat | None


class _Sample(_Interval):
    snr_db: float


class _Point(_Strict):
    name: str
    standard: str
    clause: str
    bandwidth_mhz: float
    criterion: str
    snr_db: float | None
    required_snr_db: float
    tested_snr_db: float
    verdict: Verdict
    reasons: list[str]
    metrics: dict[str, _Rate]
    trials: int
    margin_db: float | None
    margin_error_db: float | None
    curve: list[_Sample]


class Shape(_Strict):
    """What the reports need of a document that is read from a file."""

    campaign: str
    verdict: Verdict
    complete: bool
    reasons: list[str]
    deviations: list[str]
    notes: list[str]
    seed: int
    wall_seconds: float
    sdrss_version: str
    versions: dict[str, str] = {}
    settings: dict[str, Any]
    points: Annotated[list[_Point], Field(min_length=1)]


def verdict(rows: Sequence[Row]) -> Verdict:
    return worst({row["verdict"] for row in rows}) or "pass"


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
