"""sdrss run, for a plan of several tests."""

from pathlib import Path

from sdrss.cli import common, reporting
from sdrss.cli.common import Exit
from sdrss.procedures.suite import SuiteRun, folder_name
from sdrss.report.summary import FILE_NAME, Entry, Summary
from sdrss.report.text import two_places, visible


def execute(run: SuiteRun, out: Path | None, as_json: bool) -> Exit:
    """Gives the status of the worst test."""
    folder = reporting.resumable_folder(out, folder_name(run.name))
    try:
        with reporting.live_progress() as progress, reporting.live_steps():
            summary = run.execute(folder, progress)
    finally:
        if run.summary and as_json:
            print(run.summary.to_json())
        elif run.summary:
            _print_summary(run.summary, folder)
    return common.status(summary.verdict) if summary.complete else Exit.BENCH


def _print_summary(summary: Summary, folder: Path) -> None:
    reporting.print_verdict(summary.name, summary.verdict, summary.reasons)
    for cells in (["Verdict", "A, %", "B", "Mbit/s", "Test"], *map(_cells, summary.tests)):
        print("{:12} {:>7} {:>6} {:>7}  {}".format(*cells))  # a long name must stay on its line
    ended = [each for each in summary.tests if each.attempts and each.reasons]
    common.print_list("Not passed", [visible(f"{each.name}: {' '.join(each.reasons)}") for each in ended])
    if deviating := sum(bool(each.result and each.result.deviations) for each in summary.tests):
        print(f"\n{deviating} of the tests deviate from the specified ones. The report lists how.")
    if (folder / FILE_NAME).exists():
        reporting.print_saved(folder / FILE_NAME)
    if not summary.complete:
        print(visible(f"To resume, run it again with --out {folder}."))


def _cells(entry: Entry) -> list[str]:
    result, end = entry.result, (entry.verdict if entry.state == "done" else None) or entry.state
    if not result or result.tb_success_percent is None:
        return [end, "-", "-", "-", entry.name]
    loss = "-" if result.pdcp_sdu_loss is None else str(result.pdcp_sdu_loss)
    return [end, two_places(result.tb_success_percent), loss, f"{result.throughput_mbps:.1f}", entry.name]
