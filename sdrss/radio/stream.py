"""What every radio offers: streams of samples whose only clock is their count."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np

from sdrss._kernels.handover import Gate
from sdrss.arrays import Complex

AMPLITUDE = 0.2  # of a resource element; a full carrier's samples are then 16 dB below full scale


@dataclass
class RadioFaults:
    """What the instrument spoiled. A radio in lock-step, on floats, spoils nothing.

    The counts are of milliseconds. The radio adds each such millisecond of its streams to a set, as soon as it learns
    of it; the reader takes out those that it has dealt with.
    """

    late: int = 0
    underflows: int = 0
    overflows: int = 0
    clipped: int = 0
    downlink_ms: set[int] = field(default_factory=set)
    uplink_ms: set[int] = field(default_factory=set)

    def counts(self) -> Counter[str]:
        return Counter(late=self.late, underflows=self.underflows, overflows=self.overflows, clipped=self.clipped)

    @property
    def total(self) -> int:
        return self.late + self.underflows + self.overflows + self.clipped

    def forget(self, ms: int) -> None:
        self.downlink_ms.discard(ms)
        self.uplink_ms.discard(ms)


class Radio(Protocol):
    """Samples are (antennas, n). Each call goes on where the last one for that carrier ended."""

    faults: RadioFaults

    def send(self, carrier: int, samples: Complex) -> None: ...

    def receive(self, carrier: int, out: Complex) -> None:
        """Waits until the samples exist. Those that were lost read as zeros, so the count never slips.

        An array of no antennas only passes over them.
        """


@runtime_checkable
class LendingRadio(Radio, Protocol):
    def lend(self, carrier: int, samples: int) -> Complex | None:
        """In place of `receive`, the samples where they lie, until the next call. None if they are not in one piece."""


@runtime_checkable
class ClockedRadio(Radio, Protocol):
    """A radio whose time runs on by itself. Sample 0 of each stream, in both directions, is the same moment.

    Each millisecond the caller either sends one millisecond for every carrier and commits it, or skips it. Each
    carrier may be sent from another thread.
    """

    sample_rates_hz: Sequence[int]  # by carrier: multiples of 1.92 MHz, and at least the carrier's own

    def start(self) -> None:
        """Sets sample 0 a little way into the future."""

    def steps(self, carrier: int, samples: Complex, start: int = 0) -> Sequence[Callable[[], None]]:
        """To run in place of `send`, for an array that is filled again and again with each millisecond from `start`."""

    def gate(self) -> Gate:
        """To run after all the `steps`, in place of `commit`. Another thread may be receiving meanwhile."""

    def margin_s(self, ms: int | None = None) -> float:
        """How long it is until that millisecond, or else the next one, must have been committed."""

    def commit(self) -> None: ...

    def skip(self) -> None:
        """The next millisecond stays silent, and counts as late."""


def receive_after(radio: Radio, carrier: int, gap: int, out: Complex) -> None:
    """Passes over `gap` samples first. A negative gap reaches back to samples that are gone, which read as zeros."""
    if gap > 0:
        radio.receive(carrier, np.empty((len(out), gap), np.complex64))
    missing = max(-gap, 0)
    out[:, :missing] = 0
    radio.receive(carrier, out[:, missing:])


def send_after(radio: Radio, carrier: int, gap: int, samples: Complex) -> None:
    """Sends `gap` zeros first. A negative gap cuts off the samples whose time has passed."""
    if gap > 0:
        radio.send(carrier, np.zeros((len(samples), gap), np.complex64))
    radio.send(carrier, samples[:, max(-gap, 0) :])
