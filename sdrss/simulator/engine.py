"""The subframe loop: it turns the network's plans into samples, and the UE's samples into reports."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, Protocol

import numpy as np

from sdrss._kernels import fft_plans
from sdrss.arrays import Complex
from sdrss.channel import bench as paths
from sdrss.config import Bench
from sdrss.radio.stream import ClockedRadio, Radio, receive_after
from sdrss.simulator.transmission import Lane, LockStep, OnTheClock, Plan, Transmitter

_FAULT_MEMORY_MS = 200  # longer than any subframe waits for its feedback
_AHEAD_MS = 3  # how far the engine goes on past uplink subframes in which nothing is due, without waiting for them
_SPARE_S = 2.1e-3  # the margin that leaves time for a rehearsal
_CALM_MS = 50
_ONE_THREAD_HZ = 125_000_000  # of samples, over a carrier's ports


class Cell(paths.Carrier, Protocol):
    @property
    def uplink_advance_samples(self) -> int: ...


class Stream(NamedTuple):
    """What the radio sends for a carrier."""

    cell: Cell
    antennas: int  # of the UE
    subframe_slots: int = 1


class Engine(ABC, Generic[Plan]):
    """Downlink n + `lead_ms` is planned when uplink n has been read. Uplink n + `answer_ms` can answer downlink n.

    The propagation stands for all that lies between the two ends.
    Its frequency offset is that of the UE's oscillator, so the uplink gets the opposite one. Its delay is a latency
    that the simulator knows of, so it listens that much later; its round trip is for the timing advance to find.
    The channel emulators' own latencies are known too.
    While `respond` is set, what it gives for a subframe takes the place of what the radio receives.
    """

    def __init__(
        self,
        streams: Sequence[Stream],
        lead_ms: int,
        answer_ms: int,
        radio: Radio,
        bench: Bench,
        seed: np.random.SeedSequence,
    ) -> None:
        self.tti = 0  # of the next downlink subframe
        self.respond: Callable[[int], Complex | None] | None = None
        self._lead_ms, self._answer_ms, self._radio = lead_ms, answer_ms, radio
        self._clock = clock = radio if isinstance(radio, ClockedRadio) else None
        self._rehearsals: deque[tuple[Lane[Plan], Plan]] = deque()
        self._behind_tti = self._received_tti = 0
        self._responses: deque[Complex | None] = deque()
        pcell, given = streams[0].cell, bench.propagation
        self.rates_hz = rates_hz = list(clock.sample_rates_hz if clock else (s.cell.sample_rate_hz for s in streams))

        self._lanes: list[Lane[Plan]] = []
        threads_to_spare = clock is not None and bench.host.workers >= len(streams)
        for number, ((cell, antennas, slots), rate_hz) in enumerate(zip(streams, rates_hz, strict=True)):
            starts = range(0, rate_hz // 1000, rate_hz // 1000 // slots)
            while starts:
                path = paths.downlink_path(given, cell, rate_hz, seed.spawn(1)[0], antennas)
                with fft_plans.for_a_deadline(clock is not None):
                    transmitter = self._transmitter(number, seed.spawn(1)[0], rate_hz, taper=clock is not None)
                # Slots that are rendered side by side do not fade into each other, so only heavy ones are.
                apart = threads_to_spare and cell.ports * rate_hz > _ONE_THREAD_HZ and not path.varies
                own, starts = (starts[:1], starts[1:]) if apart else (starts, starts[:0])
                self._lanes.append(Lane(number, own, transmitter, path, cell.ports, antennas))
        gaps = [round(given.delay_samples * rate_hz / rates_hz[0]) for rate_hz in rates_hz]

        rate_hz = rates_hz[0]
        self._uplink_path = paths.uplink_path(given, pcell, rate_hz, seed.spawn(1)[0])
        self._incoming = np.empty((1, rate_hz // 1000), np.complex64)
        advance_samples = pcell.uplink_advance_samples * rate_hz // pcell.sample_rate_hz
        self._uplink_delay = given.delay_samples - advance_samples - round(given.round_trip_us * rate_hz / 1e6)
        self._uplink_delay += self._lanes[0].path.latency_samples + self._uplink_path.latency_samples
        queued = lead_ms + answer_ms - 1  # the feedback that the next plan rests on is about an earlier subframe
        self.sender = (
            OnTheClock(self._lanes, clock, bench.host.workers, queued) if clock else LockStep(self._lanes, radio, gaps)
        )

    @property
    def is_ready(self) -> bool:
        """Whether the rehearsals are over, and it has caught up with the clock since."""
        return self._clock is None or (not self._rehearsals and self.tti > self._behind_tti + _CALM_MS)

    def rehearse(self, plans: Iterable[tuple[int, Plan]]) -> None:
        """On a clock, the tables of these carriers' plans are built beforehand, one plan in each step."""
        if self._clock:
            self._rehearsals += ((lane, plan) for n, plan in plans for lane in self._lanes if lane.carrier == n)

    def step(self) -> None:
        if self._clock and self.tti == 0:
            self._clock.start()
        since = self._listen(self.tti - self._lead_ms) if self.tti >= self._lead_ms else time.monotonic()
        self.sender.send(self._plan(self.tti), since)
        if self._rehearsals and self._clock and (self._clock.margin_s(self.tti) > _SPARE_S or self.tti % 10 == 0):
            lane, plan = self._rehearsals.popleft()
            lane.prepare(plan, lane.samples)
            self._behind_tti = self.tti
        self._radio.faults.forget(self.tti - _FAULT_MEMORY_MS)
        self.tti += 1

    def flush(self) -> None:
        """Returns when every subframe so far has been handed over or skipped, and so is in the radio's counts."""
        if isinstance(self.sender, OnTheClock):
            self.sender.finish(self.tti - 1)

    def close(self) -> None:
        self.sender.close()

    @abstractmethod
    def _transmitter(self, carrier: int, seed: np.random.SeedSequence, rate_hz: int, taper: bool) -> Transmitter[Plan]:
        """Called as the engine is made."""

    @abstractmethod
    def _plan(self, tti: int) -> Sequence[Plan | None]:
        """The downlink subframe."""

    @abstractmethod
    def _expect(self, tti: int) -> bool:
        """Plans the uplink subframe, and says whether anything may come in it."""

    @abstractmethod
    def _hear(self, tti: int, samples: Complex) -> None:
        """Reads what was last expected."""

    def _listen(self, tti: int) -> float:
        """Returns the time at which the subframe had come, if it was worth waiting for."""
        response, due = None, self._expect(tti)
        # A path with a latency gives the start of each subframe from the samples that were read before it.
        wanted = due or self._uplink_path.latency_samples > 0
        self._respond(tti)
        self._receive_up_to(tti if wanted or not self._clock else tti - _AHEAD_MS, wanted)
        if self.respond:
            response = self._responses.popleft()
        since = time.monotonic()
        if wanted:
            samples = self._incoming if response is None else response
            if not self._uplink_path.is_plain:
                samples = self._uplink_path.apply(samples.copy())  # a response may be used again
            self._hear(tti, samples)
        elif self._uplink_path.varies:
            self._uplink_path.skip(self._incoming.shape[1])
        return since

    def _receive_up_to(self, tti: int, wanted: bool) -> None:
        if self._received_tti <= tti and self._clock and isinstance(self.sender, OnTheClock):
            # A real UE works beside the simulator, so its stand-in too is served in the time that is to spare.
            while (spare_s := self._clock.margin_s(tti + 1)) > 0:
                if not (self._respond(self.sender.done_ms + self._answer_ms - 1) or self.sender.assist(spare_s)):
                    break
            # That one is due before the uplink has come, and a held clock waits for nobody else.
            self.sender.finish(tti + 1)
        while self._received_tti <= tti:
            antennas = wanted and self._received_tti == tti
            receive_after(self._radio, 0, 0 if self._received_tti else self._uplink_delay, self._incoming[:antennas])
            self._received_tti += 1

    def _respond(self, tti: int) -> bool:
        """Makes the next response, unless that is for a later subframe than `tti`."""
        first = self.tti - self._lead_ms + len(self._responses)
        if self.respond is None or first > tti:
            return False
        self._responses.append(self.respond(first))
        return True
