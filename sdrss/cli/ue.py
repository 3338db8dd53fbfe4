"""sdrss ue"""

import sys
from typing import Annotated

import typer

from sdrss import config
from sdrss.cli.common import BenchFile, Set
from sdrss.ue import process


def command(
    test: Annotated[
        str,
        typer.Argument(metavar="[TEST|PLAN.yaml]", help="What the simulator will run: the UE starts out set for it."),
    ] = "lte-8.7.5.2.2-5",
    bench: BenchFile = None,
    overrides: Set = None,
) -> None:
    """Be the virtual UE for one run, on the bench's ZeroMQ endpoints."""
    settings = config.load(test, bench, [("radio.driver", "zmq"), *(overrides or ())])
    process.run(settings, ready=lambda: print(f"Waiting for a simulator to run {settings.plan.test}.", file=sys.stderr))
    print("The simulator has stopped sending.", file=sys.stderr)
