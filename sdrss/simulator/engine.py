"""The subframe loop: it turns the network's plans into samples, and the UE's samples into reports."""

import time
from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from sdrss.arrays import Complex
from sdrss.channel.bench import downlink_path, uplink_path
from sdrss.config import Bench
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.phy.lte.uplink.prach import PrachDetector
from sdrss.phy.lte.uplink.receiver import UplinkReceiver
from sdrss.radio.stream import AMPLITUDE, ClockedRadio, Radio, receive_after
from sdrss.simulator.network import Network
from sdrss.simulator.transmission import Carrier, LockStep, OnTheClock

LEAD = 4  # downlink subframe n + 4 is the first that can act on uplink subframe n (36.213 7)

_FAULT_MEMORY_MS = 200  # longer than any subframe waits for its feedback
_AHEAD_MS = 3  # how far the engine goes on past uplink subframes in which nothing is due, without waiting for them
_SPARE_S = 2.1e-3  # the margin that leaves time for a rehearsal
_CALM_MS = 50


class Engine:
    """The propagation stands for all that lies between the two ends.

    Its frequency offset is that of the UE's oscillator, so the uplink gets the opposite one. Its delay is a latency
    that the simulator knows of, so it listens that much later; its round trip is for the timing advance to find.
    The channel emulators' own latencies are known too.
    While `respond` is set, what it gives for a subframe takes the place of what the radio receives.
    """

    def __init__(self, network: Network, radio: Radio, bench: Bench, seed: np.random.SeedSequence) -> None:
        self.tti = 0  # of the next downlink subframe
        self.respond: Callable[[int], Complex | None] | None = None
        self._network, self._radio = network, radio
        self._clock = clock = radio if isinstance(radio, ClockedRadio) else None
        self._rehearsals: deque[tuple[int, SubframePlan]] = deque()
        self._behind_tti = self._received_tti = 0
        self._responses: deque[Complex | None] = deque()
        cells, sib2, given = network.cells, network.configuration.sib2, bench.propagation
        pcell = cells[0]
        self.rates_hz = rates_hz = list(clock.sample_rates_hz if clock else (cell.sample_rate_hz for cell in cells))

        self._carriers = []
        for cell, rate_hz in zip(cells, rates_hz, strict=True):
            path = downlink_path(given, cell, rate_hz, seed.spawn(1)[0])
            transmitter = DownlinkTransmitter(cell, seed.spawn(1)[0], AMPLITUDE, rate_hz, taper=clock is not None)
            self._carriers.append(Carrier(transmitter, path, rate_hz))
        gaps = [round(given.delay_samples * rate_hz / rates_hz[0]) for rate_hz in rates_hz]

        rate_hz = rates_hz[0]
        self._receiver = UplinkReceiver(pcell, sib2.uplink, sample_rate_hz=rate_hz)
        self._prach = PrachDetector(pcell, sib2.prach, rate_hz)
        self._uplink_path = uplink_path(given, pcell, rate_hz, seed.spawn(1)[0])
        self._incoming = np.empty((1, rate_hz // 1000), np.complex64)
        advance_samples = pcell.uplink_advance_samples * rate_hz // pcell.sample_rate_hz
        self._uplink_delay = given.delay_samples - advance_samples - round(given.round_trip_us * rate_hz / 1e6)
        self._uplink_delay += self._carriers[0].path.latency_samples + self._uplink_path.latency_samples
        self.sender = (
            OnTheClock(self._carriers, clock, bench.host.workers) if clock else LockStep(self._carriers, radio, gaps)
        )

    @property
    def is_ready(self) -> bool:
        """Whether the rehearsals are over, and it has caught up with the clock since."""
        return self._clock is None or (not self._rehearsals and self.tti > self._behind_tti + _CALM_MS)

    def rehearse(self, plans: Iterable[tuple[int, SubframePlan]]) -> None:
        """On a clock, the tables of these carriers' plans are built beforehand, one plan in each step."""
        if self._clock:
            self._rehearsals += plans

    def step(self) -> None:
        if self._clock and self.tti == 0:
            self._clock.start()
        since = self._listen(self.tti - LEAD) if self.tti >= LEAD else time.monotonic()
        self.sender.send(self._network.plan_downlink(self.tti), since)
        if self._rehearsals and self._clock and (self._clock.margin_s(self.tti) > _SPARE_S or self.tti % 10 == 0):
            number, plan = self._rehearsals.popleft()
            self._carriers[number].transmitter.prepare(plan, self._carriers[number].samples)
            self._behind_tti = self.tti
        self._radio.faults.forget(self.tti - _FAULT_MEMORY_MS)
        self.tti += 1

    def close(self) -> None:
        self.sender.close()

    def _listen(self, tti: int) -> float:
        """Returns the time at which the subframe had come, if it was worth waiting for."""
        network, response = self._network, None
        expected, preambles_due = network.plan_uplink(tti), network.listens_for_preambles(tti)
        # A path with a latency gives the start of each subframe from the samples that were read before it.
        wanted = bool(expected or preambles_due or self._uplink_path.latency_samples)
        self._respond(tti)
        self._receive_up_to(tti if wanted or not self._clock else tti - _AHEAD_MS, wanted)
        if self.respond:
            response = self._responses.popleft()
        since = time.monotonic()
        if wanted:
            samples = self._incoming if response is None else response
            if not self._uplink_path.is_plain:
                samples = self._uplink_path.apply(samples.copy())  # a response may be used again
            if expected:
                self._receiver.load(samples)
            for plan, hear in expected:
                hear(tti, self._receiver.read(plan))
            if preambles_due:
                network.hear_preambles(tti, self._prach.detect(samples, tti))
        elif self._uplink_path.varies:
            self._uplink_path.skip(self._incoming.shape[1])
        return since

    def _receive_up_to(self, tti: int, wanted: bool) -> None:
        if self._received_tti <= tti and self._clock and isinstance(self.sender, OnTheClock):
            # A real UE works beside the simulator, so its stand-in too is served in the time that is to spare.
            while (spare_s := self._clock.margin_s(tti + 1)) > 0:
                if not (self._respond(self.sender.done_ms + LEAD - 1) or self.sender.assist(spare_s)):
                    break
            self.sender.finish(
                tti + 1
            )  # which is due before the uplink has come, and a held clock waits for nobody else
        while self._received_tti <= tti:
            antennas = not self._clock or (wanted and self._received_tti == tti)
            receive_after(self._radio, 0, 0 if self._received_tti else self._uplink_delay, self._incoming[:antennas])
            self._received_tti += 1

    def _respond(self, tti: int) -> bool:
        """Makes the next response, unless that is for a later subframe than `tti`."""
        first = self.tti - LEAD + len(self._responses)
        if self.respond is None or first > tti:
            return False
        self._responses.append(self.respond(first))
        return True
