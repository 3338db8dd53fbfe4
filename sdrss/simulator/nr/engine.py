"""The engine with NR's physical layer. It still steps by subframes, of one slot or two on each carrier."""

from collections.abc import Sequence

import numpy as np

from sdrss.arrays import Complex
from sdrss.config import Bench
from sdrss.phy.nr.downlink.transmitter import DownlinkTransmitter, SlotPlan
from sdrss.phy.nr.uplink.prach import PrachDetector
from sdrss.phy.nr.uplink.receiver import UplinkPlan, UplinkReceiver
from sdrss.radio.stream import AMPLITUDE, Radio
from sdrss.signalling.nr.timing import K2_MS
from sdrss.simulator.engine import Engine, Stream
from sdrss.simulator.nr.network import Hear, NrNetwork


class NrEngine(Engine[SlotPlan]):
    def __init__(
        self,
        network: NrNetwork,
        antennas: Sequence[int],
        lead_ms: int,
        radio: Radio,
        bench: Bench,
        seed: np.random.SeedSequence,
    ) -> None:
        self._network, self._connection = network, network.configuration.connection
        carriers, bwp = self._connection.feedback.carriers, network.configuration.pcell.bwp
        streams = [Stream(each, count, each.subframe_slots) for each, count in zip(carriers, antennas, strict=True)]
        super().__init__(streams, lead_ms, K2_MS, radio, bench, seed)
        self._receiver = UplinkReceiver(self._connection.uplink, sample_rate_hz=self.rates_hz[0])
        self._prach = bwp and PrachDetector(carriers[0], bwp.prach, self.rates_hz[0])
        self._expected: list[tuple[UplinkPlan, Hear]] = []

    def _transmitter(
        self, carrier: int, seed: np.random.SeedSequence, rate_hz: int, taper: bool
    ) -> DownlinkTransmitter:
        return DownlinkTransmitter(self._connection.cells[carrier].downlink, seed, AMPLITUDE, rate_hz, taper)

    def _plan(self, tti: int) -> Sequence[SlotPlan | None]:
        return self._network.plan_downlink(tti)

    def _expect(self, tti: int) -> bool:
        network, mu = self._network, self._connection.pcell.mu
        self._expected = [each for slot in range(tti << mu, tti + 1 << mu) for each in network.plan_uplink(slot)]
        self._preambles_due = network.listens_for_preambles(tti)
        return bool(self._expected) or self._preambles_due

    def _hear(self, tti: int, samples: Complex) -> None:
        slots = samples.reshape(self._connection.pcell.subframe_slots, 1, -1)
        for plan, hear in self._expected:
            hear(plan.slot, self._receiver.read(slots[plan.slot % len(slots)], plan))
        if self._prach and self._preambles_due:
            self._network.hear_preambles(tti, self._prach.detect(samples))
