"""Samples over ZeroMQ, in the wire format of srsRAN and GNU Radio.

Each antenna has a socket of its own. The transmitter binds a REP socket and answers each request with bare
complex64 samples, of any number. Neither end has a clock, so the two run in lock-step.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from types import TracebackType
from typing import Self, TypeVar

import numpy as np
import zmq
from zmq.utils.monitor import recv_monitor_message

from sdrss.arrays import Complex
from sdrss.errors import BenchError
from sdrss.radio.stream import RadioFaults

End = TypeVar("End")

_REQUESTS_AHEAD = 8  # as many subframes as HARQ's timing lets one end run ahead of the other
_MOST_QUEUED = 64
_POLL_MS = 100
_MOST_MESSAGE_BYTES = 32 << 20  # over 130 ms at 30.72 MS/s
_MOST_ENERGY = 1e30  # of a message; the receivers' sums of squares must fit a float
_RETRY_MS = 1000  # ZeroMQ says at once that it will connect again, but its thread may have to wait for a core
_SEND_BUFFER_BYTES = 2 << 20  # so that a subframe goes in one write


class SilenceError(BenchError):
    """The other end has stopped, or was never there."""


def _new_context() -> zmq.Context[zmq.Socket[bytes]]:
    """Its thread is a batch one, which does not push the sender off its core at each message."""
    context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
    with ExitStack() as stack:
        with suppress(OSError):  # ZeroMQ's own option for this would abort the process where it is refused
            if os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
                stack.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        context.socket(zmq.PAIR).close()  # which starts the thread
    return context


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


class _WatchedInlet(_Inlet):
    def __init__(self, socket: zmq.Socket[bytes], endpoint: str) -> None:
        socket.monitor(address := f"inproc://events{id(self)}", zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED)
        self.events = socket.context.socket(zmq.PAIR)
        self.events.rcvhwm = 0  # or unread retries would block ZeroMQ's thread
        self.events.connect(address)
        super().__init__(socket, endpoint)

    def flaw(self) -> str | None:
        """Of the message just fetched. To decode such samples would blame the UE's receiver for the bench's fault."""
        if len(self.pending) % 8:
            return f"sent {len(self.pending)} bytes from {self.endpoint}, which is no whole number of complex64 samples"
        values = np.frombuffer(self.pending, np.float32)
        if not np.vdot(values, values) < _MOST_ENERGY:
            what = "NaN" if np.isnan(values).any() else f"a value of {abs(values).max():g}"
            return f"sent {what} from {self.endpoint}, where complex64 samples of about 1 or less are due"
        return None

    def departure(self) -> str | None:
        """Why the connection has ended, if it has. ZeroMQ connects again unless it broke off by itself."""
        while self.events.poll(0):
            if recv_monitor_message(self.events)["event"] == zmq.EVENT_DISCONNECTED:
                if self.events.poll(_RETRY_MS):
                    return f"closed its connection at {self.endpoint}"
                most_mb = _MOST_MESSAGE_BYTES >> 20
                return f"sent a message of over {most_mb} MB from {self.endpoint}, or has no REP socket there"
        return None


class ZmqRadio:
    """`outputs` and `inputs` list the endpoints of each carrier's antennas.

    What comes from the `ignored` endpoints is thrown away; a peer that sends there would stall if nobody asked.
    `peer` names the other end in errors. `timeout_s` bounds each wait, unless it is None; with `wait_for_peer`, only
    from the first samples on. A peer that goes away ends a wait at once.
    """

    def __init__(
        self,
        outputs: Sequence[Sequence[str]],
        inputs: Sequence[Sequence[str]],
        peer: str,
        timeout_s: float | None,
        wait_for_peer: bool = False,
        ignored: Sequence[str] = (),
    ) -> None:
        self.faults = RadioFaults()
        self._peer, self._timeout_s, self._awaits_peer = peer, timeout_s, wait_for_peer
        self._context, self._sockets = _new_context(), list[zmq.Socket[bytes]]()
        try:
            self._outlets = [[self._open(_Outlet, zmq.REP, each) for each in carrier] for carrier in outputs]
            self._inlets = [[self._open(_WatchedInlet, zmq.DEALER, each) for each in carrier] for carrier in inputs]
            self._ignored = [self._open(_Inlet, zmq.DEALER, each) for each in ignored]
        except BenchError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        while self._sockets:  # an event for a listener that is closed would block ZeroMQ's thread for ever
            self._sockets.pop().disable_monitor()
        self._context.destroy(linger=0)

    def send(self, carrier: int, samples: Complex) -> None:
        for outlet, row in zip(self._outlets[carrier], samples, strict=True):
            outlet.write(row)
            self._wait_for_requests(outlet, _MOST_QUEUED)

    def flush(self) -> None:
        """Waits until the peer has asked for all that was sent."""
        for outlet in (outlet for outlets in self._outlets for outlet in outlets):
            while outlet.queue:
                self._wait_for_requests(outlet, len(outlet.queue) - 1)

    def receive(self, carrier: int, out: Complex) -> None:
        inlets, size = self._inlets[carrier], out.shape[1] * out.itemsize
        rows = [row.view(np.uint8).data for row in out] or [None] * len(inlets)
        for inlet, row in zip(inlets, rows, strict=True):
            done = 0
            while done < size:
                if not inlet.pending:
                    self._wait_for_samples(inlet)
                n = min(size - done, len(inlet.pending))
                if row is not None:
                    row[done : done + n] = inlet.pending[:n]
                done, inlet.pending = done + n, inlet.pending[n:]

    def _wait_for_samples(self, inlet: _WatchedInlet) -> None:
        since = time.monotonic()
        while not inlet.pending:  # an empty reply is silence too
            self._check(since, f"sent no samples from {inlet.endpoint}")
            if not inlet.fetch():
                self._poll(inlet)
            elif flaw := inlet.flaw():
                raise BenchError(f"The {self._peer} {flaw}.")
        self._awaits_peer = False

    def _wait_for_requests(self, outlet: _Outlet, most_queued: int) -> None:
        since = time.monotonic()
        while len(outlet.queue) > most_queued:
            self._check(since, f"took no samples from {outlet.endpoint}")
            self._poll(self._inlets[0][0], for_samples=False)

    def _poll(self, awaited: _WatchedInlet, for_samples: bool = True) -> None:
        """Waits a little for news of `awaited`, and meanwhile serves the others: the peer may need that to go on."""
        behind = [outlet for outlets in self._outlets for outlet in outlets if outlet.queue]
        watched = (
            *[awaited.socket] * for_samples,
            awaited.events,
            *(each.socket for each in behind),
            *(each.socket for each in self._ignored),
        )
        ready = [socket for socket, _ in zmq.zmq_poll([(socket, zmq.POLLIN) for socket in watched], _POLL_MS)]
        if awaited.events in ready and (cause := awaited.departure()):
            raise SilenceError(f"The {self._peer} {cause}.")
        for outlet in behind:
            outlet.serve()
        for inlet in self._ignored:
            while inlet.socket in ready and inlet.fetch():
                pass

    def _check(self, since: float, complaint: str) -> None:
        if self._timeout_s is not None and not self._awaits_peer and time.monotonic() - since > self._timeout_s:
            raise SilenceError(f"The {self._peer} {complaint} for {self._timeout_s:g} s (radio.timeout_s).")

    def _open(self, end: Callable[[zmq.Socket[bytes], str], End], kind: int, endpoint: str) -> End:
        self._sockets.append(socket := self._context.socket(kind))
        socket.sndbuf, socket.maxmsgsize = _SEND_BUFFER_BYTES, _MOST_MESSAGE_BYTES
        socket.linger = 0  # a connection that breaks during the closing goes by the value that it was opened with
        socket.ipv6 = "[" in endpoint
        try:
            return end(socket, endpoint)
        except zmq.ZMQError as error:
            raise BenchError(f"Cannot open {endpoint}: {zmq.strerror(error.errno or 0)}.") from None
