"""Opens the bench's radio: SoapySDR devices, or ZeroMQ to a UE that the user runs or to a virtual UE started here."""

import os
import select
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path

from sdrss.config import NrSettings, Settings
from sdrss.config.bench import Radio as RadioSettings
from sdrss.errors import BenchError
from sdrss.procedures.setup import Setup
from sdrss.radio.soapy import SoapyRadio
from sdrss.radio.stream import Radio
from sdrss.radio.zmq import SilenceError, ZmqRadio
from sdrss.signalling.loading import load_codecs

_START_S = 60  # for an interpreter to load on a busy machine
_PARTING_S = 0.5  # for a UE to end, or to see that this run has and be ready for the next
_LONGEST_FOLDER = 70  # a socket's whole path must fit in 107 bytes


def open_radio(setup: Setup) -> AbstractContextManager[Radio]:
    return SoapyRadio(setup.layout) if setup.layout else _zmq_radio(setup)


@contextmanager
def _zmq_radio(setup: Setup) -> Iterator[Radio]:
    settings, radio = setup.settings, setup.settings.bench.radio
    with ExitStack() as stack:
        if radio.driver == "loopback":
            radio = stack.enter_context(_private_sockets(sum(setup.antennas), radio.timeout_s))
            stack.enter_context(_virtual_ue(setup.ue_settings.for_ue(radio), setup.name))
        else:
            stack.callback(time.sleep, _PARTING_S)
        downlink, uplink = radio.by_carrier(setup.antennas)
        first, *others = chain(*uplink)
        ignored = others if settings.bench.radio.driver == "zmq" else ()
        yield stack.enter_context(ZmqRadio(downlink, [[first]], "UE", radio.timeout_s, ignored=ignored))


@contextmanager
def _private_sockets(channels: int, timeout_s: float) -> Iterator[RadioSettings]:
    parent = tempfile.gettempdir()
    with tempfile.TemporaryDirectory(
        prefix="sdrss-", dir=parent if len(parent.encode()) < _LONGEST_FOLDER else "/tmp"
    ) as folder:
        downlink, uplink = (tuple(f"ipc://{folder}/{name}{i}" for i in range(channels)) for name in ("dl", "ul"))
        yield RadioSettings(driver="zmq", downlink=downlink, uplink=uplink, timeout_s=timeout_s)


@contextmanager
def _virtual_ue(settings: Settings | NrSettings, on_the_air: str) -> Iterator[None]:
    # Started from the package's own folder, it runs this very code. In its own session, Ctrl-C does not reach it.
    with subprocess.Popen(
        [sys.executable, "-m", "sdrss.ue.process", on_the_air],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # idle ones would spin, on the simulator's core
        start_new_session=True,
    ) as process:
        try:
            _start(process, settings)
            yield
        except (SilenceError, BrokenPipeError):
            with suppress(subprocess.TimeoutExpired):
                status = process.wait(_PARTING_S)
                how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
                raise BenchError(f"The virtual UE {how}.") from None
            raise
        finally:
            process.kill()
            process.wait()


def _start(process: subprocess.Popen[bytes], settings: Settings | NrSettings) -> None:
    assert process.stdin and process.stdout
    process.stdin.write(settings.model_dump_json().encode() + b"\n")
    load_codecs(settings)  # while the UE loads its own
    if not select.select([process.stdout], [], [], _START_S)[0] or not process.stdout.readline():
        raise SilenceError("The virtual UE did not start.")
