"""Samples over ZeroMQ, in the wire format of srsRAN and GNU Radio.

Each antenna has a socket of its own. The transmitter binds a REP socket and answers each request with bare
complex64 samples, of any length. Neither end has a clock, so the two run in lock-step.
"""

import time
from collections import deque
from collections.abc import Callable, Sequence
from types import TracebackType
from typing import Self

import numpy as np
import zmq

from sdrss.arrays import Complex
from sdrss.errors import BenchError
from sdrss.radio.stream import RadioFaults

_REQUESTS_AHEAD = 8  # as many subframes as HARQ's timing lets one end run ahead of the other
_MOST_QUEUED = 64
_POLL_MS = 100


class SilenceError(BenchError):
    """The other end has stopped, or was never there."""


class _Outlet:
    def __init__(self, socket: zmq.Socket[bytes], endpoint: str) -> None:
        self.socket, self.endpoint = socket, endpoint
        self.queue: deque[bytes] = deque()
        socket.bind(endpoint)

    def write(self, samples: Complex) -> None:
        if not self.queue and self._requested():
            self.socket.send(samples.data)
        else:
            self.queue.append(samples.tobytes())
            self.serve()

    def serve(self) -> None:
        while self.queue and self._requested():
            self.socket.send(self.queue.popleft())

    def _requested(self) -> bool:
        try:
            while self.socket.recv(zmq.NOBLOCK, copy=False).more:
                pass
        except zmq.Again:
            return False
        return True


class _Inlet:
    """A DEALER socket speaks to REP as REQ does, but may have several requests on their way."""

    def __init__(self, socket: zmq.Socket[bytes], endpoint: str) -> None:
        self.socket, self.endpoint = socket, endpoint
        self.pending = memoryview(b"")
        socket.connect(endpoint)
        for _ in range(_REQUESTS_AHEAD):
            self._request()

    def fetch(self) -> bool:
        try:
            frame = self.socket.recv(zmq.NOBLOCK, copy=False)
        except zmq.Again:
            return False
        while frame.more:  # past the envelope
            frame = self.socket.recv(copy=False)
        self.pending = frame.buffer
        self._request()
        return True

    def _request(self) -> None:
        self.socket.send(b"", zmq.SNDMORE)
        self.socket.send(b"\0")


class ZmqRadio:
    """`outputs` and `inputs` list the endpoints of each carrier's antennas.

    `peer` names the other end in errors. `timeout_s` bounds each wait, unless it is None; with `wait_for_peer`, only
    from the first samples on. `watch` is called now and then during a wait, and may raise.
    """

    def __init__(
        self,
        outputs: Sequence[Sequence[str]],
        inputs: Sequence[Sequence[str]],
        peer: str,
        timeout_s: float | None,
        wait_for_peer: bool = False,
        watch: Callable[[], None] | None = None,
    ) -> None:
        self.faults = RadioFaults()
        self._timeout_s, self._awaits_peer = timeout_s, wait_for_peer
        self._peer, self._watch = peer, watch
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._outlets: list[list[_Outlet]] = [[] for _ in outputs]
        self._inlets: list[list[_Inlet]] = [[] for _ in inputs]
        endpoint = ""
        try:
            for outlets, endpoints in zip(self._outlets, outputs, strict=True):
                for endpoint in endpoints:
                    outlets.append(_Outlet(self._socket(zmq.REP, endpoint), endpoint))
            for inlets, endpoints in zip(self._inlets, inputs, strict=True):
                for endpoint in endpoints:
                    inlets.append(_Inlet(self._socket(zmq.DEALER, endpoint), endpoint))
        except zmq.ZMQError as error:
            self.close()
            raise BenchError(f"Cannot open {endpoint}: {zmq.strerror(error.errno or 0)}.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        self._context.destroy(linger=0)

    def send(self, carrier: int, samples: Complex) -> None:
        for outlet, row in zip(self._outlets[carrier], samples, strict=True):
            outlet.write(row)
            if len(outlet.queue) > _MOST_QUEUED:
                self._wait_for_request(outlet)

    def receive(self, carrier: int, out: Complex) -> None:
        for inlet, row in zip(self._inlets[carrier], out, strict=True):
            room = row.view(np.uint8).data
            while room:
                if not inlet.pending:
                    self._wait_for_samples(inlet)
                n = min(len(room), len(inlet.pending))
                room[:n] = inlet.pending[:n]
                room, inlet.pending = room[n:], inlet.pending[n:]

    def _wait_for_samples(self, inlet: _Inlet) -> None:
        since = time.monotonic()
        while not inlet.pending:  # an empty reply is silence too
            self._check(since, f"sent no samples from {inlet.endpoint}")
            if not inlet.fetch():
                self._poll(inlet.socket)
        self._awaits_peer = False

    def _wait_for_request(self, outlet: _Outlet) -> None:
        since = time.monotonic()
        while len(outlet.queue) > _MOST_QUEUED:
            self._check(since, f"took no samples from {outlet.endpoint}")
            self._poll()

    def _poll(self, *sockets: zmq.Socket[bytes]) -> None:
        """Waits a little for `sockets`, and meanwhile hands out what is queued: the peer may need that to go on."""
        behind = [outlet for outlets in self._outlets for outlet in outlets if outlet.queue]
        watched = [(socket, zmq.POLLIN) for socket in (*sockets, *(outlet.socket for outlet in behind))]
        if not zmq.zmq_poll(watched, _POLL_MS) and self._watch:
            self._watch()
        for outlet in behind:
            outlet.serve()

    def _check(self, since: float, complaint: str) -> None:
        if self._timeout_s is not None and not self._awaits_peer and time.monotonic() - since > self._timeout_s:
            raise SilenceError(f"The {self._peer} {complaint} for {self._timeout_s:g} s (radio.timeout_s).")

    def _socket(self, kind: int, endpoint: str) -> zmq.Socket[bytes]:
        socket = self._context.socket(kind)
        socket.ipv6 = "[" in endpoint
        return socket
