"""sdrss ue"""

import sys
from functools import partial
from typing import Annotated

import typer

from sdrss import config
from sdrss.cli.common import BenchFile, Set
from sdrss.procedures.setup import resolve
from sdrss.ue import process


def command(
    test: Annotated[
        str,
        typer.Argument(metavar="[TEST|PLAN.yaml]", help="A test with the carriers that the UE is to have."),
    ] = "lte-8.7.5.2.2-5",
    bench: BenchFile = None,
    overrides: Set = None,
) -> None:
    """Be the virtual UE, for one run after another, on the bench's ZeroMQ endpoints."""
    settings = config.load(test, bench, [("radio.driver", "zmq"), *(overrides or ())])
    announce = partial(print, "Waiting for a simulator. Ctrl-C ends the UE.", file=sys.stderr)
    process.run(resolve(settings).ue_settings if isinstance(settings, config.NrSettings) else settings, announce)
