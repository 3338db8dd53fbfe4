"""The virtual UE as a process. Run as a module, it is the loopback's: it gets a test's name, and settings on stdin."""

import gc
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from sdrss.config import Settings
from sdrss.config.bench import Radio as RadioSettings
from sdrss.radio.zmq import SilenceError, ZmqRadio
from sdrss.signalling.loading import load_codecs
from sdrss.ue.lte.profile import Profile, profile_of
from sdrss.ue.lte.virtual import new_nas, serve


def run(profile: Profile, bench: RadioSettings, ready: Callable[[], None], patient: bool = False) -> NoReturn:
    """Serves one simulator after another. It gives up on one that goes, or is silent for long, unless `patient`."""
    if not profile.preconfigured:
        load_codecs()
    gc.freeze()  # all that is here now stays
    nas = new_nas(profile)
    downlink, uplink = bench.by_carrier([cell.ports for cell in profile.front])
    while True:
        radio = ZmqRadio(
            [uplink[0][:1]], downlink, "simulator", None if patient else bench.timeout_s, wait_for_peer=True
        )
        with radio, suppress(SilenceError):
            ready()
            serve(profile, nas, radio)


def _exit_with_parent() -> None:
    """However the simulator ends, its end of the pipe closes."""
    sys.stdin.read()
    os._exit(0)


if __name__ == "__main__":
    given = Settings.model_validate_json(sys.stdin.readline())
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    run(profile_of(given, sys.argv[1]), given.bench.radio, ready=lambda: print("ready", flush=True), patient=True)
