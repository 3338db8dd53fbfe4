"""The sustained data rate test, step by step (36.521-1 8.7.5.2.2.4.2)."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from sdrss.config.plan import Procedure
from sdrss.errors import BenchError
from sdrss.layer2.sdus import SduSource
from sdrss.procedures.preamble import ConnectionLost, Preamble
from sdrss.procedures.setup import NotApplicable, Setup, for_ue
from sdrss.procedures.traffic import Source
from sdrss.procedures.verdict import Measurement
from sdrss.radio.stream import Radio
from sdrss.report.journal import Journal
from sdrss.signalling.configuration import TAC, TEST_PLMN
from sdrss.signalling.nas.mme import Mme
from sdrss.signalling.rrc.capabilities import Capabilities
from sdrss.simulator.context import UeContext
from sdrss.simulator.downlink import Schedule
from sdrss.simulator.engine import Engine
from sdrss.simulator.network import Network
from sdrss.simulator.reference import reference_channels
from sdrss.simulator.timing import Timing
from sdrss.simulator.uplink import UplinkTally

# Of air time: each outlasts a paging cycle and a cell search.
_UE_TIMEOUT_S = {"loopback": 1.0, "zmq": 5.0, "soapy": 120.0}
_ROUNDS = 3
_SPECIFIED_DRAIN_MS = Procedure().drain_ms


@dataclass(frozen=True)
class Progress:
    """Where a run stands: connecting, activating, measuring, draining or closing, with the stage's length if known."""

    stage: str
    frame: int
    frames: int | None
    tb_success_percent: float | None
    throughput_mbps: float


class OtherCarriers(Exception):
    """The UE's capabilities have selected a test on other carriers than those on the air. `setup` is now that."""


class LinkFailure(Exception):
    """The connection ended in mid-test."""


