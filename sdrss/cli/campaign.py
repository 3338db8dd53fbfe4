"""sdrss campaign"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import progress as bars
from rich.console import Console

from sdrss import config
from sdrss.catalog.uplink import UplinkPoint, select_uplink_points
from sdrss.cli import common, reporting
from sdrss.cli.common import Json, Set
from sdrss.errors import SettingsError
from sdrss.procedures.lte.uplink.campaign import Campaign, Progress
from sdrss.procedures.lte.uplink.settings import campaign_settings
from sdrss.report import campaign as report

app = typer.Typer(rich_markup_mode=None, help="Measure many test points, on this host or a cluster.")


@app.command("uplink")
def uplink(
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUE",
            help="Only points with this value. Repeatable: a column given twice takes either value. "
            "standard=36.104 selects the further points of that standard.",
        ),
    ] = None,
    only_list: Annotated[bool, typer.Option("--list", help="List the points, and run nothing.")] = False,
    snr_offset: Annotated[float | None, typer.Option(metavar="DB", help="Add this to each point's SNR.")] = None,
    margin: Annotated[bool, typer.Option("--margin", help="Also find how much lower each SNR could be.")] = False,
    sweep: Annotated[bool, typer.Option("--sweep", help="Find the margin, and plot the curve around it.")] = False,
    cluster: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seeds fading, noise and data; by default 0.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to save, and to resume from; by default a new folder in results/."),
    ] = None,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Test the uplink receiver at the 420 points of 36.141 8.2 and 8.3."""
    points = select_uplink_points(map(_condition, where or ()))
    settings = campaign_settings(config.with_options(overrides or (), seed=seed), snr_offset)
    if only_list:
        _list(points, as_json)
        return
    campaign, folder = Campaign(points, settings, margin, sweep, cluster), reporting.resumable_folder(out, "uplink")
    try:
        with _live_progress() as progress, reporting.live_steps():
            verdict = campaign.execute(folder, progress)["verdict"]
    finally:
        if campaign.document and as_json:
            common.print_json(campaign.document)
        elif campaign.document:
            _print_result(campaign.document, folder)
    raise typer.Exit(common.status(verdict))


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise SettingsError(f"{text!r} is not COLUMN=VALUE, such as clause=8.2.1.")
    return column, value


def _list(points: list[UplinkPoint], as_json: bool) -> None:
    if as_json:
        common.print_json({"points": [point.columns for point in points]})
    else:
        width = max(len(point.name) for point in points)
        for point in points:
            stand_in = "  (TBD: from 36.104)" if point.snr_db is None else ""
            print(f"{point.name:{width}}  {point.required_snr_db():5.1f} dB  {point.criterion}{stand_in}")


@contextmanager
def _live_progress() -> Iterator[Progress]:
    """A bar on a terminal. A log has the line that each point gets."""
    terminal = Console(stderr=True)
    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), "points", bars.TimeElapsedColumn())
    bar = bars.Progress(*columns, console=terminal, transient=True, refresh_per_second=2)
    task = bar.add_task("", total=None)
    with bar if terminal.is_terminal else nullcontext():
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _print_result(document: report.Document, folder: Path) -> None:
    rows = document["points"]
    print(f"\nuplink: {document['verdict'].upper()}", *(f"  {reason}" for reason in document["reasons"]), "", sep="\n")
    entries = []
    for standard in dict.fromkeys(row["standard"] for row in rows):
        clauses = [entry for entry in document["summary"] if entry["standard"] == standard]
        whole = report.tally([row for row in rows if row["standard"] == standard])
        entries += [*clauses, {"standard": standard, "clause": "all", **whole}] if len(clauses) > 1 else clauses
    _print_summary(entries, with_margins=any(row["margin_db"] is not None for row in rows))
    for verdict, title in (("fail", "Failed"), ("inconclusive", "Inconclusive")):
        own = [row for row in rows if row["verdict"] == verdict and row["trials"]]
        common.print_list(title, [f"{row['name']}: {' '.join(row['reasons'])}" for row in own])
    common.print_list("Deviations from the specified test", document["deviations"])
    common.print_list("Notes", document["notes"])
    print(f"\nSaved in {folder}" + ("" if document["complete"] else f". To resume, run it again with --out {folder}."))


def _print_summary(entries: list[dict[str, Any]], with_margins: bool) -> None:
    """In Markdown, which reads well in a terminal and goes into a report as it is."""
    titles = {"standard": "Standard", "clause": "Clause", "points": "Points", "stand_ins": "TBD", "passed": "Passed"}
    titles |= {"failed": "Failed", "inconclusive": "Inconclusive"}
    if with_margins:
        titles |= {"smallest_margin_db": "Smallest margin, dB", "median_margin_db": "Median, dB"}
    table = [list(titles.values()), ["-" * len(title) for title in titles.values()]]
    table += [[_cell(entry[key]).rjust(len(title)) for key, title in titles.items()] for entry in entries]
    for cells in table:
        print(f"| {' | '.join(cells)} |")


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:.1f}" if isinstance(value, float) else str(value)
