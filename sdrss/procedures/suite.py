"""Runs a plan of several tests. Its summary is saved before each, and is also what it resumes from."""

import gc
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path

from sdrss.config.suite import Case, Suite, refuse
from sdrss.errors import BenchError, SdrssError, SettingsError
from sdrss.files import claim
from sdrss.procedures.procedure import Progress
from sdrss.procedures.recording import Directions, check_directions
from sdrss.procedures.running import Run, can_split, run_of
from sdrss.procedures.setup import resolve
from sdrss.report import summary as summaries
from sdrss.report.folders import prepare_folder
from sdrss.report.journal import log
from sdrss.report.repeating import settings_of, written
from sdrss.report.result import checked, read_fields
from sdrss.report.saving import save
from sdrss.report.summary import Entry, Summary
from sdrss.report.text import visible
from sdrss.report.versions import versions

_LOCK_NAME = ".lock"
_LONGEST_FOLDER = 80
_UNENDED = "It was started, and did not run to its end."


class SuiteRun:
    """Every test is checked as it is made. `summary` is there however `execute` ends, once work has begun."""

    def __init__(
        self,
        suite: Suite,
        pcap: bool = False,
        keys: bool = False,
        cluster: str | None = None,
        record: Directions | None = None,
    ) -> None:
        check_directions(record)
        self._record = record
        self.summary: Summary | None = None
        self.name = visible(suite.name)
        self.entries: list[Entry] = []
        self._cases, self._pcap, self._keys, self._cluster = suite.cases, pcap, keys, cluster
        self._started, self._versions = _now(), versions()
        self._notes: list[str] = []
        self._is_saved = False  # whether the folder's summary is this pass's own
        faults, names, splits = dict[str, str](), Counter[str](), False
        for case in suite.cases:
            try:
                run, split = self._run_of(case)
            except SettingsError as error:
                faults.setdefault(str(error), f"{case.place}: {_name(case, case.settings.plan.test)}: {error}")
                continue
            splits |= split
            names[name := _name(case, run.name)] += 1
            name += f" ({names[name]})" * (names[name] > 1)
            self.entries.append(Entry(name=name, test=run.name, group=case.group, sweep=case.sweep))
        refuse(faults.values())
        if cluster is not None and not splits:
            raise SettingsError("A cluster runs only NR BLER tests against the virtual UE, and this plan has none.")

    def execute(self, folder: Path | None, progress: Callable[[Progress], None] | None) -> Summary:
        if folder:
            prepare_folder(folder)
        elif self._pcap or self._keys or self._record:
            raise SettingsError(f"A {'recording' if self._record else 'trace'} needs a folder to go in: give out.")
        with _locked(folder) if folder else nullcontext():
            self._is_saved = folder is not None and self._resume(folder)
            try:
                for index, entry in enumerate(self.entries):
                    if entry.state != "done":
                        self._attempt(index, folder, progress)
                        gc.collect()  # a run's buffers hang in cycles, and are too few objects to prompt this
            finally:
                summary = self._save(folder)
        return summary

    def _run_of(self, case: Case) -> tuple[Run, bool]:
        setup = resolve(case.settings)
        split = can_split(setup, self._pcap or self._keys or self._record is not None)
        return run_of(setup, self._pcap, self._keys, self._cluster if split else None, self._record), split

    def _attempt(self, index: int, folder: Path | None, progress: Callable[[Progress], None] | None) -> None:
        """Whatever goes wrong in a test, the next one runs."""
        entry, run = self.entries[index], None
        own = entry.folder or (folder and _free_name(folder, index + 1, entry.name))
        self._change(index, state="pending", reasons=[_UNENDED], attempts=entry.attempts + 1, folder=own, result=None)
        self._save(folder)
        log.info("Test %d of %d: %s", index + 1, len(self.entries), entry.name)
        try:
            run, _ = self._run_of(self._cases[index])
            result = run.execute(folder / own if folder and own else None, progress)
        except SdrssError as error:
            self._change(index, state="error", reasons=[visible(str(error))])
        except Exception as error:
            log.exception("This is a fault in sdrss itself, and says nothing of the UE.")
            self._change(index, state="error", reasons=[f"A fault in sdrss stopped it: {error!r}."])
        else:
            self._keep_result(index, run, state="done", verdict=result.verdict, reasons=result.reasons)
        finally:
            self._keep_result(index, run)
        log.info(
            "%s",
            " ".join([f"Test {index + 1}: {self.entries[index].verdict or 'done'}.", *self.entries[index].reasons]),
        )

    def _keep_result(self, index: int, run: Run | None, **changes: object) -> None:
        """Its series stay in its own folder, or a long plan would fill the memory."""
        if run and run.result:
            self._change(index, result=run.result.model_copy(update={"timeline": [], "steps": []}), **changes)

    def _change(self, index: int, **changes: object) -> None:
        self.entries[index] = self.entries[index].model_copy(update=changes)

    def _resume(self, folder: Path) -> bool:
        """A plan that is complete is run afresh: the UE may be another by now."""
        if not (path := folder / summaries.FILE_NAME).exists():
            return False
        earlier = checked(Summary, summaries.FORMAT, read_fields(path), path)
        if earlier.complete:
            return False
        for index, old in enumerate(earlier.tests):
            difference = self._difference(index, old)
            if difference and old.state == "done":
                raise SettingsError(
                    f"{folder} holds an unfinished plan that is not this one: in its test {index + 1}, {difference}. "
                    "It is left as it is; give another folder with --out."
                )
        kept = [(index, old) for index, old in enumerate(earlier.tests) if not self._difference(index, old)]
        for index, old in kept:
            self._change(index, **{key: value for key, value in old if key not in ("name", "test", "group", "sweep")})
        if done := sum(old.state == "done" for _, old in kept):
            self._started = earlier.started
            self._notes = [*earlier.notes, f"It was resumed at {_now()}, with {done} of its tests done."]
            log.info("Resuming with the %d of %d tests that are done in %s.", done, len(self.entries), folder)
        return len(kept) == len(earlier.tests)

    def _difference(self, index: int, old: Entry) -> str | None:
        if index >= len(self.entries):
            return "this plan has none"
        if old.result is None:
            return None if old.name == self.entries[index].name and old.state != "done" else f"the name was {old.name}"
        before = settings_of(old.result.settings) | {"sdrss_version": old.result.sdrss_version}
        now = settings_of(self._cases[index].settings.public()) | {"sdrss_version": version("sdrss")}
        changed = (key for key in before | now if before.get(key) != now.get(key))
        changes = [f"{key} was {written(before.get(key))} and is now {written(now.get(key))}" for key in changed]
        return "; ".join(changes) or None

    def _save(self, folder: Path | None) -> Summary:
        self.summary = summary = Summary(
            name=self.name,
            verdict=summaries.worst({each.verdict for each in self.entries}),
            complete=all(each.state == "done" for each in self.entries),
            reasons=_reasons(self.entries),
            notes=self._notes,
            started=self._started,
            sdrss_version=version("sdrss"),
            versions=self._versions,
            tests=list(self.entries),
        )
        if folder:
            save(summary, folder, update=self._is_saved)
            self._is_saved = True
        return summary


def folder_name(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII).strip("_.-")[:_LONGEST_FOLDER] or "plan"


def _name(case: Case, test: str) -> str:
    swept = (f"{key}={written(value)}" for key, value in case.sweep.items() if case.name or key != "test")
    return visible(" ".join([case.name or test, *swept]))


def _free_name(folder: Path, number: int, name: str) -> str:
    """Each pass through the plan has folders of its own, so an earlier summary's links stay true."""
    base = f"{number:03}_{folder_name(name)}"
    return next(each for n in count(1) if not (folder / (each := base if n == 1 else f"{base}~{n}")).exists())


def _reasons(entries: list[Entry]) -> list[str]:
    ends = Counter[str | None](each.verdict if each.state == "done" else each.state for each in entries)
    words = {
        "fail": "failed",
        "inconclusive": "ended inconclusive",
        "error": "ended in an error",
        "pending": "did not run to the end",
    }
    return [f"{ends[end]} of {len(entries)} tests {text}." for end, text in words.items() if ends[end]]


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    try:
        file = (folder / _LOCK_NAME).open("a")
    except OSError as error:
        raise BenchError(f"{folder / _LOCK_NAME} cannot be opened: {error.strerror}.") from None
    with file:
        claim(file, folder, "plan")
        yield
