"""A device's receive stream, which is also how its time is known."""

from time import monotonic

from sdrss._kernels import cs16
from sdrss._kernels.handover import Clock
from sdrss.arrays import Complex
from sdrss.radio.soapy.binding import SILENCE_S, Stream
from sdrss.radio.soapy.ledger import Ledger

_DRIFT = 2e-4  # more than a device's clock can lose against the host's
_HELD_S = 60  # how long a device may answer with no samples, as a simulated one does while its clock is held


class Receiver:
    """Positions count from sample 0 of the stream. Losses go into the ledger, if there is one."""

    def __init__(self, stream: Stream, ledger: Ledger | None) -> None:
        self.stream, self._ledger = stream, ledger
        self._pairs = stream.pairs[0]
        self._origin = self._first = self._end = 0  # the buffer holds the device's samples from _first to _end
        self._clock: Clock | None = None
        self._clock_origin = 0
        self._speed = float(stream.device.sensor("clock_speed") or 1)  # only a simulated device has this sensor

    def first_time_ns(self) -> int:
        self._fetch(self.stream.size)
        return self.stream.to_ns(self._end)

    def set_origin(self, time: int) -> None:
        self._origin = time

    def drive(self, clock: Clock, origin: int) -> None:
        """From now on each read tells `clock` the time, which is 0 at the device's `origin`."""
        self._clock, self._clock_origin, clock.ms_per_s = clock, origin, 1000 * self._speed * (1 - _DRIFT)
        clock.reached((self._end - origin) / self.stream.size)

    def read(self, position: int, out: Complex) -> None:
        """From the first channel. Whatever came before `position` is passed over."""
        start = time = self._origin + position
        end = start + len(out)
        while time < end:
            if time >= self._end:
                self._advance(end)
                continue
            if time < self._first:
                until = min(self._first, end)
                out[time - start : until - start] = 0
            else:
                until = min(self._end, end)
                cs16.unpack(self._pairs[time - self._first : until - self._first], 1, out[time - start : until - start])
            time = until

    def drain(self, position: int) -> None:
        while self._end < self._origin + position:
            self._advance(self._origin + position)

    def _advance(self, end: int) -> None:
        """Time stamps alone show what was lost: a LimeSDR never reports an overflow."""
        expected, size = self._end, self.stream.size
        self._fetch(min(end - expected, size))
        if self._first < expected:
            raise self.stream.device.error(f"its time went back by {expected - self._first} samples")
        if self._first > expected and self._ledger:
            first_ms, last_ms = (expected - self._origin) // size, (self._first - 1 - self._origin) // size
            self._ledger.enter("overflows", range(first_ms, last_ms + 1))

    def _fetch(self, most: int) -> None:
        stream = self.stream
        began = answered = monotonic()
        while (count := stream.read(most)) <= 0:
            now = monotonic()
            if count == 0:
                answered = now
            if now - answered > SILENCE_S or now - began > _HELD_S:
                raise stream.device.error(f"it gave no samples for {now - began:.1f} s; is it still connected?")
        if (time := stream.stamp()) is None:
            raise stream.device.error("its samples have no time stamps")
        self._first, self._end = time, time + count
        if self._clock:
            self._clock.reached((self._end - self._clock_origin) / stream.size)
