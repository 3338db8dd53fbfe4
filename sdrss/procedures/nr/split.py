"""A BLER test against the virtual UE, split into units for a campaign's workers.

A unit is a whole run of its own, from power-on, with the simulator and the UE at the two ends of a cable.
The rule looks at the units in their order, so the counts follow from the seed alone.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache, partial
from importlib.metadata import version
from itertools import count, islice
from pathlib import Path

from sdrss.config import NrSettings
from sdrss.config.bench import Host, Propagation
from sdrss.config.usim import Usim
from sdrss.phy.common.harq import Ack
from sdrss.procedures.campaign.checkpoint import Checkpoint, open_checkpoint
from sdrss.procedures.campaign.cluster import cluster_workers
from sdrss.procedures.campaign.runner import run_studies
from sdrss.procedures.campaign.units import Outcome, Study, Unit
from sdrss.procedures.campaign.workers import Workers, local_workers
from sdrss.procedures.host import streaming
from sdrss.procedures.nr.bler import Bler
from sdrss.procedures.nr.setup import NrSetup, resolve
from sdrss.procedures.procedure import Progress
from sdrss.procedures.timeline import Timeline
from sdrss.procedures.verdict import Measurement
from sdrss.radio.cable import Cable
from sdrss.report.journal import Journal
from sdrss.report.result import Interval
from sdrss.simulator.harq import Tally
from sdrss.ue.nr.profile import Profile, profile_of
from sdrss.ue.nr.virtual import live, new_nas

# Units grow, so that a bad UE fails at once, and a good one spends little on starting them.
_FIRST_FRAMES, _MOST_FRAMES = 10, 1280
_GROWTH = 2  # each round has up to so many times the units before it


class SplitBler(Bler):
    def __init__(self, setup: NrSetup, seed: int, journal: Journal) -> None:
        super().__init__(setup, seed, journal)
        self._outcomes: list[Outcome] = []
        self._checkpoint, self._complete = Checkpoint(), False

    @contextmanager
    def resuming(self, folder: Path | None) -> Iterator[None]:
        """With a `folder`, each unit is saved there, and those that are there already are not run again."""
        with open_checkpoint(folder, self._identity()) as self._checkpoint:
            self._take()
            if self._outcomes:
                self.note(f"Resuming after the {self.measurement().answered} blocks that are saved in {folder}.")
            elif folder:
                self.note(f"If this is stopped, it resumes with --out {folder}.")
            yield

    def run_split(self, cluster: str | None, progress: Callable[[Progress], None] | None) -> None:
        def tick() -> None:
            self._take()
            if progress and not self._decision(now := self.measurement()):
                figures = self._frames_expected(now), self._percent(now), now.throughput_mbps
                progress(Progress("measuring", now.measured_ms // 10, *figures))

        with self._workers(cluster) as workers:
            for _ in run_studies({self.setup.name: self._study()}, workers, self._checkpoint, tick):
                self._complete = True

    def measurement(self) -> Measurement:
        return _sum(self._outcomes, self.setup.channels[0].tb_bits, self._complete)

    def intervals(self) -> list[Interval]:
        """With the units laid end to end."""
        timeline, totals, ms = Timeline(), Counter[str](), 0
        for outcome in self._outcomes:
            totals, ms = totals + _events(outcome), ms + outcome.subframes
            timeline.add(ms, [_tally(totals, self.setup.channels[0].tb_bits)])
        return timeline.intervals()

    def _units(self) -> Iterator[Unit]:
        """A unit's point has its length in frames."""
        left, snr_db = self.setup.settings.plan.frames, self.setup.settings.bench.propagation.snr_db
        assert snr_db is not None
        for trial in count():
            frames = min(_FIRST_FRAMES << min(trial, 16), _MOST_FRAMES, left or _MOST_FRAMES)
            yield Unit(f"{self.setup.name} {frames}", snr_db, trial)
            if left is not None and not (left := left - frames):
                return

    def _study(self) -> Study[None]:
        """A round has no more units than a pass would take."""
        while not self._decision(now := self.measurement()):
            first, units = len(self._outcomes), list[Unit]()
            frames, expected = now.measured_ms // 10, self._frames_expected(now)
            for unit in islice(self._units(), first, first + max(_GROWTH * first, 1)):
                if not units or expected is None or frames < expected:
                    units.append(unit)
                    frames += _frames(unit)
            if not units:
                return
            yield units
            self._take()

    def _take(self) -> None:
        """A unit counts once all before it are there, unless those have brought a decision."""
        for unit in islice(self._units(), len(self._outcomes), None):
            if unit not in self._checkpoint.outcomes or self._decision(self.measurement()):
                return
            self._outcomes.append(self._checkpoint.outcomes[unit])

    def _workers(self, cluster: str | None) -> AbstractContextManager[Workers]:
        plan, task = self.setup.settings.plan, partial(_run_unit, _without_keys(self.setup.settings), self._seed)
        if cluster is not None:
            return cluster_workers(task, cluster, plan.cluster_timeout_s)
        return local_workers(task, plan.workers)

    def _identity(self) -> dict[str, object]:
        """A unit names its test, its length and its SNR, so other tests, lengths and limits can share a checkpoint."""
        settings = self.setup.settings
        plan = settings.plan.model_dump(
            mode="json", include={"cell", "ue", "procedure", "virtual_ue"}, exclude={"virtual_ue": {"nas": {"usim"}}}
        )
        propagation = settings.bench.propagation.model_dump(mode="json", exclude={"snr_db"})
        common: dict[str, object] = {"campaign": "bler", "sdrss_version": version("sdrss"), "seed": self._seed}
        common["quirks"] = sorted(set(settings.bench.quirks))
        return common | plan | {f"propagation.{key}": value for key, value in propagation.items()}


