"""Runs a test from its settings to its saved result, however it ends."""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from sdrss.catalog.nr import BlerTest
from sdrss.errors import BenchError, SettingsError
from sdrss.phy.common.harq import Ack
from sdrss.procedures.bench import open_radio
from sdrss.procedures.host import streaming
from sdrss.procedures.nr.setup import NrSetup
from sdrss.procedures.nr.split import SplitBler
from sdrss.procedures.procedure import LinkFailure, NotApplicable, OtherCarriers, Progress
from sdrss.procedures.recording import Directions, check_directions, recorded
from sdrss.procedures.setup import Setup, procedure_for
from sdrss.radio import planning
from sdrss.radio.stream import Radio
from sdrss.report import folders
from sdrss.report import result as results
from sdrss.report.journal import Journal
from sdrss.report.result import Result, Verdict
from sdrss.report.saving import save
from sdrss.report.trace import Trace
from sdrss.report.versions import versions
from sdrss.simulator.harq import Tally
from sdrss.simulator.timing import Timing

TRACE_NAME, _KEYS_NAMES = "trace.pcap", ("pdcp_lte_ue_keys", "pdcp_nr_ue_keys")  # as Wireshark's tables


class Run:
    """After `execute`, `result` holds what was measured, even if that raised."""

    _UNFINISHED: Verdict | None = "inconclusive"

    def __init__(self, setup: Setup, pcap: bool = False, keys: bool = False, record: Directions | None = None) -> None:
        check_directions(record)
        plan = setup.settings.plan
        self.result: Result | None = None
        self.saved = False
        self.name = setup.name
        self._pcap, self._keys = pcap or keys, keys
        self._record, self._recording_notes = record, list[str]()
        self._seed = secrets.randbits(32) if plan.seed is None else plan.seed
        self._journal = Journal()
        self._test = procedure_for(setup, self._seed, self._journal)
        self._applicable = True
        _ = setup.layout  # so that it is refused before the run

    def execute(self, folder: Path | None, progress: Callable[[Progress], None] | None) -> Result:
        with ExitStack() as stack:
            self._prepare(folder, stack)
            self._started, self._clock = datetime.now(UTC), time.monotonic()
            try:
                verdict, reasons = self._judge(folder, progress)
            except BaseException as error:
                stack.close()
                reason = (
                    "The run was interrupted." if isinstance(error, KeyboardInterrupt) else str(error) or repr(error)
                )
                self._conclude(self._UNFINISHED, [reason], folder)
                raise
        return self._conclude(verdict, reasons, folder)

    def _open_radio(self) -> AbstractContextManager[Radio]:
        return open_radio(self._test.setup)

    def _prepare(self, folder: Path | None, stack: ExitStack) -> None:
        if folder is None:
            if self._pcap or self._record:
                raise SettingsError(f"A {'trace' if self._pcap else 'recording'} needs a folder to go in: give out.")
            return
        folders.prepare_folder(folder)
        if self._pcap:
            lte_keys, nr_keys = (folder / name for name in _KEYS_NAMES)
            self._journal.trace = stack.enter_context(Trace(folders.set_aside(folder / TRACE_NAME, lte_keys, nr_keys)))
            if self._keys:
                self._journal.keys = nr_keys if isinstance(self._test.setup, NrSetup) else lte_keys

    def _judge(
        self, folder: Path | None, progress: Callable[[Progress], None] | None
    ) -> tuple[Verdict | None, list[str]]:
        try:
            self._carry_out(folder, progress)
        except NotApplicable as obstacle:
            self._applicable = False
            return "inconclusive", [f"The test does not apply to this UE: {str(obstacle).rstrip('.')}."]
        except LinkFailure as failure:
            return "inconclusive", [str(failure)]
        return self._test.judge()

    def _carry_out(self, folder: Path | None, progress: Callable[[Progress], None] | None) -> None:
        """The cells start again, once, if the UE selects other carriers."""
        with suppress(OtherCarriers):
            return self._on_the_air(folder, progress)
        try:
            self._on_the_air(folder, progress)
        except OtherCarriers:
            raise BenchError("The UE reported other capabilities on the selected test's carriers.") from None
        except BenchError as error:
            if self._test.measured_ms:
                raise
            raise BenchError(
                f"{error} The cells had started again, on the carriers that the UE's capabilities select. To begin "
                "with those, put them in the plan."
            ) from error

    def _on_the_air(self, folder: Path | None, progress: Callable[[Progress], None] | None) -> None:
        setup, self._journal.tti = self._test.setup, 0
        self._note_cabling()
        with ExitStack() as stack:
            recordings = stack.enter_context(ExitStack())  # finished once the transmitters are off
            radio = stack.enter_context(self._open_radio())
            if self._record and folder:
                radio = recordings.enter_context(
                    recorded(radio, setup, self._record, folder, self._recording_notes.extend, lambda: self._test.rnti)
                )
            if setup.layout:
                stack.enter_context(streaming(setup.settings.bench.host))
            self._test.run(radio, progress)

    def _note_cabling(self) -> None:
        layout = self._test.setup.layout
        for line in planning.describe(layout) if layout else ():
            self._journal.note(f"Radio: {line.strip()}")

    def _conclude(self, verdict: Verdict | None, reasons: list[str], folder: Path | None) -> Result:
        self.result = self._describe(verdict, reasons)
        if folder:
            save(self.result, folder)
            self.saved = True
        return self.result

    def _describe(self, verdict: Verdict | None, reasons: list[str]) -> Result:
        setup, measured, trace = self._test.setup, self._test.measurement(), self._journal.trace
        requirement, details = setup.requirement, self._test.details(self._applicable)
        details["notes"] += [str(trace.error)] if trace and trace.error else []
        details["notes"] += [note for note in self._recording_notes if note not in reasons]
        names = [channel.name for channel in setup.channels]
        tallies = measured.tallies or [Tally() for _ in names]
        return Result(
            test=setup.name,
            verdict=verdict,
            reasons=reasons,
            complete=measured.complete,
            applicable=self._applicable,
            seed=self._seed,
            frames=measured.measured_ms // 10,
            air_seconds=measured.measured_ms / 1000,
            wall_seconds=round(time.monotonic() - self._clock, 3),
            throughput_mbps=measured.throughput_mbps,
            counters=results.Counters(
                dl_newtx=measured.dl_newtx, dl_retx=measured.dl_retx, dl_pdcp=measured.dl_pdcp, ul_pdcp=measured.ul_pdcp
            ),
            tb_success_percent=measured.success_percent(requirement),
            tb_success_limit_percent=requirement.limit_percent,
            tb_new_percent=measured.new_percent,
            tb_correct_percent=measured.correct_percent,
            pdcp_sdu_loss=measured.sdu_loss,
            unmatched_sdus=measured.unmatched_sdus,
            false_acks=measured.false_acks,
            stalled_blocks=measured.stalled_blocks,
            carriers=[
                results.CarrierCounters(channel=name, **{ack.name.lower(): tally.responses[ack] for ack in Ack})
                for name, tally in zip(names, tallies, strict=True)
            ],
            harq=_harq(tallies),
            feedback=results.FeedbackCounters(pucch=measured.reports["pucch"], pusch=measured.reports["pusch"]),
            uplink=results.UplinkCounters(**asdict(measured.uplink)),
            radio=results.RadioCounters(**{name: measured.radio[name] for name in results.RadioCounters.model_fields}),
            spoiled_blocks=measured.spoiled,
            timing=_timing(self._test.timing) if self._test.timing else None,
            timeline=self._test.intervals(),
            steps=self._journal.steps,
            started=self._started.isoformat(timespec="seconds"),
            sdrss_version=version("sdrss"),
            versions=versions(),
            settings=setup.settings.public(),
            **details,
        )


