"""The sdrss command."""

import gc
import signal
import sys
from types import FrameType
from typing import Annotated

import typer

import sdrss
from sdrss.cli import benchmark, calibrate, campaign, doctor, generate, listing, run, show, stress, ue
from sdrss.cli.common import Exit, complain
from sdrss.errors import SdrssError, SettingsError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("list")(listing.command)
app.command("show")(show.command)
app.command("run")(run.command)
app.command("ue")(ue.command)
app.command("stress")(stress.command)
app.add_typer(campaign.app, name="campaign")
app.command("generate")(generate.command)
app.command("doctor")(doctor.command)
app.command("calibrate")(calibrate.command)
app.command("benchmark")(benchmark.command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sdrss {sdrss.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """The network side of 3GPP conformance tests.

    Exit status: 0 pass or done, 1 fail, 2 wrong usage or settings, 3 inconclusive, 4 bench error, 130 interrupted.
    """


_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def _interrupt(number: int, frame: FrameType | None) -> None:
    """A second Ctrl-C must not cut short the saving of the result."""
    for each in _STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt


def main() -> None:
    for each in _STOP_SIGNALS:
        signal.signal(each, _interrupt)
    try:
        app(prog_name="sdrss")
    except SdrssError as error:
        complain(str(error))
        sys.exit(Exit.USAGE if isinstance(error, SettingsError) else Exit.BENCH)
    except Exception:
        # Python's own status for this is 1, which a script would take for a verdict.
        sys.excepthook(*sys.exc_info())
        complain("This is a fault in sdrss itself, and says nothing of the UE.")
        sys.exit(Exit.BENCH)
    finally:
        gc.freeze()  # or the last collection takes half a second