class SustainedRateTest:
    def __init__(self, setup: Setup, seed: int, journal: Journal, rntis: Iterator[int]) -> None:
        self.setup = setup
        self.capabilities: Capabilities | None = None
        self.timing: Timing | None = None
        self._seed, self._journal, self._rntis = seed, journal, rntis
        self._counting: tuple[UeContext, Source] | None = None
        self._measured_ms = 0
        self._final: Measurement | None = None

    def run(self, radio: Radio, progress: Callable[[Progress], None] | None) -> None:
        settings, journal = self.setup.settings, self._journal
        plan, bench, mme = settings.plan, settings.bench, None
        if plan.procedure.attach:
            mme = Mme(bench.usim, TEST_PLMN, TAC, journal.note, trace=journal.nas if journal.trace else None)
        eager = "feedback_on_pusch" in bench.quirks
        self._network = network = Network(self.setup.configuration, mme, self._rntis, journal, radio.faults, eager)
        self._engine = Engine(network, radio, bench, np.random.SeedSequence(self._seed))
        self._faults, self._progress = radio.faults, progress
        self._enter("connecting")
        journal.note(f"The cell is on the air: EARFCN {self.setup.configuration.earfcn}, PCI {plan.cell.pci}.")
        timeout_ms = round(1000 * (bench.radio.ue_timeout_s or _UE_TIMEOUT_S[bench.radio.driver]))
        preamble = Preamble(network, mme, journal, self._step, timeout_ms)
        with closing(self._engine):
            try:
                self._measure(self._prepare(preamble), preamble.test_lcid)
            except (NotApplicable, OtherCarriers):
                self._leave(preamble)
                raise
            self._leave(preamble)

    def measurement(self) -> Measurement:
        """The counters so far, or as they stood at the end of the drain."""
        if self._final or not self._counting:
            return self._final or Measurement()
        ue, source = self._counting
        return Measurement(
            measured_ms=self._measured_ms,
            tallies=ue.tallies,
            dl_pdcp=source.sent,
            ul_pdcp=source.matched,
            unmatched_sdus=source.unmatched,
            stalled_blocks=ue.link.stalled_blocks,
            rlc_acknowledged=ue.link.acknowledged(source.lcid),
            reports=ue.reports,
            uplink=ue.uplink.tally,
            headroom_db=ue.power.headroom_db,
            radio=self._faults.counts() - self._earlier_faults,
        )

    def _prepare(self, preamble: Preamble) -> UeContext:
        """The initial conditions and steps 1 to 3. If the UE leaves on the way, they begin again."""
        procedure = self.setup.settings.plan.procedure
        for _ in range(_ROUNDS):
            with suppress(ConnectionLost):
                self._enter("connecting")
                ue = self._attach(preamble) if procedure.attach else preamble.meet()
                if len(ue.connection.cells) > 1:
                    preamble.activate_scells(ue)
                    self._spend(ue, "activating", procedure.activation_wait_ms)
                self._change_over(ue, preamble)
                return ue
        cause = self._network.trouble or "The UE ended it."
        raise BenchError(f"The connection was lost {_ROUNDS} times before the measurement could begin. {cause}")

    def _change_over(self, ue: UeContext, preamble: Preamble) -> None:
        """To the reference channels, from the start of a frame."""
        connection, test, engine = ue.connection, self.setup.in_force.test, self._engine
        schedule = Schedule.for_channels(reference_channels(test.channels, connection), connection, test.rv_sequence)
        ue.follow(schedule, self.setup.uplink)
        engine.rehearse(schedule.samples(connection))
        preamble.wait(lambda: ue.settled and engine.is_ready and engine.tti % 10 == 0)

    def _attach(self, preamble: Preamble) -> UeContext:
        ue, self.capabilities = preamble.attach()
        expected, self.setup = self.setup, for_ue(self.setup, self.capabilities)
        if self.setup.in_force.test != expected.in_force.test:
            self._journal.note(f"The UE's capabilities select {self.setup.in_force.test.name}.")
        if self.setup.configuration.connection.cells != self._network.cells:
            raise OtherCarriers
        preamble.close_loop_and_configure(self.setup.configuration)
        return ue

    def _measure(self, ue: UeContext, lcid: int) -> None:
        plan, source = self.setup.settings.plan, Source(self.setup.sdus_per_block, lcid, self._seed)
        self._journal.note("The measurement begins.")
        self._count(ue, source, source)
        try:
            self._spend(ue, "measuring", 10 * plan.frames)  # step 9
            ue.source, before_drain = None, self._faults.counts()
            self._spend(ue, "draining", plan.procedure.drain_ms)
            while ue.downlink.holds_measured:
                self._hold(ue, 1)
        except ConnectionLost:
            cause = self._network.trouble or "The UE ended its connection."
            raise LinkFailure(f"{cause} That was {self._measured_ms / 1000:g} s into the measurement.") from None
        loops = "no_test_loop" not in self.setup.settings.bench.quirks
        short, disturbed = plan.procedure.drain_ms < _SPECIFIED_DRAIN_MS, self._faults.counts() != before_drain
        self._final = self.measurement().completed(loops, short_drain=short, faults_in_drain=disturbed)
        self._journal.note("The measurement is complete.")

    def _count(self, ue: UeContext, source: Source, supply: SduSource) -> None:
        """Step 6. Steps 7, 8 and 10 then go on by themselves."""
        ue.uplink.tally, self._earlier_faults = UplinkTally(), self._faults.counts()
        ue.feed(supply, source.check)
        self._counting = ue, source
        self.timing = self._engine.sender.restart_timing()

    def _leave(self, preamble: Preamble) -> None:
        self._enter("closing")
        with suppress(BenchError):
            preamble.leave()

    def _spend(self, ue: UeContext, stage: str, duration_ms: int) -> None:
        self._enter(stage, -(-duration_ms // 10))
        self._hold(ue, duration_ms)
        self._enter("connecting" if stage == "activating" else stage)

    def _hold(self, ue: UeContext, duration_ms: int) -> None:
        for _ in range(duration_ms):
            self._step()
            self._measured_ms += ue.source is not None
            if self._network.ue is not ue:
                raise ConnectionLost

    def _enter(self, stage: str, frames: int | None = None) -> None:
        self._stage, self._stage_frames, self._stage_tti = stage, frames, self._engine.tti

    def _step(self) -> None:
        frame, within = divmod(self._engine.tti - self._stage_tti, 10)
        if self._progress and not within:
            now = self.measurement()
            self._progress(Progress(self._stage, frame, self._stage_frames, now.new_percent, now.throughput_mbps))
        self._engine.step()
