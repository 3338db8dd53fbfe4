"""sdrss serve"""

import asyncio
import signal
import socket
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated

import typer

from sdrss import config
from sdrss.catalog import names
from sdrss.cli.common import Exit, complain
from sdrss.errors import SettingsError
from sdrss.remote.instrument import Instrument
from sdrss.remote.server import Server, listen
from sdrss.report.folders import RESULTS, prepare_folder


def command(
    bench_files: Annotated[
        list[Path] | None,
        typer.Option("--bench", metavar="FILE", help="A bench for clients to choose. Repeatable; the first is chosen."),
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen. There is no password.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="With 0, a free one.")] = 5025,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Each run gets a new folder in this one.")] = RESULTS,
) -> None:
    """Take SCPI commands on a TCP socket. With no bench, tests run against the virtual UE."""
    instrument = Instrument(_benches(bench_files or []), out.absolute())
    if not host.strip():  # as from a script's unset variable, which a socket would take for every address
        raise SettingsError("--host is empty; give an address, such as 127.0.0.1.")
    with listen(host, port) as listener:
        prepare_folder(out)
        asyncio.run(_serve(Server(instrument), listener))
    raise typer.Exit(Exit.INTERRUPTED)


def _benches(files: list[Path]) -> dict[str, config.Bench]:
    """The virtual UE is not offered beside the user's benches, or a script that forgot to choose would pass on it."""
    benches: dict[str, config.Bench] = {}
    for file in files:
        if not (file.stem.isascii() and file.stem.isprintable()):
            raise SettingsError(f"{file}: clients know a bench by its file's name, so that must be ASCII.")
        if names.fold(file.stem) in map(names.fold, benches):
            raise SettingsError(f"{file}: clients know a bench by its file's name, and another is called {file.stem}.")
        benches[file.stem] = config.load_bench(file)
    return benches or {"loopback": config.Bench()}


async def _serve(server: Server, listener: socket.socket) -> None:
    closing = asyncio.Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(each, closing.set)
    address, port = listener.getsockname()[:2]
    if not ip_address(address).is_loopback:
        complain("Whoever reaches this address can run tests, and so transmit.")
    print(f"Listening as TCPIP::{f'[{address}]' if ':' in address else address}::{port}::SOCKET", flush=True)
    await server.serve(listener, closing)
