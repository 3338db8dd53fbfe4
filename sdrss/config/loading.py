"""Gathers the settings from a test's name or a plan file, a bench file and overrides."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from sdrss import catalog
from sdrss.catalog.nr import BlerTest, is_channel
from sdrss.config import channels, nr, problems, reading
from sdrss.config.bench import LTE_QUIRKS, Bench
from sdrss.config.devices import check_devices, check_earfcns
from sdrss.config.draft import Draft, S, key_of, newer_format
from sdrss.config.nr import NrPlan
from sdrss.config.plan import Plan
from sdrss.config.problems import ConflictError, Places
from sdrss.config.resolution import Effective, effective
from sdrss.config.settings import NrSettings, Settings
from sdrss.config.values import Section
from sdrss.errors import SettingsError

Overrides = Iterable[str | tuple[str, object]] | Mapping[str, object]
FilePath = str | os.PathLike[str]
File = tuple[dict[str, object], Places]
Change = tuple[str, object, Places]  # a dotted key, its value, and where that and the keys within it were written


def load(target: FilePath, bench: FilePath | None = None, overrides: Overrides = ()) -> Settings | NrSettings:
    """Checked settings, or a SettingsError that names the file, line and key.

    `target` is a test's name or a plan file. `overrides` win over both files, later ones over earlier ones:
    KEY=VALUE strings with YAML values, or dotted keys with Python values, as pairs or a mapping.
    """
    if has_several(plan := read_plan(target)):
        raise SettingsError(f"{target} is a plan of several tests. Those are for `sdrss run`, and `sdrss.run_plan`.")
    return load_changed(plan, read_bench(bench), ((name, value, {}) for name, value in _pairs(overrides)))


def read_plan(target: FilePath) -> File:
    return reading.read_file(Path(target)) if is_file(target) else ({"test": target}, {})


def read_bench(bench: FilePath | None) -> File:
    return ({}, {}) if bench is None else reading.read_file(Path(bench))


def has_several(plan: File) -> bool:
    return ("tests" in plan[0] or "sweep" in plan[0]) and not newer_format(plan[0])


def load_changed(plan: File, bench: File, changes: Iterable[Change]) -> Settings | NrSettings:
    """Leaves the files as they are, so that they can serve again."""
    plan_draft, bench_draft = Draft(*plan), Draft(*bench)
    _change(plan_draft, bench_draft, changes)
    if nr.is_nr(plan_draft.values.get("test")):
        return _with_own_conditions(_settle_nr(plan_draft, bench_draft))
    settings, places = _settle(plan_draft, bench_draft)
    with _conflicts_located(places):
        in_force = effective(settings.plan)
        settings.bench.check_quirks(LTE_QUIRKS, "NR")
        _check_radio(settings.bench, _channels(in_force))
        if in_force.test.is_channel:
            on_loopback = settings.bench.radio.driver == "loopback"
            plan_in_force = channels.with_own_defaults(settings.plan, in_force.test.channels[0], on_loopback)
            settings = Settings(plan=plan_in_force, bench=settings.bench)
        return _with_pcell_frequency(settings)


def load_nr(name: str, overrides: Overrides = ()) -> NrSettings:
    """For an NR channel, or the carriers of an NR test, without that test's noise."""
    plan_draft = Draft({"test": name})
    return _settle_nr(plan_draft, _override(plan_draft, None, overrides))


def load_bench(bench: FilePath | None = None, overrides: Overrides = ()) -> Bench:
    """A bench on its own, with the checks that need no test."""
    plan_draft = Draft({"test": catalog.tests()[0].name})
    settings, places = _settle(plan_draft, _override(plan_draft, bench, overrides))
    with _conflicts_located(places):
        _check_driver(settings.bench)
    return settings.bench


def load_channel(
    name: FilePath, bench: FilePath | None = None, overrides: Overrides = ()
) -> tuple[Settings, Effective]:
    """The same for an LTE channel on its own, by its name or by a plan file."""
    settings = load(name, bench, overrides)
    if not (isinstance(settings, Settings) and (in_force := effective(settings.plan)).test.is_channel):
        raise SettingsError(f"{settings.plan.test} is a test, not an LTE channel. `sdrss list channels` shows those.")
    return settings, in_force


def load_section(model: type[S], overrides: Overrides = ()) -> S:
    """Settings that no file holds: what a user states of a recording, or of an uplink test."""
    draft, faults = Draft(), list[str]()
    for name, value in _pairs(overrides):
        draft.override(key_of(name), value)
    if stated := draft.validate(model, Section, faults, {}):
        return stated
    raise SettingsError(problems.first_few(faults))


def check_value(name: str, value: object) -> None:
    """Raises SettingsError unless some test lets the key have this value. Other keys may still rule it out."""
    faults: list[str] = []
    for model in (each for each in (Plan, NrPlan, Bench) if name in problems.keys(each)):
        draft = Draft({} if model is Bench else {"test": "any"})
        draft.override(key_of(name), value)
        if draft.validate(model, model, faults, {}):
            return
    raise SettingsError(problems.first_few(list(dict.fromkeys(faults))))


def with_options(
    overrides: Overrides,
    frames: int | None = None,
    seed: int | None = None,
    snr_db: float | None = None,
    rnti: int | str | None = None,
) -> list[tuple[str, object]]:
    """Adds the keys that have options of their own, which win."""
    options = {"frames": frames, "seed": seed, "propagation.snr_db": snr_db, "ue.rnti": rnti}
    return [*_pairs(overrides), *((key, value) for key, value in options.items() if value is not None)]


