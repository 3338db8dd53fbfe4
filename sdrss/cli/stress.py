"""sdrss stress"""

from pathlib import Path
from typing import Annotated

import typer

from sdrss import config
from sdrss.cli import common, reporting
from sdrss.cli.common import BenchFile, Json, Out, Seed, Set
from sdrss.procedures.setup import resolve
from sdrss.procedures.stress import Stress
from sdrss.report.result import Result


def command(
    test: Annotated[str, typer.Argument(metavar="TEST|PLAN.yaml", help="The test whose load to carry.")],
    seconds: Annotated[float, typer.Option(metavar="S", help="How much air time.")] = 10.0,
    unpaced: Annotated[bool, typer.Option("--unpaced", help="Go as fast as it can, with no radio.")] = False,
    nack_percent: Annotated[float, typer.Option(metavar="P", help="The share of blocks to NACK.")] = 0.0,
    seed: Seed = None,
    bench: BenchFile = None,
    out: Out = None,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Load the simulator on the wall clock. A responder stands in for the UE, so there is no verdict."""
    setup = resolve(config.load(test, bench, config.with_options(overrides or (), seed=seed)))
    reporting.execute(Stress(setup, seconds, not unpaced, nack_percent), out, as_json, _print_result)


def _print_result(result: Result, path: Path | None) -> None:
    figures, radio = result.stress, result.radio
    assert figures is not None
    print(
        f"\n{result.test}: {result.air_seconds:g} s of stress on {figures.threads} threads", *result.reasons, sep="\n"
    )
    fields: dict[str, object] = {
        "Speed": f"{figures.speed:.2f} times real time, on {figures.cpu_cores:.2f} cores",
        "Throughput": f"{result.throughput_mbps:.1f} Mbit/s",
        "Late subframes": f"{radio.late} of {round(1000 * result.air_seconds)}" if figures.paced else "no deadline",
        "Other faults": f"{radio.underflows} underflows, {radio.overflows} overflows, {radio.clipped} clipped",
    }
    if figures.memory_mb:
        fields["Memory"] = (
            f"{figures.memory_mb[0]:g} MB after a tenth of the time, {figures.memory_mb[-1]:g} at the end"
        )
    common.print_fields(fields | reporting.timing_fields(result))
    common.print_list("Deviations from the specified test", result.deviations)
    common.print_list("Notes", result.notes)
    if path:
        reporting.print_saved(path)
