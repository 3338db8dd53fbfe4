"""The virtual UE as a process. Run as a module, it is the loopback's: it gets a test's name, and settings on stdin."""

import gc
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NoReturn

from sdrss.config import NrSettings, Settings
from sdrss.config.nr import is_nr
from sdrss.radio.stream import Radio
from sdrss.radio.zmq import SilenceError, ZmqRadio
from sdrss.signalling.loading import load_codecs
from sdrss.ue.lte import profile as lte_profile
from sdrss.ue.lte import virtual as lte
from sdrss.ue.nr import profile as nr_profile
from sdrss.ue.nr import virtual as nr


def switch_on(
    settings: Settings | NrSettings, on_the_air: str | None = None
) -> tuple[Sequence[int], Callable[[Radio], object]]:
    """Its antennas on each carrier of the test `on_the_air`, and what serves a simulator until the radio raises."""
    load_codecs(settings)
    if isinstance(settings, NrSettings):
        own = nr_profile.profile_of(settings)
        nas = nr.new_nas(own)
        return own.antennas, lambda radio: deque(nr.live(own, nas, radio), maxlen=0)
    profile = lte_profile.profile_of(settings, on_the_air)
    return [cell.ports for cell in profile.front], partial(lte.serve, profile, lte.new_nas(profile))


def run(
    settings: Settings | NrSettings, ready: Callable[[], None], on_the_air: str | None = None, patient: bool = False
) -> NoReturn:
    """Serves one simulator after another. It gives up on one that goes, or is silent for long, unless `patient`."""
    antennas, serve = switch_on(settings, on_the_air)
    gc.freeze()  # all that is here now stays
    downlink, uplink = settings.bench.radio.by_carrier(antennas)
    timeout_s = None if patient else settings.bench.radio.timeout_s
    while True:
        with ZmqRadio([uplink[0][:1]], downlink, "simulator", timeout_s, wait_for_peer=True) as radio:
            ready()
            with suppress(SilenceError):
                serve(radio)


def _exit_with_parent() -> None:
    """However the simulator ends, its end of the pipe closes."""
    sys.stdin.read()
    os._exit(0)


if __name__ == "__main__":
    given = (NrSettings if is_nr(sys.argv[1]) else Settings).model_validate_json(sys.stdin.readline())
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    run(given, lambda: print("ready", flush=True), sys.argv[1], patient=True)
