"""Loads the whole simulator, on the wall clock or as fast as it goes. It gives no verdict: there is no UE."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from itertools import pairwise
from math import ceil
from pathlib import Path

from sdrss.config.bench import Radio as RadioSettings
from sdrss.errors import SettingsError
from sdrss.procedures.departures import radio_notes
from sdrss.procedures.host import resident_mb, streaming
from sdrss.procedures.nr.departures import harq_deviations
from sdrss.procedures.nr.setup import NrSetup
from sdrss.procedures.procedure import Progress
from sdrss.procedures.running import Run
from sdrss.procedures.setup import Setup, resolve
from sdrss.radio.paced import PacedRadio
from sdrss.radio.stream import Radio
from sdrss.report.result import Result, StressFigures, Verdict
from sdrss.simulator.context import Context

_MOST_SECONDS = 10_000_000
_MEMORY_SAMPLES = 10


def stress(setup: Setup, seconds: float, paced: bool = True) -> Result:
    return Stress(setup, seconds, paced, 0.0).execute(None, None)


class Stress(Run):
    """`seconds` is air time. Without a SoapySDR bench the radio is only a clock."""

    _UNFINISHED = None

    def __init__(self, setup: Setup, seconds: float, paced: bool, nack_percent: float) -> None:
        settings, driver = setup.settings, setup.settings.bench.radio.driver
        if not 0 < seconds <= _MOST_SECONDS:
            raise SettingsError(f"seconds: {seconds:g} is not allowed; use more than 0, up to {_MOST_SECONDS}.")
        if not 0 <= nack_percent <= 100:
            raise SettingsError(f"nack_percent: {nack_percent:g} is not allowed; use 0 to 100.")
        if not isinstance(setup, NrSetup) and setup.in_force.test.is_channel:
            raise SettingsError(f"{setup.name} is a channel, and a stress run needs a test: see `sdrss list tests`.")
        if driver == "zmq":
            raise SettingsError("radio.driver: zmq has no clock to stress against; use soapy, or no bench.")
        self._paced, self._nack_percent = paced, nack_percent
        self._memory_mb: list[float] = []
        self._wall_s = self._cpu_s = 0.0
        self._frames = ceil(round(100 * seconds, 6))
        procedure = settings.plan.procedure.model_copy(update={"attach": False, "activation_wait_ms": 0})
        settings = settings.with_plan(frames=self._frames, procedure=procedure)
        super().__init__(resolve(settings if paced else settings.with_bench(radio=RadioSettings()), on_a_clock=True))

    def _open_radio(self) -> AbstractContextManager[Radio]:
        setup = self._test.setup
        if setup.layout:
            return super()._open_radio()
        return nullcontext(PacedRadio(setup.sample_rates_hz, self._paced))

    def _judge(
        self, folder: Path | None, progress: Callable[[Progress], None] | None
    ) -> tuple[Verdict | None, list[str]]:
        test, settings = self._test, self._test.setup.settings
        self._note_cabling()
        with self._open_radio() as radio, streaming(settings.bench.host), test.on_the_air(radio, progress):
            responder = test.stand_in()
            ue = test.prepare()
            responder.nack_rate = self._nack_percent / 100
            test.flush()  # here and at the end, so that the late subframes are the measured ones
            test.count(ue, responder)
            with test.connected():
                self._carry(ue, self._frames)
            test.flush()
            test.conclude(loops=False)
        return None, []

    def _carry(self, ue: Context, frames: int) -> None:
        self._test.enter("measuring", frames)
        wall, cpu = time.perf_counter(), time.process_time()
        try:
            for first, end in pairwise(frames * part // _MEMORY_SAMPLES for part in range(_MEMORY_SAMPLES + 1)):
                self._test.hold(ue, 10 * (end - first))
                self._memory_mb.append(resident_mb())
        finally:
            self._wall_s, self._cpu_s = time.perf_counter() - wall, time.process_time() - cpu

    def _describe(self, verdict: Verdict | None, reasons: list[str]) -> Result:
        result, setup = super()._describe(verdict, reasons), self._test.setup
        bench = setup.settings.bench
        figures = StressFigures(
            paced=self._paced,
            nack_percent=self._nack_percent,
            threads=self._test.threads,
            speed=round(result.air_seconds / self._wall_s, 3) if self._wall_s else 0.0,
            cpu_cores=round(self._cpu_s / self._wall_s, 2) if self._wall_s else 0.0,
            memory_mb=self._memory_mb,
        )
        deviations = harq_deviations(setup) if isinstance(setup, NrSetup) else []
        note = "A responder stood in for the UE: it decoded nothing, and answered with real PUCCH and PUSCH."
        return result.model_copy(
            update={"stress": figures, "deviations": deviations, "notes": [note, *radio_notes(bench, setup)]}
        )
