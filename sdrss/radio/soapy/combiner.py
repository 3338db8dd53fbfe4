"""One millisecond of a transmit channel: the sum of its feeds, each at its offset, as CS16."""

import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels import air, cs16
from sdrss.arrays import Complex
from sdrss.radio.layout import Feed


class Combiner:
    """Feeds may come from different threads. Whichever brings the last one does the sum."""

    def __init__(self, feeds: Sequence[Feed], out: NDArray[np.int16]) -> None:
        self.feeds, self._out = feeds, out
        self.clipped = 0
        self.missing = len(feeds)
        self._lock = threading.Lock()
        self._direct = len(feeds) == 1 and not feeds[0].offset_hz
        self._shifted = np.zeros((len(feeds), len(out)), np.complex64)

    def add(self, index: int, samples: Complex, ms: int) -> None:
        feed = self.feeds[index]
        if self._direct:
            self.clipped, self.missing = cs16.pack(samples, feed.gain, self._out), 0
            return
        row = self._shifted[index : index + 1]
        np.multiply(samples.view(np.float32), np.float32(feed.gain), out=row[0].view(np.float32))
        if feed.offset_hz:
            air.rotate(row, feed.offset_hz * ms % 1000 / 1000, feed.offset_hz / (1000 * len(samples)))
        with self._lock:
            self.missing -= 1
            if self.missing:
                return
        total, *others = self._shifted
        for other in others:
            total += other
        self.clipped = cs16.pack(total, 1, self._out)

    def reset(self) -> None:
        self.clipped, self.missing = 0, len(self.feeds)
