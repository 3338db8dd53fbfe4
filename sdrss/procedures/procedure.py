"""The steps that every test takes: on the air, to the measurement, and through it while the counters run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from sdrss.errors import BenchError
from sdrss.phy.common.harq import Ack
from sdrss.procedures.timeline import Timeline
from sdrss.procedures.traffic import Source
from sdrss.procedures.verdict import Measurement
from sdrss.radio.stream import Radio
from sdrss.report.journal import Journal
from sdrss.report.result import Interval, Verdict
from sdrss.simulator.context import Context, UplinkTally
from sdrss.simulator.engine import Engine
from sdrss.simulator.network import Network
from sdrss.simulator.responder import Responder
from sdrss.simulator.timing import Timing

_TOLERABLY_LATE = 0.1  # the share of silent subframes beyond which a UE is not to blame for failing to connect


@dataclass(frozen=True)
class Progress:
    """Where a run stands: connecting, activating, measuring, draining or closing, with the stage's length if known."""

    stage: str
    frame: int
    frames: int | None
    tb_success_percent: float | None
    throughput_mbps: float


class NotApplicable(Exception):
    """The test is not for this UE. The message says why."""


class OtherCarriers(Exception):
    """The UE's capabilities have selected a test on other carriers than those on the air. `setup` is now that."""


class ConnectionLost(Exception):
    """The connection that a step was using has ended."""


class LinkFailure(Exception):
    """The connection ended in mid-test."""


class Procedure(ABC):
    """`measured_ms` runs from `count` to `stop`."""

    _network: Network[Any]
    _engine: Engine[Any]

    def __init__(self, seed: int, journal: Journal) -> None:
        self.timing: Timing | None = None
        self.measured_ms, self.threads = 0, 1
        self._seed, self._journal = seed, journal
        self._source: Source | None = None
        self._counted: Context | None = None
        self._measuring = False
        self._timeline = Timeline()
        self._final: Measurement | None = None

    @abstractmethod
    def run(self, radio: Radio, progress: Callable[[Progress], None] | None) -> None: ...

    @contextmanager
    def on_the_air(self, radio: Radio, progress: Callable[[Progress], None] | None) -> Iterator[None]:
        self.faults, self._progress = radio.faults, progress
        self._open(radio)
        self.threads = self._engine.sender.threads
        self.enter("connecting")
        with closing(self._engine):
            try:
                yield
            except BenchError as error:
                late, planned = self.faults.late, self._engine.tti
                if self._counted or late <= _TOLERABLY_LATE * planned:
                    raise
                raise BenchError(
                    f"{error} This host may be the cause: {late} of {planned} subframes were too late to be sent. "
                    "`sdrss doctor TEST` checks it."
                ) from error

    @abstractmethod
    def prepare(self) -> Context:
        """The initial conditions."""

    @abstractmethod
    def measure(self, ue: Context) -> None: ...

    @abstractmethod
    def stand_in(self) -> Responder:
        """Puts a responder in the UE's place, before `prepare`."""

    @abstractmethod
    def judge(self) -> tuple[Verdict | None, list[str]]:
        """The verdict on a complete run, unless it has no limit, and the reasons for any but a pass."""

    @abstractmethod
    def details(self, applicable: bool) -> dict[str, Any]:
        """The result's deviations and notes, and the fields that only this kind of test has."""

    def measurement(self) -> Measurement:
        """The counters so far, or as they stood at the end."""
        if self._final or not self._counted:
            return self._final or Measurement()
        ue, source = self._counted, self._source
        return Measurement(
            measured_ms=self.measured_ms,
            tallies=ue.tallies,
            dl_pdcp=source.sent if source else 0,
            ul_pdcp=source.matched if source else 0,
            unmatched_sdus=source.unmatched if source else 0,
            stalled_blocks=ue.link.stalled_blocks,
            rlc_acknowledged=source is not None and ue.link.acknowledged(source.lcid),
            reports=ue.reports,
            uplink=ue.uplink.tally,
            radio=self.faults.counts() - self._earlier_faults,
        )

    def intervals(self) -> list[Interval]:
        """The course of the measurement so far."""
        self._sample()
        return self._timeline.intervals()

    def count(self, ue: Context, responder: Responder | None = None) -> None:
        """Starts the traffic and the counters."""
        ue.uplink.tally, self._earlier_faults = UplinkTally(), self.faults.counts()
        self._earlier_total = self._earlier_faults.total()
        if source := self._source:
            ue.feed(responder.tap(source) if responder else source, source.check)
        self._counted, self._measuring = ue, True
        self.timing = self._engine.sender.restart_timing()

    def stop(self, ue: Context) -> None:
        """No further block is counted. Those that are go on to their end."""
        ue.rest()
        self._sample()
        self._measuring = False

    def flush(self) -> None:
        self._engine.flush()

    def settle(self, ue: Context) -> None:
        while ue.downlink.holds_measured:
            self.hold(ue, 1)

    def conclude(self, loops: bool, short_drain: bool = False, faults_in_drain: bool = False) -> None:
        self._final = self.measurement().completed(loops, short_drain, faults_in_drain)

    def confirm_failure(self, ue: Context) -> None:
        """After `conclude`. A lost link takes a while to show, and its DTX must not fail the UE meanwhile."""
        measured, end_tti = self.measurement(), self._engine.tti
        if any(tally.responses[Ack.DTX] for tally in measured.tallies) and self.judge()[0] == "fail":
            self._final = replace(measured, complete=False)
            while ue.heard_tti < end_tti:
                self.hold(ue, 1)
            self._final = measured

    @contextmanager
    def connected(self) -> Iterator[None]:
        """For the steps from `count` on, after which there is no beginning again."""
        try:
            yield
        except ConnectionLost:
            cause = self._network.trouble or "The UE ended its connection."
            raise LinkFailure(f"{cause} That was {self.measured_ms / 1000:g} s into the measurement.") from None

    def spend(self, ue: Context, stage: str, duration_ms: int) -> None:
        self.enter(stage, -(-duration_ms // 10))
        self.hold(ue, duration_ms)
        self.enter(stage)

    def hold(self, ue: Context, duration_ms: int) -> None:
        """Raises ConnectionLost unless the connection lasts."""
        for _ in range(duration_ms):
            self._step()
            self.measured_ms += self._measuring
            if self.measured_ms == self._timeline.due_ms:
                self._sample()
            if self._network.ue is not ue:
                raise ConnectionLost

    def enter(self, stage: str, frames: int | None = None) -> None:
        self._stage, self._stage_frames, self._stage_tti = stage, frames, self._engine.tti

    def note(self, text: str) -> None:
        self._journal.note(text)

    @abstractmethod
    def _open(self, radio: Radio) -> None:
        """Makes the network and the engine."""

    def _step(self) -> None:
        frame, within = divmod(self._engine.tti - self._stage_tti, 10)
        if self._progress and not within:
            now = self.measurement()
            self._progress(Progress(self._stage, frame, self._stage_frames, self._percent(now), now.throughput_mbps))
        self._engine.step()

    def _sample(self) -> None:
        if self._measuring and self._counted:
            radio_faults = self.faults.total - self._earlier_total
            margin_us = self.timing.margin.take_least_us() if self.timing else inf
            self._timeline.add(self.measured_ms, self._counted.tallies, radio_faults, margin_us)

    def _percent(self, now: Measurement) -> float | None:
        return now.new_percent
