"""Opens the bench's radio: ZeroMQ to a UE that the user runs, or to a virtual UE that is started here."""

import select
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sdrss.config import Bench, Settings
from sdrss.config.bench import Radio as RadioSettings
from sdrss.errors import BenchError
from sdrss.radio.stream import Radio
from sdrss.radio.zmq import ZmqRadio
from sdrss.signalling.connection import Connection

_START_S = 60  # for an interpreter to load on a busy machine
_LONGEST_FOLDER = 70  # a socket's whole path must fit in 107 bytes


@contextmanager
def open_radio(settings: Settings, connection: Connection) -> Iterator[Radio]:
    carriers, ports = len(connection.cells), connection.pcell.ports
    radio, watch = settings.bench.radio, None
    with ExitStack() as stack:
        if radio.driver == "loopback":
            radio = stack.enter_context(_private_sockets(carriers * ports, radio.timeout_s))
            # The UE learns neither the seed nor the propagation.
            own = Settings(plan=settings.plan.model_copy(update={"seed": None}), bench=Bench(radio=radio))
            watch = stack.enter_context(_virtual_ue(own)).check
        downlink, uplink = radio.by_carrier(carriers, ports)
        yield stack.enter_context(ZmqRadio(downlink, uplink, "UE", radio.timeout_s, watch=watch))


@contextmanager
def _private_sockets(channels: int, timeout_s: float) -> Iterator[RadioSettings]:
    parent = tempfile.gettempdir()
    with tempfile.TemporaryDirectory(
        prefix="sdrss-", dir=parent if len(parent.encode()) < _LONGEST_FOLDER else "/tmp"
    ) as folder:
        downlink, uplink = (tuple(f"ipc://{folder}/{name}{i}" for i in range(channels)) for name in ("dl", "ul"))
        yield RadioSettings(driver="zmq", downlink=downlink, uplink=uplink, timeout_s=timeout_s)


class _Child:
    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self._process = process

    def start(self, settings: Settings) -> None:
        stdin, stdout = self._process.stdin, self._process.stdout
        assert stdin and stdout
        try:
            stdin.write(settings.model_dump_json().encode() + b"\n")
        except BrokenPipeError:
            self._process.wait()
        if not select.select([stdout], [], [], _START_S)[0]:
            raise BenchError(f"The virtual UE did not start within {_START_S} s.")
        if not stdout.readline():
            self._process.wait()
        self.check()

    def check(self) -> None:
        if (status := self._process.poll()) is not None:
            how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            raise BenchError(f"The virtual UE {how}.")


@contextmanager
def _virtual_ue(settings: Settings) -> Iterator[_Child]:
    # Started from the package's own folder, it runs this very code. In its own session, Ctrl-C does not reach it.
    with subprocess.Popen(
        [sys.executable, "-m", "sdrss.ue.process"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parents[2],
        start_new_session=True,
    ) as process:
        try:
            child = _Child(process)
            child.start(settings)
            yield child
        finally:
            process.kill()
            process.wait()
