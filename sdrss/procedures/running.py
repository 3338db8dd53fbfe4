"""Runs a test from its settings to its saved result, however it ends."""

import secrets
import time
from collections.abc import Callable
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from sdrss.errors import BenchError
from sdrss.phy.lte.harq.assignment import Ack
from sdrss.procedures import departures
from sdrss.procedures.loopback import open_radio
from sdrss.procedures.setup import Setup
from sdrss.procedures.sustained_rate import Progress, SustainedRateTest
from sdrss.procedures.verdict import judge
from sdrss.radio.stream import RadioFaults
from sdrss.report import result as results
from sdrss.report.result import Result, Verdict


class Run:
    """After `execute`, `result` holds what was measured, even if that raised."""

    def __init__(self, setup: Setup) -> None:
        given = setup.settings.plan.seed
        self.result: Result | None = None
        self.saved = False
        self._setup = setup
        self._seed = secrets.randbits(32) if given is None else given
        self._test = SustainedRateTest(setup, self._seed)
        self._faults = RadioFaults()

    def execute(self, folder: Path | None, progress: Callable[[Progress], None] | None) -> Result:
        if folder:
            results.prepare_folder(folder)
        self._started, self._clock = datetime.now(UTC), time.monotonic()
        try:
            with open_radio(self._setup.settings, self._setup.connection) as radio:
                self._faults = radio.faults
                self._test.run(radio, progress)
        except BaseException as error:
            reason = "The run was interrupted." if isinstance(error, KeyboardInterrupt) else str(error) or repr(error)
            self._conclude("inconclusive", [reason], folder)
            raise
        return self._conclude(*judge(self._setup.in_force.test, self._test.measurement()), folder)

    def _conclude(self, verdict: Verdict, reasons: list[str], folder: Path | None) -> Result:
        self.result = self._describe(verdict, reasons)
        if folder:
            try:
                results.save(self.result, folder)
            except OSError as error:
                raise BenchError(f"The result could not be saved in {folder}: {error.strerror}.") from None
            self.saved = True
        return self.result

    def _describe(self, verdict: Verdict, reasons: list[str]) -> Result:
        setup, network, measured = self._setup, self._test.network, self._test.measurement()
        test = setup.in_force.test
        return Result(
            test=test.name,
            verdict=verdict,
            reasons=reasons,
            deviations=departures.deviations(setup),
            notes=departures.notes(setup),
            complete=measured.complete,
            seed=self._seed,
            frames=measured.measured_ms // 10,
            air_seconds=measured.measured_ms / 1000,
            wall_seconds=round(time.monotonic() - self._clock, 3),
            throughput_mbps=measured.throughput_mbps,
            counters=results.Counters(
                dl_newtx=measured.dl_newtx, dl_retx=measured.dl_retx, dl_pdcp=measured.dl_pdcp, ul_pdcp=measured.ul_pdcp
            ),
            tb_success_percent=measured.percent(measured.successes(test)),
            tb_success_limit_percent=test.limit_percent,
            tb_new_percent=measured.new_percent,
            tb_correct_percent=measured.correct_percent,
            pdcp_sdu_loss=measured.sdu_loss,
            unmatched_sdus=measured.unmatched_sdus,
            false_acks=measured.false_acks,
            stalled_blocks=measured.stalled_blocks,
            carriers=[
                results.CarrierCounters(channel=channel.name, **{ack.name.lower(): tally.responses[ack] for ack in Ack})
                for channel, tally in zip(setup.channels, network.tallies, strict=True)
            ],
            feedback=results.FeedbackCounters(pucch=network.reports["pucch"], pusch=network.reports["pusch"]),
            uplink=results.UplinkCounters(**asdict(network.uplink.tally)),
            radio=results.RadioCounters(**asdict(self._faults)),
            started=self._started.isoformat(timespec="seconds"),
            sdrss_version=version("sdrss"),
            settings=setup.settings.model_dump(mode="json"),
        )
