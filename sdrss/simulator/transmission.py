"""From the carriers' plans to the radio: in step with the engine, or on threads and against a deadline."""

import threading
import time
from collections.abc import Callable, Sequence
from math import isfinite

import numpy as np

from sdrss._kernels.tasks import Crew
from sdrss.channel.path import Path
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.radio.stream import ClockedRadio, Radio, send_after
from sdrss.simulator.timing import Timing

_AHEAD_S = 1.7e-3  # with more margin than this, the next uplink subframe has not come yet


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
    """The carriers are shared among `workers` threads and the engine's own.

    An engine that is behind leaves them to the workers and goes on. A subframe whose time has passed is not rendered.
    """

    def __init__(self, carriers: Sequence[Carrier], radio: ClockedRadio, workers: int) -> None:
        self._carriers, self._radio = carriers, radio
        self._onwards: list[tuple[Callable[[], None], ...]] = [
            (*each.path.steps(each.samples), *radio.steps(number, each.samples)) for number, each in enumerate(carriers)
        ]
        self._timing, self._crew = Timing(), Crew()
        self._since: float | None = None  # of the subframe that is being rendered
        self._threads = [threading.Thread(target=self._crew.serve, daemon=True) for _ in carriers[:workers]]
        for thread in self._threads:
            thread.start()

    def send(self, plans: Sequence[SubframePlan], since: float) -> None:
        """`since` is when the uplink came that the plans answer."""
        if self._since is None and self._skips(since):
            return
        chains: list[tuple[Callable[[], None], ...]] = [
            (carrier.transmitter.prepare(plan, carrier.samples), *onwards)
            for carrier, plan, onwards in zip(self._carriers, plans, self._onwards, strict=True)
        ]
        if self._since is not None:
            self._commit(self._since)
            if self._skips(since):
                return
        self._crew.start(chains)
        self._since = since
        if not self._threads or (isfinite(margin_s := self._radio.margin_s()) and margin_s > _AHEAD_S):
            self._commit(since)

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
        if late := self._radio.margin_s() < 0:
            self._record(since)
            self._radio.skip()
        return late

    def _commit(self, since: float) -> None:
        self._crew.finish()
        self._since = None
        self._record(since)
        self._radio.commit()

    def _record(self, since: float) -> None:
        self._timing.processing.add(time.perf_counter() - since)
        if isfinite(margin_s := self._radio.margin_s()):
            self._timing.margin.add(margin_s)
