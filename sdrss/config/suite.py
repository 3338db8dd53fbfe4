"""A plan of several tests, with its sweeps spread out. docs/plans.md describes its keys."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from math import isfinite, prod
from pathlib import Path
from typing import Any, NoReturn

from sdrss.config import loading, units
from sdrss.config.bench import Bench
from sdrss.config.draft import key_of
from sdrss.config.loading import Change, FilePath, Overrides
from sdrss.config.problems import Key, Places, dotted, first_few, shown
from sdrss.config.settings import NrSettings, Settings
from sdrss.config.values import as_number
from sdrss.errors import SettingsError

MAX_TESTS = 1000

_OWN_KEYS = ("name", "sweep", "tests")
_OF_THE_BENCH: tuple[Key, ...] = (("propagation",), ("radio", "carriers"))  # neither a radio's gain nor a USIM
_RANGE = ("from", "to", "step")
_LONGEST_NAME = 100


@dataclass(frozen=True)
class Case:
    """One run. Those that come from the same entry of `tests` are a `group`."""

    name: str | None
    group: int
    place: str
    sweep: dict[str, Any]
    settings: Settings | NrSettings


@dataclass(frozen=True)
class Suite:
    name: str
    cases: list[Case]


def load_plan(
    target: FilePath, bench: FilePath | None = None, overrides: Overrides = ()
) -> Suite | Settings | NrSettings:
    """As `load`, for a plan of one test or of several. The SettingsError has the faults of them all."""
    plan, bench_file = loading.read_plan(target), loading.read_bench(bench)
    options: list[Change] = [(name, value, {}) for name, value in loading.with_options(overrides)]
    if not loading.has_several(plan):
        return loading.load_changed(plan, bench_file, options)
    whole, cases, faults = _Section(*plan), [], dict[str, str]()
    for group, (entry, sweeps) in enumerate(_entries(whole, options), 1):
        name = None if entry is whole else entry.name()
        own = whole.changes() + ([] if entry is whole else entry.changes())
        for point in product(*sweeps.values()):
            try:
                settings = loading.load_changed(({}, {(): entry.place()}), bench_file, [*own, *point, *options])
            except SettingsError as error:
                faults |= {line: entry.place() for line in str(error).splitlines() if line not in faults}
            else:
                cases.append(Case(name, group, entry.place(), _in_force(settings, sweeps), settings))
    refuse(
        line if line.startswith(f"{place}: ") or place == whole.place() else f"{line} That is for the test at {place}."
        for line, place in faults.items()
    )
    return Suite(whole.name() or Path(target).stem, cases)


def refuse(faults: Iterable[str]) -> None:
    """If there are any."""
    if lines := list(faults):
        raise SettingsError(first_few(lines))


@dataclass(frozen=True)
class _Section:
    """The whole plan, or an entry of its `tests`."""

    values: Mapping[str, object]
    places: Places

    def place(self, *key: str | int) -> str:
        return self.places.get(key, self.places[()])

    def below(self, *key: str | int) -> Places:
        return {each[len(key) :]: place for each, place in self.places.items() if each[: len(key)] == key}

    def fault(self, key: Key, message: str) -> NoReturn:
        raise SettingsError(f"{self.place(*key)}: {shown(dotted(key))}: {message}")

    def name(self) -> str | None:
        name = self.values.get("name")
        if name is not None and not (isinstance(name, str) and name.isprintable() and len(name) <= _LONGEST_NAME):
            self.fault(("name",), f"use one line of up to {_LONGEST_NAME} printable characters.")
        return name

    def changes(self) -> list[Change]:
        own = {name: value for name, value in self.values.items() if name not in _OWN_KEYS}
        for name, value in own.items():
            if "." in name:
                self.fault((name,), "only a sweep has dotted keys; here each part is indented under the one before.")
            self._check_reach((name,), name, value)
        return [(name, value, self.below(name)) for name, value in own.items()]

    def sweeps(self) -> dict[Key, list[Change]]:
        given, found = self.values.get("sweep") or {}, dict[Key, list[Change]]()
        if not isinstance(given, dict):
            self.fault(("sweep",), "use keys with their values, such as `propagation.snr_db: [18, 19, 20]`.")
        for name, values in given.items():
            where = ("sweep", name)
            listed = self._range(where, values) if isinstance(values, dict) else values
            if not isinstance(listed, list) or not listed:
                self.fault(where, "use a list of values, or a range such as {from: 18, to: 22, step: 0.5}.")
            for value in listed:
                self._check_reach(where, name, value)
            others = [*self.changes(), *(change for each in found.values() for change in each)]
            own = [(name, value, self.below(*where, n) or {(): self.place(*where)}) for n, value in enumerate(listed)]
            if _overlap(own, others):
                self.fault(where, "it is given twice; a key is either set or swept.")
            found[key_of(name)] = own
        return found

    def _range(self, where: Key, given: Mapping[str, object]) -> list[float]:
        read = (as_number(units.in_unit_of(str(where[-1]), given.get(key))) for key in _RANGE)
        numbers = [number for number in read if number is not None and isfinite(number)]
        if len(numbers) != len(_RANGE) or len(given) != len(_RANGE) or numbers[-1] <= 0:
            self.fault(where, "a range has the numbers from, to and step, and its step is above 0.")
        first, last, step = (Decimal(str(number)) for number in numbers)  # so that 0.1 goes into 0.3
        if (steps := abs(last - first) / step) >= MAX_TESTS:
            self.fault(where, f"a plan has at most {MAX_TESTS} tests, and this range has more values.")
        values = (first + n * step.copy_sign(last - first) for n in range(int(steps) + 1))
        return [int(value) if value == int(value) else float(value) for value in values]

    def _check_reach(self, where: Key, name: str, value: object) -> None:
        for key in _leaves(key_of(name), value):
            in_bench = key[0] in Bench.model_fields and key[0] != "format"
            if in_bench and not any(key[: len(each)] == each for each in _OF_THE_BENCH):
                allowed = " and ".join(map(dotted, _OF_THE_BENCH))
                self.fault(where, f"it belongs in a bench file. Of a bench's keys, a plan can change {allowed}.")


def _entries(whole: _Section, options: list[Change]) -> list[tuple[_Section, dict[Key, list[Change]]]]:
    """Each with its sweeps. A key that it sets or sweeps itself is left out of the whole plan's sweep."""
    shared, listed = whole.sweeps(), whole.values.get("tests")
    if "tests" not in whole.values:
        entries = [(whole, shared)]
    elif not isinstance(listed, list) or not listed:
        whole.fault(("tests",), "use a list of tests, each a name or a mapping that begins with `- test:`.")
    else:
        entries = []
        for number, given in enumerate(listed):
            places = whole.below("tests", number)
            entry = (
                _Section(given, places)
                if isinstance(given, dict)
                else _Section({"test": given}, places | {("test",): places[()]})
            )
            if "tests" in entry.values:
                entry.fault(("tests",), "a test cannot hold other tests.")
            sweeps = entry.sweeps()
            own = entry.changes() + [change for each in sweeps.values() for change in each]
            entries.append((entry, {key: each for key, each in shared.items() if not _overlap(each, own)} | sweeps))
    for _, sweeps in entries:
        for key, changes in sweeps.items():
            if _overlap(changes, options):
                raise SettingsError(f"{changes[0][2][()]}: {shown(dotted(key))} is swept, so no option can set it.")
    if (count := sum(prod(map(len, sweeps.values())) for _, sweeps in entries)) > MAX_TESTS:
        raise SettingsError(f"{whole.place()}: a plan has at most {MAX_TESTS} tests, and this comes to {count}.")
    return entries


def _leaves(key: Key, value: object) -> Iterator[Key]:
    if isinstance(value, Mapping) and value:
        for name, item in value.items():
            yield from _leaves((*key, name), item)
    else:
        yield key


def _overlap(some: Iterable[Change], others: Iterable[Change]) -> bool:
    """Whether one would undo the other."""
    ours, theirs = ({key for name, value, _ in each for key in _leaves(key_of(name), value)} for each in (some, others))
    return any(one[: len(other)] == other[: len(one)] for one in ours for other in theirs)


def _in_force(settings: Settings | NrSettings, keys: Iterable[Key]) -> dict[str, Any]:
    """The values as they were understood. A USIM's key is not among those that may be saved."""
    public, found = settings.public(), {}
    for key in keys:
        value: Any = public["bench"] | public["plan"]
        try:
            for part in key:
                value = value[part]
        except (LookupError, TypeError):
            value = "hidden"
        found[".".join(map(str, key))] = value
    return found
