"""From the carriers' plans to the radio: in step with the engine, or on threads and against a deadline."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from sdrss._kernels.tasks import Crew
from sdrss.channel.path import Path
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.radio.stream import ClockedRadio, Radio, send_after
from sdrss.simulator.timing import Timing

_HOPELESS_S = 0.2e-3  # less than any subframe takes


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
    """`workers` threads render the carriers and hand them over, while the engine goes on to the next subframe.

    A subframe whose time has passed is not rendered at all, which lets the engine catch up after a stall. One
    that is ready too late is skipped too: that costs a millisecond, and a late write would cost several.
    """

    def __init__(self, carriers: Sequence[Carrier], radio: ClockedRadio, workers: int) -> None:
        self._carriers, self._radio = carriers, radio
        self._onwards: list[tuple[Callable[[], None], ...]] = [
            (*each.path.steps(each.samples), *radio.steps(number, each.samples)) for number, each in enumerate(carriers)
        ]
        self._timing, self._crew = Timing(), Crew(spins=workers < len(os.sched_getaffinity(0)))
        self._busy = self._handed_over = False
        self._since = self._deadline = 0.0  # of the latest subframe
        self._threads = [threading.Thread(target=self._crew.serve, daemon=True) for _ in carriers[:workers]]
        for thread in self._threads:
            thread.start()

    def margin_s(self) -> float:
        """Until the latest subframe's deadline."""
        return self._deadline - time.perf_counter()

    def send(self, plans: Sequence[SubframePlan], since: float) -> None:
        """`since` is when the uplink came that the plans answer."""
        if not self._busy and self._skips(since):
            return
        chains: list[tuple[Callable[[], None], ...]] = [
            (carrier.transmitter.prepare(plan, carrier.samples), *onwards)
            for carrier, plan, onwards in zip(self._carriers, plans, self._onwards, strict=True)
        ]
        self.finish()
        if self._skips(since):
            return
        self._busy, self._handed_over = True, False
        # Handing over takes the GIL from the engine, which is worth it only against a deadline.
        self._crew.start(chains, [self._hand_over] if self._deadline < inf else [])
        if not self._threads:
            self.finish()

    def finish(self) -> None:
        """Joins in with the workers until the latest subframe has been handed over."""
        if self._busy:
            self._busy = False
            self._crew.finish()
            if not self._handed_over:
                self._hand_over()

    def restart_timing(self) -> Timing:
        """The figures from now on."""
        self._timing = Timing()
        return self._timing

    def close(self) -> None:
        """No thread touches the radio after this."""
        self._crew.close()
        for thread in self._threads:
            thread.join()

    def _skips(self, since: float) -> bool:
        margin_s = self._radio.margin_s()
        self._since, self._deadline = since, time.perf_counter() + margin_s
        if late := margin_s < _HOPELESS_S:
            self._record()
            self._radio.skip()
        return late

    def _hand_over(self) -> None:
        self._handed_over = True
        if self._record() < 0:
            self._radio.skip()
        else:
            self._radio.commit()

    def _record(self) -> float:
        """Returns the margin."""
        self._timing.processing.add(time.perf_counter() - self._since)
        if (margin_s := self._radio.margin_s()) < inf:
            self._timing.margin.add(margin_s)
        return margin_s
