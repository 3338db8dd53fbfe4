"""The simulator and the virtual UE in one process, which saves starting an interpreter. Only samples pass."""

import queue
import threading
from contextlib import contextmanager
from functools import partial
from unittest import mock

import numpy as np

import sdrss
from sdrss.procedures.nr.setup import NrSetup
from sdrss.radio.stream import RadioFaults
from sdrss.ue.lte.profile import profile_of
from sdrss.ue.lte.virtual import serve
from sdrss.ue.nr import profile as nr_profile
from sdrss.ue.nr import virtual as nr
from sdrss.ue.process import switch_on


class Closed(Exception):
    pass


class End:
    def __init__(self, outgoing, incoming):
        self.faults = RadioFaults()
        self.outgoing, self.incoming = outgoing, incoming
        self.rest = [np.empty((0, 0))] * len(incoming)

    def send(self, carrier, samples):
        self.outgoing[carrier].put(samples.copy())

    def receive(self, carrier, out):
        while out.shape[1]:
            if not self.rest[carrier].shape[1]:
                self.rest[carrier] = self.incoming[carrier].get(timeout=120)
            if isinstance(self.rest[carrier], Exception):
                raise self.rest[carrier]
            n = min(out.shape[1], self.rest[carrier].shape[1])
            out[:, :n] = self.rest[carrier][: len(out), :n]
            out, self.rest[carrier] = out[:, n:], self.rest[carrier][:, n:]


def _serve_nr(profile, nas, radio):
    for _ in nr.live(profile, nas, radio):
        pass


@contextmanager
def threaded_ue(setup, nas=None):
    antennas, serves = switch_on(setup.ue_settings, setup.name)
    if nas and isinstance(setup, NrSetup):
        serves = partial(_serve_nr, nr_profile.profile_of(setup.ue_settings), nas)
    elif nas:
        serves = partial(serve, profile_of(setup.settings, setup.name), nas)
    downlink, uplink = [queue.SimpleQueue() for _ in antennas], [queue.SimpleQueue()]

    def live():
        try:
            serves(End(uplink, downlink))
        except Exception as error:
            uplink[0].put(error)

    thread = threading.Thread(target=live)
    thread.start()
    try:
        yield End(downlink, uplink)
    finally:
        for each in downlink:
            each.put(Closed())
        thread.join()


def attach(test, frames, settings=None, nas=None, **options):
    """`sdrss.run` with a fixed seed and no wait for the SCells. A `nas` carries a UE's memory from run to run."""
    settings = {"seed": 1, "procedure.activation_wait_ms": 0, **(settings or {})}
    with mock.patch("sdrss.procedures.running.open_radio", partial(threaded_ue, nas=nas)):
        return sdrss.run(test, frames=frames, settings=settings, **options)


def run(test, frames, settings=None, **options):
    """The same with a UE that starts out connected."""
    return attach(test, frames, {"procedure.attach": False, **(settings or {})}, **options)


def run_nr(test, frames, settings, **options):
    """With no other settings than those given, which a BLER test would refuse."""
    with mock.patch("sdrss.procedures.running.open_radio", threaded_ue):
        return sdrss.run(test, frames=frames, settings=settings, **options)
