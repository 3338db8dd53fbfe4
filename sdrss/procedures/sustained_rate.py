"""The sustained data rate test, step by step (36.521-1 8.7.5.2.2.4.2)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdrss.errors import BenchError
from sdrss.layer2.lte.control import scell_activation
from sdrss.phy.lte.harq.assignment import Ack
from sdrss.procedures.setup import Setup
from sdrss.procedures.traffic import Source
from sdrss.procedures.verdict import Measurement
from sdrss.radio.stream import Radio
from sdrss.simulator.engine import Engine
from sdrss.simulator.network import Network
from sdrss.simulator.uplink import UplinkTally

_ANSWER_MS = 400  # of air time, for a connected UE to find the cell and answer
_ACTIVATION_ATTEMPTS = 3


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `stage` is connecting, activating, measuring or draining; `frames` is its length if known."""

    stage: str
    frame: int
    frames: int | None
    tb_success_percent: float | None
    throughput_mbps: float


class SustainedRateTest:
    def __init__(self, setup: Setup, seed: int) -> None:
        self._setup, self._seed = setup, seed
        self._source = Source(setup.sdus_per_block, setup.connection.bearer.lcid, seed)
        self.network = Network(setup.connection, setup.in_force.test, setup.uplink, self._source.check)  # step 10
        self._measured_ms = 0
        self._complete = False

    def run(self, radio: Radio, progress: Callable[[Progress], None] | None) -> None:
        self._progress = progress
        plan, network = self._setup.settings.plan, self.network
        self._engine = Engine(
            network, radio, self._setup.settings.bench.propagation, np.random.SeedSequence(self._seed)
        )
        self._connect()  # the initial conditions, and steps 1 and 2
        if len(network.connection.cells) > 1:
            self._activate_scells()  # step 3
            self._spend("activating", plan.procedure.activation_wait_ms)
        while self._engine.tti % 10 or not network.downlink.idle:
            self._engine.step()

        # Step 6. The downlink's counters are still zero, as only blocks from the source are counted.
        network.uplink.tally = UplinkTally()
        network.downlink.signalling_only = False
        network.source = self._source
        self._spend("measuring", 10 * plan.frames)  # steps 7 to 9
        network.source = None
        self._spend("draining", plan.procedure.drain_ms)
        self._complete = True

    def measurement(self) -> Measurement:
        """The counters so far."""
        tallies = self.network.tallies
        return Measurement(
            complete=self._complete,
            measured_ms=self._measured_ms,
            dl_newtx=sum(tally.new for tally in tallies),
            dl_retx=sum(tally.retransmitted for tally in tallies),
            dl_pdcp=self._source.sent,
            ul_pdcp=self._source.matched,
            unmatched_sdus=self._source.unmatched,
            acks=sum(tally.responses[Ack.ACK] for tally in tallies),
            false_acks=sum(tally.false_acks for tally in tallies),
            stalled_blocks=self.network.link.stalled_blocks,
            delivered_bits=sum(tally.delivered_bits for tally in tallies),
        )

    def _connect(self) -> None:
        """The UE starts out connected, so all that is left is to see that it answers a grant."""
        while not self.network.uplink.tally.received:
            if self._engine.tti >= _ANSWER_MS:
                raise BenchError(
                    f"The UE answered no uplink grant in {_ANSWER_MS} ms of air time. It has not found the cell, it "
                    "was started with other settings, or the noise drowns it."
                )
            self._step("connecting", self._engine.tti, None)

    def _activate_scells(self) -> None:
        network = self.network
        for _ in range(_ACTIVATION_ATTEMPTS):
            network.link.send_control(scell_activation(range(1, len(network.connection.cells))))
            network.last_block = None
            while network.last_block is None or not network.downlink.idle:
                self._engine.step()
            if network.last_block.acknowledged_tti is not None:
                return
        raise BenchError(f"The UE acknowledged none of {_ACTIVATION_ATTEMPTS} commands to activate its SCells.")

    def _spend(self, stage: str, duration_ms: int) -> None:
        for ms in range(duration_ms):
            self._step(stage, ms, -(-duration_ms // 10))

    def _step(self, stage: str, ms: int, frames: int | None) -> None:
        if self._progress and ms % 10 == 0:
            so_far = self.measurement()
            self._progress(Progress(stage, ms // 10, frames, so_far.new_percent, so_far.throughput_mbps))
        self._engine.step()
        self._measured_ms += self.network.source is not None
