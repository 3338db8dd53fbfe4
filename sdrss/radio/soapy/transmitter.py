"""A device's transmit stream: one burst for as long as all goes well, and a new one, on time, after a fault."""

from collections import deque
from dataclasses import dataclass
from time import monotonic

from sdrss.radio.soapy.binding import SILENCE_S, Stream
from sdrss.radio.soapy.ledger import Kind, Ledger
from sdrss.radio.soapy.library import END_BURST, HAS_TIME, NOT_SUPPORTED, TIME_ERROR, TIMEOUT, UNDERFLOW

_TAIL_SAMPLES = 16  # zeros to carry END_BURST, as UHD times out on an empty write
_YOUNG_MS = 16  # a report that a burst began late comes sooner than this
_EVENTS_AT_ONCE = 256


@dataclass
class _Burst:
    first_ms: int
    end_ms: int


class Transmitter:
    """A USRP wants a time stamp on a burst's first packet only, and after an underflow sends the rest behind time.

    A LimeSDR wants one on each packet, and drops just those that are late.
    """

    def __init__(self, stream: Stream, ledger: Ledger) -> None:
        self.stream, self._ledger = stream, ledger
        self.origin = 0  # the device's time at sample 0
        self._stamps_all = "lime" in stream.device.text("getHardwareKey").lower()
        self._bursts: deque[_Burst] = deque(maxlen=_YOUNG_MS)
        self._in_burst = False
        self._resume_ms = 0
        self._reports = True
        self._polled_ms = 0

    def write(self, ms: int) -> None:
        """Sends what is in the stream's buffer."""
        if ms < self._resume_ms:
            return
        begins = not self._in_burst
        if begins:
            self._bursts.append(_Burst(ms, ms))
            self._in_burst = True
        self._write(ms, self.stream.size, HAS_TIME if begins else 0)
        self._bursts[-1].end_ms = ms + 1

    def end_burst(self) -> None:
        if self._in_burst:
            self._in_burst = False
            self.stream.pairs[:, :_TAIL_SAMPLES] = 0
            self._write(self._bursts[-1].end_ms, _TAIL_SAMPLES, END_BURST)

    def poll(self, now_ms: int) -> None:
        """Deals with the device's reports. Its time is at least `now_ms`."""
        for _ in range(_EVENTS_AT_ONCE):
            if not self._reports or (code := self.stream.status()) == TIMEOUT:
                break
            if code == NOT_SUPPORTED:
                self._reports = False
            elif code and self._bursts:  # 0 acknowledges the end of a burst
                self._recover(code, self.stream.stamp())
        self._polled_ms = now_ms

    def _recover(self, code: int, time: int | None) -> None:
        kind: Kind = "underflows" if code == UNDERFLOW else "late"
        latest = self._bursts[-1]
        if time is None:
            self._ledger.enter(kind, range(min(self._polled_ms, latest.end_ms) - 1, latest.end_ms))
            self._restart(kind)
            return
        ms = (time - self.origin) // self.stream.size
        if self._stamps_all:  # the time is that of the report, so anything since the last poll may be meant
            self._ledger.enter(kind, range(min(self._polled_ms, ms) - 1, min(ms + 1, latest.end_ms)))
            return
        burst = next((each for each in reversed(self._bursts) if each.first_ms <= ms), self._bursts[0])
        if code == TIME_ERROR:
            ms = burst.first_ms if burst.end_ms - burst.first_ms <= _YOUNG_MS else min(ms, burst.end_ms - 1)
        self._ledger.enter(kind, range(ms, burst.end_ms))
        if burst is latest:
            self._restart(kind)

    def _restart(self, kind: Kind) -> None:
        """Leaves a millisecond for the device to be rid of the old burst."""
        if self._in_burst:
            self.end_burst()
            self._resume_ms = self._bursts[-1].end_ms + 1
            self._ledger.enter(kind, [self._resume_ms - 1])

    def _write(self, ms: int, count: int, flags: int) -> None:
        stream, done, since = self.stream, 0, monotonic()
        time, always = self.origin + ms * stream.size, HAS_TIME if self._stamps_all else 0
        while done < count:
            if taken := stream.write(done, count, flags | always, time + done):
                done, flags, since = done + taken, flags & ~HAS_TIME, monotonic()
            elif monotonic() - since > SILENCE_S:
                raise stream.device.error(f"it took no samples for {SILENCE_S:g} s")