def is_file(target: FilePath) -> bool:
    """Whether it means a plan file rather than a name."""
    return not isinstance(target, str) or os.sep in target or target.lower().endswith((".yaml", ".yml", ".json"))


def _override(plan_draft: Draft, bench_file: FilePath | None, overrides: Overrides) -> Draft:
    """Gives the bench's draft."""
    bench_draft = Draft(*read_bench(bench_file))
    _change(plan_draft, bench_draft, ((name, value, {}) for name, value in _pairs(overrides)))
    return bench_draft


def _change(plan_draft: Draft, bench_draft: Draft, changes: Iterable[Change]) -> None:
    for name, value, places in changes:
        key = key_of(name)
        in_bench = key[0] in Bench.model_fields and key[0] not in Plan.model_fields
        draft = bench_draft if in_bench else plan_draft
        draft.override(key, value)
        sections = {key[:depth]: places[()] for depth in range(1, len(key)) if places}
        draft.places = sections | draft.places | {key + within: place for within, place in places.items()}


def _validate(model: type[S], plan_draft: Draft, bench_draft: Draft) -> tuple[S, Bench]:
    faults: list[str] = []
    other, kind = (NrPlan, "NR") if model is Plan else (Plan, "LTE")
    foreign = dict.fromkeys(problems.keys(other), f"It is for {kind} tests only.")
    plan = plan_draft.validate(model, Bench, faults, foreign)
    bench = bench_draft.validate(Bench, Plan, faults, {})
    if plan is None or bench is None:
        raise SettingsError(problems.first_few(faults))
    # A bench on the default ports that has lost this line would test the virtual UE, and pass.
    if bench_draft.names_radio and "driver" not in bench.radio.model_fields_set:
        message = "radio.driver is missing; use zmq or soapy for your UE, or loopback for the virtual one."
        raise SettingsError(problems.located(bench_draft.places, ("radio",), message))
    return plan, bench


def _settle(plan_draft: Draft, bench_draft: Draft) -> tuple[Settings, Places]:
    plan, bench = _validate(Plan, plan_draft, bench_draft)
    return Settings(plan=plan, bench=bench), plan_draft.places | bench_draft.places


def _settle_nr(plan_draft: Draft, bench_draft: Draft) -> NrSettings:
    plan, bench = _validate(NrPlan, plan_draft, bench_draft)
    with _conflicts_located(plan_draft.places | bench_draft.places):
        _check_radio(bench, sum(nr.check(plan, bench).antennas))
    return NrSettings(plan=plan, bench=bench)


def _with_own_conditions(settings: NrSettings) -> NrSettings:
    """A BLER test has its SNR, and a seed with which a stopped run can be resumed."""
    plan, propagation = settings.plan, settings.bench.propagation
    if is_channel(plan.test):
        raise SettingsError(f"{plan.test} is a channel, not a test. `sdrss list tests` shows the tests that use it.")
    if not isinstance(test := nr.nr_test(plan), BlerTest):
        return settings
    if propagation.snr_db is None:
        settings = settings.with_bench(propagation=propagation.model_copy(update={"snr_db": test.snr_db}))
    return settings.with_plan(seed=plan.seed or 0)


def _pairs(overrides: Overrides) -> Iterator[tuple[str, object]]:
    if isinstance(overrides, Mapping):
        yield from overrides.items()
        return
    for each in [overrides] if isinstance(overrides, str) else overrides:
        if isinstance(each, tuple):
            yield each
            continue
        key, equals, value = each.partition("=")
        if not equals or not key.strip():
            raise SettingsError(f"{each!r} is not KEY=VALUE, such as cell.pci=1.")
        yield key, reading.read_value(key, value)


def _channels(in_force: Effective) -> int:
    return len(in_force.test.channels) * in_force.rx_antennas


def _check_radio(bench: Bench, channels: int) -> None:
    _check_driver(bench)
    if bench.radio.driver == "zmq":
        bench.radio.endpoints(channels)


def _check_driver(bench: Bench) -> None:
    radio = bench.radio
    if radio.driver != "zmq" and (radio.downlink or radio.uplink):
        key = "radio.downlink" if radio.downlink else "radio.uplink"
        cause = "the loopback has private sockets" if radio.driver == "loopback" else "a radio has no endpoints"
        raise ConflictError(key, f"{cause}; set radio.driver to zmq, or leave the key out.")
    if radio.driver == "soapy":
        check_devices(radio.devices or (), radio.carriers or ())
        if bench.propagation.delay_samples:
            raise ConflictError(
                "propagation.delay_samples", "a radio's delay comes from `sdrss calibrate`; leave the key out."
            )
    elif radio.driver == "loopback" and (radio.devices or radio.carriers):
        # With zmq they are let through, so that `sdrss ue` can be given the simulator's bench.
        key = "radio.devices" if radio.devices else "radio.carriers"
        raise ConflictError(key, "the loopback has no radio; set radio.driver to soapy, or leave the key out.")


def _with_pcell_frequency(settings: Settings) -> Settings:
    """The bench's frequency for the PCell stands in where the plan has none."""
    plan, radio = settings.plan, settings.bench.radio
    if plan.cell.earfcn is not None or radio.carrier(0).earfcn is None:
        return settings
    check_earfcns([radio.carrier(0)], effective(plan).test)
    return settings.with_plan(cell=plan.cell.model_copy(update={"earfcn": radio.carrier(0).earfcn}))


@contextmanager
def _conflicts_located(places: Places) -> Iterator[None]:
    try:
        yield
    except ConflictError as error:
        raise SettingsError(problems.located(places, error.key, str(error))) from None
