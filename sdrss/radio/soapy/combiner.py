"""One millisecond of a transmit channel: the sum of its feeds, each at its offset, as CS16."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels import cs16
from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex
from sdrss.radio.layout import Feed


class Combiner:
    """Feeds may come from different threads. The tasks `last` follow them all. `clipped` has room for two counts."""

    def __init__(self, feeds: Sequence[Feed], out: NDArray[np.int16], clipped: NDArray[np.intc]) -> None:
        if any(feed.offset_hz % 1000 for feed in feeds):
            raise ValueError("offsets must be whole kilohertz, so that each millisecond begins at the same phase")
        self._feeds, self._out, self._clipped = feeds, out, clipped
        self.last: list[Task] = []
        if len(feeds) > 1 or any(feed.offset_hz for feed in feeds):
            seconds = np.arange(len(out)) / (1000 * len(out))
            carriers = [feed.gain * np.exp(2j * np.pi * feed.offset_hz * seconds) for feed in feeds]
            self._carriers = np.array(carriers, np.complex64)
            self._shifted = np.zeros_like(self._carriers)
            self.last = [cs16.Sum(self._shifted), cs16.Pack(self._shifted[0], 1, out, clipped[:1])]

    def step(self, index: int, samples: Complex, start: int) -> Task:
        """What brings this feed's millisecond, or the half of it that begins at `start`."""
        part = slice(start, start + len(samples))
        if self.last:
            return cs16.Shift(samples, self._carriers[index, part], self._shifted[index, part])
        return cs16.Pack(samples, self._feeds[0].gain, self._out[part], self._clipped[start // len(samples) :][:1])
