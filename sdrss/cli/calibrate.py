"""sdrss calibrate"""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from sdrss import config
from sdrss.cli.common import Json, Set, print_json, print_table
from sdrss.procedures import calibrate
from sdrss.procedures.setup import resolve
from sdrss.radio.calibration import Calibration


def command(
    bench_file: Annotated[Path, typer.Option("--bench", metavar="FILE", help="The radios.")],
    test: Annotated[
        str | None, typer.Argument(metavar="[TEST|PLAN.yaml]", help="Only the devices and rates that this needs.")
    ] = None,
    device: Annotated[int | None, typer.Option(min=0, metavar="N", help="Only this device, counted from 0.")] = None,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Measure each radio's delay from TX to RX over a cable, and store it. This transmits."""
    setup = None if test is None else resolve(config.load(test, bench_file, overrides or ()))
    bench = setup.settings.bench if setup else config.load_bench(bench_file, overrides or ())
    delays = []
    for layout in calibrate.needed(bench, setup, device):
        print(f"{layout.sample_rate_hz / 1e6:g} MS/s: {calibrate.cable(layout)}", file=sys.stderr)
        delays.append(calibrate.calibrate(bench, layout))
    path = Calibration(bench).path
    if as_json:
        print_json({"file": str(path), "delays": [asdict(each) for each in delays]})
    else:
        rows = ([d.args, f"{d.sample_rate_hz / 1e6:g}", d.delay_samples, f"{d.correlation:.2f}"] for d in delays)
        print_table(["Device", "MS/s", "Delay in samples", "Correlation"], rows)
        print(f"\nSaved in {path}")
