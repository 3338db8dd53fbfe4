"""One millisecond of a transmit channel: the sum of its feeds, each at its offset, as CS16."""

import threading
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels import air, cs16
from sdrss.arrays import Complex
from sdrss.radio.layout import Feed


class Combiner:
    """Feeds may come from different threads. Whichever brings the last one does the sum."""

    def __init__(self, feeds: Sequence[Feed], out: NDArray[np.int16]) -> None:
        self.feeds, self._out = feeds, out
        self.missing = len(feeds)
        self._ms = 0
        self._lock = threading.Lock()
        self._direct = len(feeds) == 1 and not feeds[0].offset_hz
        self._shifted = np.zeros((len(feeds) or 1, len(out)), np.complex64)
        self._pack = cs16.Pack(self._shifted[0], 1, out)

    @property
    def clipped(self) -> int:
        return self._pack.clipped

    def step(self, index: int, samples: Complex) -> Callable[[], None]:
        """What brings this feed's millisecond. A channel that is one carrier's alone needs only a kernel."""
        if not self._direct:
            return partial(self._add, index, samples)
        self._pack, self.missing = cs16.Pack(samples, self.feeds[0].gain, self._out), 0
        return self._pack

    def move_on(self) -> None:
        self._ms += 1
        if not self._direct:
            self.missing = len(self.feeds)

    def _add(self, index: int, samples: Complex) -> None:
        feed, row = self.feeds[index], self._shifted[index : index + 1]
        np.multiply(samples.view(np.float32), np.float32(feed.gain), out=row[0].view(np.float32))
        if feed.offset_hz:
            air.rotate(row, feed.offset_hz * self._ms % 1000 / 1000, feed.offset_hz / (1000 * len(samples)))
        with self._lock:
            self.missing -= 1
            if self.missing:
                return
        total, *others = self._shifted
        for other in others:
            total += other
        self._pack()
