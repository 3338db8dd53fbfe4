"""Reports as CSV."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

from sdrss.report import campaign
from sdrss.report.repeating import written
from sdrss.report.result import Result
from sdrss.report.summary import Summary
from sdrss.report.text import visible

_Row = Mapping[str, object]

# Where a spreadsheet would begin a formula. In much of the world a semicolon starts a cell too, quoted or not.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')
_FIGURES = (
    *("seed", "frames", "air_seconds", "wall_seconds", "throughput_mbps", "tb_success_percent"),
    *("tb_success_limit_percent", "pdcp_sdu_loss", "false_acks", "stalled_blocks", "spoiled_blocks"),
)


def of_result(result: Result) -> str:
    return _table([_result(result)])


def of_timeline(result: Result) -> str:
    return _table(
        [
            each.model_dump()
            | {"throughput_mbps": round(sum(each.throughput_mbps), 3)}
            | {f"carrier_{n}_mbps": mbps for n, mbps in enumerate(each.throughput_mbps)}
            for each in result.timeline
        ]
    )


def of_summary(summary: Summary) -> str:
    swept = dict.fromkeys(key for each in summary.tests for key in each.sweep)
    return _table(
        [
            {"name": each.name, "test": each.test, **swept, "state": each.state, "attempts": each.attempts}
            | (_result(each.result) if each.result else {})
            | {"verdict": each.verdict, "reasons": " ".join(each.reasons), "folder": each.folder}
            | {key: value for key, value in each.sweep.items() if key != "test"}
            for each in summary.tests
        ]
    )


def of_campaign(document: campaign.Document) -> str:
    return _table([_point(row) for row in document["points"]])


def _result(result: Result) -> dict[str, object]:
    responses = {key: sum(getattr(each, key) for each in result.carriers) for key in ("ack", "nack", "dtx")}
    return {
        **{key: getattr(result, key) for key in ("test", "verdict", "complete", "applicable", *_FIGURES)},
        **result.counters.model_dump(),
        **responses,
        "bler": result.bler and result.bler.ratio,
        **(result.channel.model_dump() if result.channel else {}),
        **result.radio.model_dump(),
        "reasons": " ".join(result.reasons),
        "deviations": " ".join(result.deviations),
        "started": result.started,
        "sdrss_version": result.sdrss_version,
    }


def _point(row: campaign.Row) -> _Row:
    plain = {column: value for column, value in row.items() if column not in ("metrics", "curve")}
    rates = {f"{metric}_{key}": value for metric, rate in row["metrics"].items() for key, value in rate.items()}
    return plain | {"bandwidth_mhz": f"{row['bandwidth_mhz']:g}", "reasons": " ".join(row["reasons"])} | rates


def _table(rows: Sequence[_Row]) -> str:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    text = io.StringIO()
    lines: list[Sequence[object]] = [columns, *([row.get(column) for column in columns] for row in rows)]
    csv.writer(text, lineterminator="\n").writerows(map(_cell, line) for line in lines)
    return text.getvalue()


def _cell(value: object) -> object:
    """Text stays on one line, and gets an apostrophe where it would be a formula."""
    if value is None or type(value) in (int, float):
        return value
    text = value if isinstance(value, str) else written(value)
    return _FORMULA.sub(r"\1'", re.sub(r"[\t\n]", " ", visible(text)))
