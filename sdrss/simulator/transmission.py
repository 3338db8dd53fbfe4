"""From the carriers' plans to the radio: in step with the engine, or on threads and against a deadline.

A millisecond's plans come in one list, with an entry for each slot of each carrier. An LTE subframe counts as one
slot. None stands for a slot in which nothing is sent and nobody listens, so that it needs no noise either.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise
from math import inf
from typing import Generic, Protocol, TypeVar

import numpy as np

from sdrss._kernels.tasks import Crew
from sdrss.arrays import Complex
from sdrss.channel.path import Path
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.radio.stream import ClockedRadio, Radio, send_after
from sdrss.simulator.timing import Timing

Plan = TypeVar("Plan")
_Plan_contra = TypeVar("_Plan_contra", contravariant=True)
_Step = Callable[[], None]

_HOPELESS_S = 0.2e-3  # less than any subframe takes


class Transmitter(Protocol[_Plan_contra]):
    def prepare(self, plan: _Plan_contra, out: Complex) -> _Step: ...


class Lane(Generic[Plan]):
    """The slots of a carrier that begin at `starts` in each millisecond.

    They go through the same arrays one after another, which keeps those in the cache.
    """

    def __init__(
        self, carrier: int, starts: range, transmitter: Transmitter[Plan], path: Path, ports: int, antennas: int
    ) -> None:
        self.carrier, self.starts, self.prepare, self.path = carrier, starts, transmitter.prepare, path
        self.samples = aligned_zeros(ports, self.starts.step)
        self.arriving = self.samples if antennas == ports else aligned_zeros(antennas, self.starts.step)
        self.silence = np.zeros(self.arriving.shape, np.complex64)
        self.propagation: Sequence[_Step] = path.steps(self.samples, self.arriving)
        self.pause: Sequence[_Step] = [partial(path.skip, self.starts.step)] * path.varies


class LockStep(Generic[Plan]):
    """Each carrier's first samples go after its gap of silence."""

    threads = 1

    def __init__(self, lanes: Sequence[Lane[Plan]], radio: Radio, gaps: Sequence[int]) -> None:
        self._slots = [lane for lane in lanes for _ in lane.starts]
        self._radio, self._gaps = radio, dict(enumerate(gaps))

    def send(self, plans: Sequence[Plan | None], since: float) -> None:
        for lane, plan in zip(self._slots, plans, strict=True):
            for step in lane.pause if plan is None else (lane.prepare(plan, lane.samples), *lane.propagation):
                step()
            samples = lane.silence if plan is None else lane.arriving
            send_after(self._radio, lane.carrier, self._gaps.pop(lane.carrier, 0), samples)

    def restart_timing(self) -> None:
        """With no deadline there is none."""

    def close(self) -> None:
        """It holds nothing."""


class OnTheClock(Generic[Plan]):
    """`workers` threads render the lanes and hand them over, while the engine goes on, by up to `queued` subframes.

    A subframe whose time has passed is not rendered at all, which lets the engine catch up after a stall. One
    that is ready too late is skipped too: that costs a millisecond, and a late write would cost several.
    """

    def __init__(self, lanes: Sequence[Lane[Plan]], radio: ClockedRadio, workers: int, queued: int) -> None:
        self._radio, self._gate = radio, radio.gate()
        self._slots: list[tuple[Lane[Plan], tuple[_Step, ...], tuple[_Step, ...]]] = [
            (
                each,
                (*each.propagation, *radio.steps(each.carrier, each.arriving, start)),
                (*each.pause, *radio.steps(each.carrier, each.silence, start)),
            )
            for each in lanes
            for start in each.starts
        ]
        ends = pairwise(accumulate((len(each.starts) for each in lanes), initial=0))
        self._by_lane = [slice(*each) for each in ends] if len(self._slots) > len(lanes) else None
        self._path_skips = [step for each, _, _ in self._slots for step in each.pause]
        self._timing, self._crew = Timing(), Crew(spins=workers < len(os.sched_getaffinity(0)))
        self._next_ms = 0
        self._queued: deque[tuple[int, float]] = deque()  # each with its `since`
        self._threads = [threading.Thread(target=self._crew.serve, daemon=True) for _ in lanes[:workers]]
        self._most_queued = queued if self._threads else 0
        for thread in self._threads:
            thread.start()

    @property
    def threads(self) -> int:
        return 1 + len(self._threads)

    @property
    def done_ms(self) -> int:
        """All before this one have been handed over or skipped."""
        return self._next_ms - self._crew.pending

    def send(self, plans: Sequence[Plan | None], since: float) -> None:
        """`since` is when the plans could be begun."""
        if (margin_s := self._radio.margin_s(self._next_ms)) < _HOPELESS_S:
            self._record(time.monotonic() - since, margin_s)
            self._crew.start((), (self._radio.skip, *self._path_skips))
        else:
            chains = [
                silent if plan is None else (lane.prepare(plan, lane.samples), *onwards)
                for (lane, onwards, silent), plan in zip(self._slots, plans, strict=True)
            ]
            if self._by_lane:
                chains = [sum(chains[own], ()) for own in self._by_lane]
            self._crew.start(chains, (self._gate,))
            self._queued.append((self._next_ms, since))
        self._next_ms += 1
        self._crew.finish(self._most_queued)
        done_ms = self.done_ms
        while self._queued and self._queued[0][0] < done_ms:
            ms, since = self._queued.popleft()
            time_s, margin_s = self._gate.outcome(ms)
            self._record(time_s - since, margin_s)

    def finish(self, ms: int) -> None:
        """Joins in until that subframe is done."""
        self._crew.finish(max(self._next_ms - 1 - ms, 0))

    def assist(self, spare_s: float) -> bool:
        """Renders a lane for the workers, and says whether there was one."""
        return spare_s < inf and self._crew.assist(spare_s)

    def restart_timing(self) -> Timing:
        """The figures from now on."""
        self._timing = Timing()
        return self._timing

    def close(self) -> None:
        """No thread touches the radio after this."""
        self._crew.close()
        for thread in self._threads:
            thread.join()

    def _record(self, processing_s: float, margin_s: float) -> None:
        self._timing.processing.add(processing_s)
        if margin_s < inf:
            self._timing.margin.add(margin_s)
