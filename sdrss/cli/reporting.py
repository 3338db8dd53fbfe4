"""What `run`, `stress` and `campaign` share: the result's folder, the progress, and showing the result at any end."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich import progress as bars
from rich.console import Console

from sdrss.cli.common import console
from sdrss.procedures.procedure import Progress
from sdrss.procedures.running import Run
from sdrss.report.folders import new_folder
from sdrss.report.journal import log
from sdrss.report.result import FILE_NAME, Result
from sdrss.report.text import visible

_LOG_EVERY_FRAMES = 100
_STYLES = {"pass": "bold green", "fail": "bold red", "inconclusive": "bold yellow"}


def execute(run: Run, out: Path | None, as_json: bool, show: Callable[[Result, Path | None], None]) -> Result:
    folder = out or new_folder(run.name)
    try:
        with live_progress() as progress, live_steps():
            return run.execute(folder, progress)
    finally:
        if run.result and as_json:
            print(run.result.to_json())
        elif run.result:
            show(run.result, folder / FILE_NAME if run.saved else None)


def resumable_folder(out: Path | None, name: str) -> Path:
    if out is None:
        out = new_folder(name)
        print(f"Saving in {out}. If this is stopped, add --out {out} to resume it.", file=sys.stderr)
    return out


def print_verdict(name: str, verdict: str | None, reasons: list[str]) -> None:
    words = verdict.upper() if verdict else "done, with no requirement to judge it by"
    console.print(f"\n{name}: {words}", style=_STYLES.get(verdict or "", "bold"))
    print(*(f"  {reason}\n" for reason in reasons), sep="")


def print_saved(path: Path) -> None:
    page = path.with_suffix(".html")
    print(visible(f"\nSaved as {path}" + f"\nThe report is {page}" * page.is_file()))


def timing_fields(result: Result) -> dict[str, object]:
    timing = result.timing
    rows = {"Processing, µs": timing.processing_us, "Margin, µs": timing.margin_us} if timing else {}
    return {label: "  ".join(f"{name} {us}" for name, us in row.items()) for label, row in rows.items() if row}


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    """On stderr: a bar, which a thread of its own draws, or a line now and then for a log."""
    terminal = Console(stderr=True)
    if not terminal.is_terminal:
        yield _new_log()
        return
    columns = (bars.TextColumn("{task.description:11}"), bars.BarColumn(24), bars.TextColumn("{task.fields[figures]}"))
    with bars.Progress(*columns, console=terminal, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("starting", total=None, figures="")
        yield lambda now: bar.update(
            task, description=now.stage, completed=now.frame, total=now.frames, figures=_figures(now)
        )


@contextmanager
def live_steps() -> Iterator[None]:
    """On whatever stderr is now, which may be the bar's stand-in that prints above it."""
    handler = logging.StreamHandler(sys.stderr)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def _new_log() -> Callable[[Progress], None]:
    """A line for each 100 frames of a stage, or each hundredth of a long one."""
    logged = "", 0

    def write(now: Progress) -> None:
        nonlocal logged
        if now.frames and (part := (now.stage, now.frame // max(_LOG_EVERY_FRAMES, now.frames // 100))) != logged:
            logged = part
            log.info("%-11s %s", now.stage, _figures(now))

    return write


def _figures(now: Progress) -> str:
    frames = f"frame {now.frame}" + (f"/{now.frames}" if now.frames else "")
    if now.tb_success_percent is None:
        return frames
    return f"{frames}  A {now.tb_success_percent:.1f} %  {now.throughput_mbps:.1f} Mbit/s"
