"""From the carriers' plans to the radio: in step with the engine, or on threads and against a deadline."""

import threading
import time
from collections.abc import Sequence
from math import isfinite
from queue import SimpleQueue

import numpy as np

from sdrss.channel.path import Path
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, Job, SubframePlan
from sdrss.radio.stream import ClockedRadio, Radio, send_after
from sdrss.simulator.timing import Timing


class Carrier:
    """The first samples go after `delay_samples` of silence."""

    def __init__(self, number: int, transmitter: DownlinkTransmitter, path: Path, rate_hz: int, delay_samples: int):
        self.transmitter = transmitter
        self._number, self._path, self._gap = number, path, delay_samples
        self._samples = np.empty((transmitter.cell.ports, rate_hz // 1000), np.complex64)

    def send(self, job: Job, radio: Radio) -> None:
        self.transmitter.run(job, self._samples)
        send_after(radio, self._number, self._gap, self._path.apply(self._samples))
        self._gap = 0


class LockStep:
    def __init__(self, carriers: Sequence[Carrier], radio: Radio) -> None:
        self._carriers, self._radio = carriers, radio

    def send(self, plans: Sequence[SubframePlan], since: float) -> None:
        for carrier, plan in zip(self._carriers, plans, strict=True):
            carrier.send(carrier.transmitter.prepare(plan), self._radio)

    def restart_timing(self) -> None:
        """With no deadline there is none."""

    def close(self) -> None:
        """It holds nothing."""


class OnTheClock:
    """With `workers`, the carriers are shared among that many threads, and the engine goes on meanwhile.

    A subframe whose time has passed is not rendered at all, which lets the engine catch up after a stall.
    """

    def __init__(self, carriers: Sequence[Carrier], radio: ClockedRadio, workers: int) -> None:
        self._timing = Timing()
        self._carriers, self._radio = carriers, radio
        self._done: SimpleQueue[BaseException | None] = SimpleQueue()
        self._inboxes: list[SimpleQueue[list[tuple[Carrier, Job]] | None]] = []
        self._threads = []
        self._busy, self._unfinished, self._since = False, 0, 0.0
        self._lock = threading.Lock()
        for number in range(min(workers, len(carriers))):
            self._inboxes.append(SimpleQueue())
            self._threads.append(threading.Thread(target=self._work, args=(number,), name="carriers", daemon=True))
            self._threads[-1].start()

    def send(self, plans: Sequence[SubframePlan], since: float) -> None:
        """`since` is when the uplink came that the plans answer."""
        if self._busy:
            self._busy = False
            if error := self._done.get():
                raise error
        self._since = since
        if self._radio.margin_s() < 0:
            self._record()
            self._radio.skip()
            return
        jobs = [
            (carrier, carrier.transmitter.prepare(plan)) for carrier, plan in zip(self._carriers, plans, strict=True)
        ]
        self._busy, self._unfinished = bool(self._inboxes), len(self._inboxes) or 1
        for number, inbox in enumerate(self._inboxes):
            inbox.put(jobs[number :: len(self._inboxes)])
        if not self._inboxes:
            self._render(jobs)

    def restart_timing(self) -> Timing:
        """The figures from now on."""
        self._timing = Timing()
        return self._timing

    def close(self) -> None:
        """No thread touches the radio after this."""
        for inbox in self._inboxes:
            inbox.put(None)
        for thread in self._threads:
            thread.join()

    def _work(self, number: int) -> None:
        while (jobs := self._inboxes[number].get()) is not None:
            try:
                if self._render(jobs):
                    self._done.put(None)
            except Exception as error:
                self._done.put(error)

    def _render(self, jobs: list[tuple[Carrier, Job]]) -> bool:
        """Whoever finishes last hands the subframe over, and says so."""
        for carrier, job in jobs:
            carrier.send(job, self._radio)
        with self._lock:
            self._unfinished -= 1
            if self._unfinished:
                return False
        self._record()
        self._radio.commit()
        return True

    def _record(self) -> None:
        self._timing.processing.add(time.perf_counter() - self._since)
        if isfinite(margin_s := self._radio.margin_s()):
            self._timing.margin.add(margin_s)
