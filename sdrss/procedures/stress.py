"""Loads the whole simulator, on the wall clock or as fast as it goes. It gives no verdict: there is no UE."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from math import ceil

from sdrss.config import Settings
from sdrss.config.bench import Radio as RadioSettings
from sdrss.errors import SettingsError
from sdrss.procedures.departures import radio_notes
from sdrss.procedures.host import resident_mb, streaming
from sdrss.procedures.preamble import ConnectionLost, Preamble
from sdrss.procedures.running import Run
from sdrss.procedures.setup import Setup, resolve
from sdrss.procedures.sustained_rate import LinkFailure, Progress, SustainedRateTest
from sdrss.procedures.traffic import Source
from sdrss.radio.paced import PacedRadio
from sdrss.radio.stream import Radio
from sdrss.report.journal import Journal
from sdrss.report.result import Result, StressFigures, Verdict
from sdrss.signalling.configuration import FIRST_EPS_BEARER, bearer
from sdrss.simulator.context import UeContext
from sdrss.simulator.responder import Responder

_MOST_SECONDS = 10_000_000
_MEMORY_SAMPLES = 10


def stress(setup: Setup, seconds: float, paced: bool = True) -> Result:
    return Stress(setup, seconds, paced, 0.0).execute(None, None)


class _Load(SustainedRateTest):
    """The test's measurement, with a responder in the UE's place and no drain."""

    def __init__(self, setup: Setup, seed: int, journal: Journal, rntis: Iterator[int], nack_rate: float) -> None:
        super().__init__(setup, seed, journal, rntis)
        self.memory_mb: list[float] = []
        self.wall_seconds = self.cpu_seconds = 0.0
        self._nack_rate = nack_rate

    def _prepare(self, preamble: Preamble) -> UeContext:
        ue, drb = self._network.ue, self.setup.configuration.drb(FIRST_EPS_BEARER)
        assert ue is not None
        self._source = Source(self.setup.sdus_per_block, drb.lcid, self._seed)
        self._responder = Responder(ue, self._source, bearer(drb), self._engine.rates_hz[0], self._faults, self._seed)
        self._engine.respond = self._responder.respond
        return super()._prepare(preamble)

    def _measure(self, ue: UeContext, lcid: int) -> None:
        frames = self.setup.settings.plan.frames
        self._responder.nack_rate = self._nack_rate
        self._count(ue, self._source, self._responder)
        self._enter("measuring", frames)
        wall, cpu = time.perf_counter(), time.process_time()
        try:
            for part in range(_MEMORY_SAMPLES):
                self._hold(ue, 10 * (frames * (part + 1) // _MEMORY_SAMPLES - frames * part // _MEMORY_SAMPLES))
                self.memory_mb.append(resident_mb())
        except ConnectionLost:
            raise LinkFailure(str(self._network.trouble)) from None
        finally:
            self.wall_seconds, self.cpu_seconds = time.perf_counter() - wall, time.process_time() - cpu
        self._final = self.measurement().completed(loops=False)


class Stress(Run):
    """`seconds` is air time. Without a SoapySDR bench the radio is only a clock."""

    _UNFINISHED = None

    def __init__(self, setup: Setup, seconds: float, paced: bool, nack_percent: float) -> None:
        settings, driver = setup.settings, setup.settings.bench.radio.driver
        if not 0 < seconds <= _MOST_SECONDS:
            raise SettingsError(f"seconds: {seconds:g} is not allowed; use more than 0, up to {_MOST_SECONDS}.")
        if not 0 <= nack_percent <= 100:
            raise SettingsError(f"nack_percent: {nack_percent:g} is not allowed; use 0 to 100.")
        if driver == "zmq":
            raise SettingsError("radio.driver: zmq has no clock to stress against; use soapy, or no bench.")
        self._paced, self._nack_percent = paced, nack_percent
        procedure = settings.plan.procedure.model_copy(update={"attach": False, "activation_wait_ms": 0})
        plan = settings.plan.model_copy(update={"frames": ceil(round(100 * seconds, 6)), "procedure": procedure})
        bench = settings.bench if paced else settings.bench.model_copy(update={"radio": RadioSettings()})
        super().__init__(resolve(Settings(plan=plan, bench=bench)))

    def _new_test(self, setup: Setup, rntis: Iterator[int]) -> SustainedRateTest:
        self._load = _Load(setup, self._seed, self._journal, rntis, self._nack_percent / 100)
        return self._load

    def _open_radio(self) -> AbstractContextManager[Radio]:
        setup = self._test.setup
        if setup.layout:
            return super()._open_radio()
        cells = setup.configuration.connection.cells
        return nullcontext(PacedRadio([cell.sample_rate_hz for cell in cells], self._paced))

    def _judge(self, progress: Callable[[Progress], None] | None) -> tuple[Verdict | None, list[str]]:
        with self._open_radio() as radio, streaming(self._test.setup.settings.bench.host):
            self._test.run(radio, progress)
        return None, []

    def _describe(self, verdict: Verdict | None, reasons: list[str]) -> Result:
        result, load = super()._describe(verdict, reasons), self._load
        figures = StressFigures(
            paced=self._paced,
            nack_percent=self._nack_percent,
            threads=1 + min(load.setup.settings.bench.host.workers, len(load.setup.channels)),
            speed=round(result.air_seconds / load.wall_seconds, 3) if load.wall_seconds else 0.0,
            cpu_cores=round(load.cpu_seconds / load.wall_seconds, 2) if load.wall_seconds else 0.0,
            memory_mb=load.memory_mb,
        )
        note = "A responder stood in for the UE: it decoded nothing, and answered with real PUCCH and PUSCH."
        return result.model_copy(
            update={"stress": figures, "deviations": [], "notes": [note, *radio_notes(load.setup)]}
        )
