"""From the carriers' plans to the radio: in step with the engine, or on threads and against a deadline."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from math import inf

import numpy as np

from sdrss._kernels.tasks import Crew
from sdrss.channel.path import Path
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.radio.stream import ClockedRadio, Radio, send_after
from sdrss.simulator.timing import Timing

_HOPELESS_S = 0.2e-3  # less than any subframe takes
_QUEUED = 7  # the feedback that the next plan rests on is about an earlier subframe than these


class Carrier:
    def __init__(self, transmitter: DownlinkTransmitter, path: Path, rate_hz: int) -> None:
        self.transmitter, self.path = transmitter, path
        self.samples = np.empty((transmitter.cell.ports, rate_hz // 1000), np.complex64)


class LockStep:
    """Each carrier's first samples go after its gap of silence."""

    def __init__(self, carriers: Sequence[Carrier], radio: Radio, gaps: Sequence[int]) -> None:
        self._carriers, self._radio, self._gaps = carriers, radio, gaps

    def send(self, plans: Sequence[SubframePlan], since: float) -> None:
        for number, (carrier, plan) in enumerate(zip(self._carriers, plans, strict=True)):
            carrier.transmitter.render(plan, carrier.samples)
            send_after(self._radio, number, self._gaps[number], carrier.path.apply(carrier.samples))
        self._gaps = [0] * len(plans)

    def restart_timing(self) -> None:
        """With no deadline there is none."""

    def close(self) -> None:
        """It holds nothing."""


class OnTheClock:
    """`workers` threads render the carriers and hand them over, while the engine goes on to the next subframes.

    A subframe whose time has passed is not rendered at all, which lets the engine catch up after a stall. One
    that is ready too late is skipped too: that costs a millisecond, and a late write would cost several.
    """

    def __init__(self, carriers: Sequence[Carrier], radio: ClockedRadio, workers: int) -> None:
        self._carriers, self._radio, self._gate = carriers, radio, radio.gate()
        self._onwards: list[tuple[Callable[[], None], ...]] = [
            (*each.path.steps(each.samples), *radio.steps(number, each.samples)) for number, each in enumerate(carriers)
        ]
        self._path_skips = [partial(each.path.skip, each.samples.shape[1]) for each in carriers if each.path.varies]
        self._timing, self._crew = Timing(), Crew(spins=workers < len(os.sched_getaffinity(0)))
        self._next_ms = 0
        self._queued: deque[tuple[int, float]] = deque()  # each with its `since`
        self._threads = [threading.Thread(target=self._crew.serve, daemon=True) for _ in carriers[:workers]]
        for thread in self._threads:
            thread.start()

    @property
    def done_ms(self) -> int:
        """All before this one have been handed over or skipped."""
        return self._next_ms - self._crew.pending

    def send(self, plans: Sequence[SubframePlan], since: float) -> None:
        """`since` is when the plans could be begun."""
        if (margin_s := self._radio.margin_s(self._next_ms)) < _HOPELESS_S:
            self._record(time.monotonic() - since, margin_s)
            self._crew.start((), (self._radio.skip, *self._path_skips))
        else:
            chains = [
                (carrier.transmitter.prepare(plan, carrier.samples), *onwards)
                for carrier, plan, onwards in zip(self._carriers, plans, self._onwards, strict=True)
            ]
            self._crew.start(chains, (self._gate,))
            self._queued.append((self._next_ms, since))
        self._next_ms += 1
        self._crew.finish(_QUEUED if self._threads else 0)
        done_ms = self.done_ms
        while self._queued and self._queued[0][0] < done_ms:
            ms, since = self._queued.popleft()
            time_s, margin_s = self._gate.outcome(ms)
            self._record(time_s - since, margin_s)

    def finish(self, ms: int) -> None:
        """Joins in until that subframe is done."""
        self._crew.finish(max(self._next_ms - 1 - ms, 0))

    def assist(self, spare_s: float) -> bool:
        """Renders a carrier for the workers, and says whether there was one."""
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
