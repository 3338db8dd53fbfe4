"""The engine with LTE's physical layer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sdrss.arrays import Complex
from sdrss.config import Bench
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.phy.lte.uplink.prach import PrachDetector
from sdrss.phy.lte.uplink.receiver import UplinkReceiver
from sdrss.radio.stream import AMPLITUDE, Radio
from sdrss.simulator.engine import Engine, Stream
from sdrss.simulator.lte.network import LteNetwork

LEAD = 4  # subframe n + 4 is the first that can act on subframe n of the other direction (36.213 7)


class LteEngine(Engine[SubframePlan]):
    """Each carrier goes from `tx` antennas to `rx`."""

    def __init__(
        self, network: LteNetwork, tx: int, rx: int, radio: Radio, bench: Bench, seed: np.random.SeedSequence
    ) -> None:
        self._network, self._tx = network, tx
        super().__init__(
            [Stream(replace(cell, ports=tx), rx) for cell in network.cells], LEAD, LEAD, radio, bench, seed
        )
        pcell, sib2 = network.cells[0], network.configuration.sib2
        self._receiver = UplinkReceiver(pcell, sib2.uplink, sample_rate_hz=self.rates_hz[0])
        self._prach = PrachDetector(pcell, sib2.prach, self.rates_hz[0])

    def _transmitter(
        self, carrier: int, seed: np.random.SeedSequence, rate_hz: int, taper: bool
    ) -> DownlinkTransmitter:
        return DownlinkTransmitter(self._network.cells[carrier], seed, AMPLITUDE, rate_hz, taper, self._tx)

    def _plan(self, tti: int) -> Sequence[SubframePlan]:
        return self._network.plan_downlink(tti)

    def _expect(self, tti: int) -> bool:
        self._expected, self._preambles_due = self._network.plan_uplink(tti), self._network.listens_for_preambles(tti)
        return bool(self._expected) or self._preambles_due

    def _hear(self, tti: int, samples: Complex) -> None:
        if self._expected:
            self._receiver.load(samples)
        for plan, hear in self._expected:
            hear(tti, self._receiver.read(plan))
        if self._preambles_due:
            self._network.hear_preambles(tti, self._prach.detect(samples, tti))
