"""The simulator and the virtual UE in one process, which saves starting an interpreter. Only samples pass."""

import queue
import threading
from contextlib import contextmanager
from unittest import mock

import numpy as np

import sdrss
from sdrss.radio.stream import RadioFaults
from sdrss.ue.virtual import serve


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
            out[:, :n] = self.rest[carrier][:, :n]
            out, self.rest[carrier] = out[:, n:], self.rest[carrier][:, n:]


@contextmanager
def threaded_ue(settings, connection):
    downlink, uplink = [queue.SimpleQueue() for _ in connection.cells], [queue.SimpleQueue()]

    def live():
        try:
            serve(connection, settings.plan.virtual_ue, End(uplink, downlink))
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


def run(test, frames, settings=None, **options):
    """`sdrss.run` with a fixed seed and no wait for the SCells."""
    settings = {"seed": 1, "procedure.activation_wait_ms": 0, **(settings or {})}
    with mock.patch("sdrss.procedures.running.open_radio", threaded_ue):
        return sdrss.run(test, frames=frames, settings=settings, **options)
