"""The virtual UE as a process. Run as a module, it is the loopback's: its settings come on stdin."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from sdrss.config import Settings, effective
from sdrss.radio.zmq import SilenceError, ZmqRadio
from sdrss.signalling.connection import preconfigured
from sdrss.ue.virtual import serve


def run(settings: Settings, ready: Callable[[], None], patient: bool = False) -> None:
    """Waits for a simulator, and returns when that has been silent for the bench's timeout, unless `patient`."""
    connection = preconfigured(settings.plan, effective(settings.plan))
    downlink, uplink = settings.bench.radio.by_carrier(len(connection.cells), connection.pcell.ports)
    timeout_s = None if patient else settings.bench.radio.timeout_s
    with ZmqRadio(uplink, downlink, "simulator", timeout_s, wait_for_peer=True) as radio, suppress(SilenceError):
        ready()
        serve(connection, settings.plan.virtual_ue, radio)


def _exit_with_parent() -> None:
    """However the simulator ends, its end of the pipe closes."""
    sys.stdin.read()
    os._exit(0)


if __name__ == "__main__":
    given = Settings.model_validate_json(sys.stdin.readline())
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    run(given, ready=lambda: print("ready", flush=True), patient=True)