def _without_keys(settings: NrSettings) -> NrSettings:
    """Both ends of a unit have the default USIM, so that the user's keys neither go to a cluster nor move a count."""
    own = settings.plan.virtual_ue
    own = own.model_copy(update={"nas": own.nas.model_copy(update={"usim": None})})
    return settings.with_plan(virtual_ue=own).with_bench(usim=Usim())


def _frames(unit: Unit) -> int:
    return int(unit.point.rpartition(" ")[2])


@lru_cache(maxsize=4)
def _ends(settings: NrSettings) -> tuple[NrSetup, Profile]:
    """White noise alone is the same in each element at any sample rate, so then the lowest will do."""
    given = settings.bench.propagation
    unfiltered = given == Propagation(snr_db=given.snr_db, uplink_snr_db=given.uplink_snr_db)
    return resolve(settings, False, unfiltered), profile_of(settings.for_ue(), unfiltered)


def _run_unit(settings: NrSettings, seed: int, unit: Unit) -> Outcome:
    setup, profile = _ends(settings)
    test = Bler(setup, unit.seed(seed), Journal(silent=True))
    with streaming(Host()), test.on_the_air(Cable(partial(live, profile, new_nas(profile))), None):
        test.count(ue := test.prepare())
        with test.connected():
            test.hold(ue, 10 * _frames(unit))
            test.finish(ue)
    measured = test.measurement()
    counts = {ack.name.lower(): (events, measured.answered) for ack, events in measured.tallies[0].responses.items()}
    reports = {channel: (events, events) for channel, events in measured.reports.items()}
    return Outcome(counts | reports, measured.measured_ms)


def _sum(outcomes: Sequence[Outcome], tb_bits: int, complete: bool) -> Measurement:
    totals = sum(map(_events, outcomes), Counter[str]())
    tally, measured_ms = _tally(totals, tb_bits), sum(each.subframes for each in outcomes)
    return Measurement(complete=complete, loops=False, measured_ms=measured_ms, tallies=[tally], reports=totals)


def _events(outcome: Outcome) -> Counter[str]:
    return Counter({key: events for key, (events, _) in outcome.counts.items()})


def _tally(totals: Counter[str], tb_bits: int) -> Tally:
    responses = {ack: totals[ack.name.lower()] for ack in Ack}
    breakdown = {(0, 1, ack): events for ack, events in responses.items() if events}
    return Tally(sum(responses.values()), 0, responses, tb_bits * responses[Ack.ACK], breakdown=breakdown)
