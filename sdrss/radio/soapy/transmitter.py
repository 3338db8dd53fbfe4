"""A device's transmit stream: one burst for as long as all goes well, and a new one, on time, after a fault."""

import threading
from collections import deque
from dataclasses import dataclass

from sdrss.radio.soapy.binding import Stream
from sdrss.radio.soapy.ledger import Kind, Ledger
from sdrss.radio.soapy.library import END_BURST, HAS_TIME, NOT_SUPPORTED, TIME_ERROR, TIMEOUT, UNDERFLOW

_TAIL_SAMPLES = 16  # zeros to carry END_BURST, as UHD times out on an empty write
_YOUNG_MS = 16  # a report that a burst began late comes sooner than this
_EVENTS_AT_ONCE = 256


@dataclass
class _Burst:
    first_ms: int
    end_ms: int
    fault: tuple[Kind, int] | None = None  # and the first millisecond that it spoils


class Transmitter:
    """A USRP wants a time stamp on a burst's first packet only, and after an underflow sends the rest behind time.

    A LimeSDR wants one on each packet, and drops just those that are late.
    One thread may poll while another writes, or has a `Gate` carry on the burst through `outlet`.
    """

    def __init__(self, stream: Stream, ledger: Ledger) -> None:
        self.stream, self._ledger = stream, ledger
        self._origin = 0
        self._stamps_all = "lime" in stream.device.text("getHardwareKey").lower()
        self.outlet = stream.outlet(self._stamps_all)
        self._lock = threading.RLock()
        self._bursts: deque[_Burst] = deque(maxlen=_YOUNG_MS)
        self._in_burst = False
        self._reports = True
        self._polled_ms = 0

    def set_origin(self, time: int) -> None:
        """The device's time at sample 0."""
        self._origin, self.outlet.origin_ns = time, self.stream.to_ns(time)

    def write(self, ms: int) -> None:
        """Sends what is in the stream's buffer. After a fault it leaves a millisecond to be rid of the old burst."""
        with self._lock:
            if self._in_burst and (fault := self._bursts[-1].fault):
                self.end_burst()
                self._ledger.enter(fault[0], [ms])
                return
            begins = not self._in_burst
            if begins:
                self._bursts.append(_Burst(ms, ms))
                self._in_burst, self.outlet.end_ms = True, ms
            self.outlet.write(ms, self.stream.size, HAS_TIME if begins else 0)
            self.outlet.end_ms, self.outlet.flowing = ms + 1, True

    def end_burst(self) -> None:
        with self._lock:
            if self._in_burst:
                burst = self._latest()
                self._in_burst = self.outlet.flowing = False
                if burst.fault:
                    self._ledger.enter(burst.fault[0], range(burst.fault[1], burst.end_ms))
                self.stream.pairs[:, :_TAIL_SAMPLES] = 0
                self.outlet.write(burst.end_ms, _TAIL_SAMPLES, END_BURST)

    def poll(self, now_ms: int) -> None:
        """Deals with the device's reports. Its time is at least `now_ms`."""
        for _ in range(_EVENTS_AT_ONCE):
            if not self._reports or (code := self.stream.status()) == TIMEOUT:
                break
            if code == NOT_SUPPORTED:
                self._reports = False
            elif code and self._bursts:  # 0 acknowledges the end of a burst
                with self._lock:
                    self._recover(code, self.stream.stamp())
        self._polled_ms = now_ms

    def _latest(self) -> _Burst:
        self._bursts[-1].end_ms = self.outlet.end_ms
        return self._bursts[-1]

    def _recover(self, code: int, time: int | None) -> None:
        kind: Kind = "underflows" if code == UNDERFLOW else "late"
        burst = latest = self._latest()
        if time is None:
            ms = min(self._polled_ms, latest.end_ms) - 1
        else:
            ms = (time - self._origin) // self.stream.size
            if self._stamps_all:  # the time is that of the report, so anything since the last poll may be meant
                self._ledger.enter(kind, range(min(self._polled_ms, ms) - 1, min(ms + 1, latest.end_ms)))
                return
            burst = next((each for each in reversed(self._bursts) if each.first_ms <= ms), self._bursts[0])
            if code == TIME_ERROR:
                ms = burst.first_ms if burst.end_ms - burst.first_ms <= _YOUNG_MS else min(ms, burst.end_ms - 1)
        self._ledger.enter(kind, range(ms, burst.end_ms))
        if burst is latest:
            burst.fault, self.outlet.flowing = burst.fault or (kind, ms), False