class SplitRun(Run):
    """A BLER test on the workers of this host or a `cluster`. It resumes from what its folder holds."""

    _test: SplitBler

    def __init__(self, setup: NrSetup, cluster: str | None) -> None:
        super().__init__(setup)
        self._test, self._cluster = SplitBler(setup, self._seed, self._journal), cluster

    def _prepare(self, folder: Path | None, stack: ExitStack) -> None:
        """A checkpoint that is refused ends it here, so the folder's result stays as it is."""
        super()._prepare(folder, stack)
        stack.enter_context(self._test.resuming(folder))

    def _carry_out(self, folder: Path | None, progress: Callable[[Progress], None] | None) -> None:
        self._test.run_split(self._cluster, progress)


def can_split(setup: Setup, traced: bool) -> bool:
    """A BLER test against the virtual UE is split, unless it is traced or recorded, or the UE has another USIM."""
    is_bler = isinstance(setup, NrSetup) and isinstance(setup.test, BlerTest)
    bench, own_usim = setup.settings.bench, setup.settings.plan.virtual_ue.nas.usim
    return is_bler and bench.radio.driver == "loopback" and not traced and own_usim in (None, bench.usim)


def run_of(
    setup: Setup, pcap: bool = False, keys: bool = False, cluster: str | None = None, record: Directions | None = None
) -> Run:
    if isinstance(setup, NrSetup) and isinstance(setup.test, BlerTest):
        _ = setup.rule  # so that it is refused before the run
        if can_split(setup, pcap or keys or record is not None):
            return SplitRun(setup, cluster)
    if cluster is not None:
        raise SettingsError(
            "A cluster runs only the NR BLER tests, against the virtual UE with the bench's USIM, "
            "and with no trace or recording."
        )
    return Run(setup, pcap, keys, record)


def _harq(tallies: Sequence[Tally]) -> list[results.HarqCounters]:
    return [
        results.HarqCounters(
            carrier=carrier,
            codeword=codeword,
            transmission=transmission,
            **{ack.name.lower(): tally.breakdown.get((codeword, transmission, ack), 0) for ack in Ack},
        )
        for carrier, tally in enumerate(tallies)
        for codeword, transmission in sorted({key[:2] for key in tally.breakdown})
    ]


def _timing(timing: Timing) -> results.TimingFigures:
    return results.TimingFigures(
        processing_us=timing.processing.percentiles_us(50, 99, 99.9, 99.99),
        margin_us=timing.margin.percentiles_us(0.01, 0.1, 1, 50),
    )
