"""sdrss run"""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Annotated

import typer
from rich import progress as bars
from rich.console import Console

from sdrss import config
from sdrss.cli import common
from sdrss.cli.common import BenchFile, Exit, Frames, Json, Seed, Set, Snr
from sdrss.errors import SettingsError
from sdrss.procedures.running import KEYS_NAME, TRACE_NAME, Run
from sdrss.procedures.setup import resolve
from sdrss.procedures.sustained_rate import Progress
from sdrss.report.journal import log
from sdrss.report.result import FILE_NAME, Result

_RESULTS = Path("results")
_STYLES = {"pass": "bold green", "fail": "bold red", "inconclusive": "bold yellow"}
_LOG_EVERY_FRAMES = 100


def command(
    test: Annotated[str, typer.Argument(metavar="TEST|PLAN.yaml", help="A test's name, or a plan file.")],
    frames: Frames = None,
    seed: Seed = None,
    snr: Snr = None,
    bench: BenchFile = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where result.json goes; by default a new folder in results/.")
    ] = None,
    overrides: Set = None,
    pcap: Annotated[bool, typer.Option("--pcap", help=f"Write DIR/{TRACE_NAME}, for Wireshark.")] = False,
    keys: Annotated[bool, typer.Option("--keys", help=f"Write the trace, and its keys as DIR/{KEYS_NAME}.")] = False,
    as_json: Json = False,
) -> None:
    """Run a test against a UE. With no bench, that is the virtual UE on a loopback."""
    setup = resolve(config.load(test, bench, config.with_options(overrides or (), frames, seed, snr)))
    folder = out or _new_folder(setup.in_force.test.name)
    run = Run(setup, pcap, keys)
    try:
        with _live_progress() as progress, _live_steps():
            verdict = run.execute(folder, progress).verdict
    finally:
        if run.result and as_json:
            print(run.result.to_json())
        elif run.result:
            _print_result(run.result, folder / FILE_NAME if run.saved else None)
    raise typer.Exit(Exit[str(verdict).upper()])


def _new_folder(test: str) -> Path:
    name = f"{test}_{datetime.now():%Y%m%d-%H%M%S}"
    attempts = count(1)
    try:
        _RESULTS.mkdir(exist_ok=True)
        while True:
            attempt = next(attempts)
            folder = _RESULTS / (name if attempt == 1 else f"{name}_{attempt}")
            try:
                folder.mkdir()
            except FileExistsError:  # a run that started in the same second has it
                continue
            return folder
    except OSError as error:
        raise SettingsError(f"Results cannot be saved in {_RESULTS}: {error.strerror}. Use --out.") from None


@contextmanager
def _live_progress() -> Iterator[Callable[[Progress], None]]:
    """On stderr: a bar, which a thread of its own draws, or a line now and then for a log."""
    terminal = Console(stderr=True)
    if not terminal.is_terminal:
        yield _log
        return
    columns = (bars.TextColumn("{task.description:11}"), bars.BarColumn(24), bars.TextColumn("{task.fields[figures]}"))
    with bars.Progress(*columns, console=terminal, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("starting", total=None, figures="")
        yield lambda now: bar.update(
            task, description=now.stage, completed=now.frame, total=now.frames, figures=_figures(now)
        )


@contextmanager
def _live_steps() -> Iterator[None]:
    """On whatever stderr is now, which may be the bar's stand-in that prints above it."""
    handler = logging.StreamHandler(sys.stderr)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def _log(now: Progress) -> None:
    if now.frames and now.frame % _LOG_EVERY_FRAMES == 0:
        print(f"{now.stage:11} {_figures(now)}", file=sys.stderr)


def _figures(now: Progress) -> str:
    frames = f"frame {now.frame}" + (f"/{now.frames}" if now.frames else "")
    if now.tb_success_percent is None:
        return frames
    return f"{frames}  A {now.tb_success_percent:.1f} %  {now.throughput_mbps:.1f} Mbit/s"


def _print_result(result: Result, path: Path | None) -> None:
    counters, limit = result.counters, result.tb_success_limit_percent
    verdict = str(result.verdict)
    common.console.print(f"\n{result.test}: {verdict.upper()}", style=_STYLES[verdict])
    print(*(f"  {reason}\n" for reason in result.reasons), sep="")
    if result.tb_success_percent is not None:
        loss = "not measured" if result.pdcp_sdu_loss is None else result.pdcp_sdu_loss
        common.print_fields(
            {
                "TB success rate A": f"{result.tb_success_percent:.2f} %  (limit {limit:g} %)",
                "PDCP SDU loss B": f"{loss}  ({counters.dl_pdcp} sent, {counters.ul_pdcp} returned)",
                "Transport blocks": f"{counters.dl_newtx} new, {counters.dl_retx} retransmitted",
                "Throughput": f"{result.throughput_mbps:.1f} Mbit/s",
                "HARQ reports": f"{result.feedback.pucch} on PUCCH, {result.feedback.pusch} on PUSCH",
                "Time": f"{result.frames} frames measured, {result.wall_seconds:.1f} s in all",
            }
        )
        print()
        common.print_table(
            ["Carrier", "Channel", "ACK", "NACK", "DTX"],
            ([f"SCell {n}" if n else "PCell", c.channel, c.ack, c.nack, c.dtx] for n, c in enumerate(result.carriers)),
            text_columns=2,
        )
    common.print_list("Deviations from the specified test", result.deviations)
    common.print_list("Notes", result.notes)
    if path:
        print(f"\nSaved as {path}")
