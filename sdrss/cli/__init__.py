"""The sdrss command."""

import gc
import io
import signal
import sys
from importlib import import_module
from types import FrameType
from typing import Annotated, Any, TextIO

import typer
from typer.core import TyperGroup

import sdrss
from sdrss.cli.common import Exit, complain
from sdrss.errors import SdrssError, SettingsError

# Each command's module, which holds a function `command` or a group `app`, and its line in the help.
_COMMANDS = {
    "list": ("listing", "List the tests or the reference channels."),
    "show": ("show", "Show a test or a channel, resolved."),
    "run": ("run", "Run a test, or a plan of several, against a UE."),
    "ue": ("ue", "Be the virtual UE."),
    "stress": ("stress", "Load the simulator on the wall clock."),
    "campaign": ("campaign", "Measure many test points, on this host or a cluster."),
    "generate": ("generate", "Write a waveform as a SigMF recording."),
    "analyze": ("analyze", "Find, decode and measure the cell in a recording."),
    "report": ("report", "Write a saved result as HTML, JUnit XML and CSV."),
    "doctor": ("doctor", "Check the host and the bench."),
    "calibrate": ("calibrate", "Measure each radio's delay over a cable."),
    "benchmark": ("benchmark", "Time the signal path on one core."),
    "serve": ("serve", "Take SCPI commands on a TCP socket."),
}


class _OnDemand(TyperGroup):
    """The signal path takes over a second to load, so a command is only a line of help until it is called."""

    def resolve_command(self, ctx: Any, args: list[str]) -> tuple[str | None, Any, list[str]]:
        name, _, rest = super().resolve_command(ctx, args)
        module = import_module(f"sdrss.cli.{_COMMANDS[str(name)][0]}")
        if hasattr(module, "app"):
            return name, typer.main.get_group(module.app), rest
        single = typer.Typer(add_completion=False, rich_markup_mode=None)
        single.command(name)(module.command)
        return name, typer.main.get_command(single), rest


app = typer.Typer(cls=_OnDemand, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _name, (_, _summary) in _COMMANDS.items():
    app.command(_name, help=_summary)(lambda: None)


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


class _Output(io.FileIO):
    """A reader that leaves, as `head` does, must not turn the status into 1, which means that the UE failed."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def _outliving_its_reader(stream: TextIO) -> TextIO:
    raw = _Output(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, stream.errors, line_buffering=True)


def main() -> None:
    sys.stdout, sys.stderr = (each and _outliving_its_reader(each) for each in (sys.stdout, sys.stderr))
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
