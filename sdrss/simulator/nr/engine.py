"""The engine with NR's physical layer. It still steps by subframes, of one slot or two on each carrier."""

from collections.abc import Sequence

import numpy as np

from sdrss.arrays import Complex
from sdrss.config import Bench
from sdrss.phy.nr.downlink.transmitter import DownlinkTransmitter, SlotPlan
from sdrss.phy.nr.uplink.receiver import UplinkPlan, UplinkReceiver
from sdrss.radio.stream import AMPLITUDE, Radio
from sdrss.signalling.nr.timing import K2_MS
from sdrss.simulator.engine import Engine, Stream
from sdrss.simulator.nr.network import Network


class NrEngine(Engine[SlotPlan]):
    def __init__(
        self, network: Network, antennas: Sequence[int], radio: Radio, bench: Bench, seed: np.random.SeedSequence
    ) -> None:
        self._network, self._connection = network, network.schedule.connection
        carriers = self._connection.feedback.carriers
        streams = [Stream(each, count, each.subframe_slots) for each, count in zip(carriers, antennas, strict=True)]
        super().__init__(streams, network.schedule.lead_ms, K2_MS, radio, bench, seed)
        self._receiver = UplinkReceiver(self._connection.uplink, sample_rate_hz=self.rates_hz[0])
        self._expected: list[UplinkPlan] = []

    def _transmitter(
        self, carrier: int, seed: np.random.SeedSequence, rate_hz: int, taper: bool
    ) -> DownlinkTransmitter:
        return DownlinkTransmitter(self._connection.cells[carrier].downlink, seed, AMPLITUDE, rate_hz, taper)

    def _plan(self, tti: int) -> Sequence[SlotPlan | None]:
        return self._network.plan_downlink(tti)

    def _expect(self, tti: int) -> bool:
        ue, mu = self._network.ue, self._connection.pcell.mu
        self._expected = list(filter(None, map(ue.plan_uplink, range(tti << mu, tti + 1 << mu)))) if ue else []
        return bool(self._expected)

    def _hear(self, tti: int, samples: Complex) -> None:
        slots = samples.reshape(self._connection.pcell.subframe_slots, 1, -1)
        if ue := self._network.ue:
            for plan in self._expected:
                ue.hear(plan.slot, self._receiver.read(slots[plan.slot % len(slots)], plan))
