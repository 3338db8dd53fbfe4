"""The plan of an NR test, and the test that it comes to. docs/nr.md describes each key."""

from typing import Annotated, Any, Literal, get_args

from sdrss.catalog import names, nr
from sdrss.config.bench import Bench
from sdrss.config.devices import Arfcn
from sdrss.config.plan import DRAIN_MS, Behaviour, Frames, Milliseconds, Seed
from sdrss.config.problems import ConflictError
from sdrss.config.values import FORMAT, Section, choice, listing, real, switch, text, whole
from sdrss.errors import SettingsError

HARQ_PROCESSES = (4, 6, 8, 10, 12, 16)  # what nrofHARQ-ProcessesForPDSCH can be

NrTest = nr.SustainedRateTest | nr.BlerTest

_MOST_CARRIERS = 16
_CARRIER = "{bandwidth_mhz: 20, scs_khz: 30, duplex: TDD, layers: 2, modulation_order: 8}"
_BLER_KEYS = ("statistics", "workers", "cluster_timeout_s")
_SDU_FAULTS = ("drop_sdu_every", "corrupt_sdu_every", "lose_link_after_sdus")
_SUSTAINED_RATE_KEYS = (
    *("ue.nr_carriers", "ue.nr_band_combinations", "uplink", "procedure.drain_ms", "virtual_ue.harq_combining"),
    *(f"virtual_ue.faults.{name}" for name in _SDU_FAULTS),
)


class Cell(Section):
    pci: Annotated[int, whole(0, 1007)] = 0
    nr_arfcn: Arfcn | None = None
    uplink_nr_arfcn: Arfcn | None = None


class Carrier(Section):
    bandwidth_mhz: Annotated[int, whole(5, 100)]
    scs_khz: Annotated[int, choice(15, 30)]
    duplex: Annotated[nr.Duplex, choice(*get_args(nr.Duplex))]
    layers: Annotated[int, choice(1, 2, 4, 8)]
    modulation_order: Annotated[int, choice(2, 4, 6, 8, 10)]
    scaling_factor: Annotated[float, choice(1, 0.8, 0.75, 0.4)] = 1.0
    rx_antennas: Annotated[int, choice(2, 4, 8)] | None = None


Carriers = Annotated[tuple[Carrier, ...], listing(f"a list of carriers, the PCell first, such as [{_CARRIER}]")]
_DEFAULT_CARRIERS = (Carrier(bandwidth_mhz=20, scs_khz=30, duplex="TDD", layers=2, modulation_order=8),)


class Ue(Section):
    rnti: Annotated[int, whole(1, 0xFFF2)] = 0x1234  # 38.321 Table 7.1-1
    nr_carriers: Carriers | None = None
    nr_band_combinations: Annotated[tuple[Carriers, ...], listing("a list of lists of carriers")] | None = None
    harq_processes: Annotated[int, choice(*HARQ_PROCESSES)] | None = None


class Uplink(Section):
    grants: Annotated[Literal["always"], choice("always")] | None = None
    prbs: Annotated[int, whole(1, 273)] | None = None
    mcs: Annotated[int, whole(0, 28)] | None = None


class Procedure(Section):
    attach: Annotated[bool, switch()] = False
    drain_ms: Milliseconds = DRAIN_MS


class Statistics(Section):
    confidence_percent: Annotated[float, real(80, 99.9999999)] = 99.999
    bad_device_factor: Annotated[float, real(1.1, 100)] = 1.5
    target_bler: Annotated[float, real(1e-9, 0.5)] | None = None
    limits_file: Annotated[str, text("a file's path", r"[^\x00-\x1f]+")] | None = None


class NrPlan(Section):
    format: Annotated[int, choice(FORMAT)] = FORMAT
    test: Annotated[str, text("a test's name, such as nr-5.5A")]
    frames: Frames | None = None
    seed: Seed | None = None
    cell: Cell = Cell()
    ue: Ue = Ue()
    uplink: Uplink = Uplink()
    procedure: Procedure = Procedure()
    virtual_ue: Behaviour = Behaviour()
    statistics: Statistics = Statistics()
    workers: Annotated[int, whole(1, 1024)] | None = None
    cluster_timeout_s: Annotated[float, real(0.1, 86_400)] = 30.0


def is_nr(name: object) -> bool:
    """Whether it is meant as the name of an NR test, known or not, or is that of an NR channel."""
    return isinstance(name, str) and (names.fold(name).startswith("nr") or nr.is_channel(name))


def nr_test(plan: NrPlan) -> NrTest:
    """The test that the plan names, for its UE. A channel stands for the first test that uses it."""
    if nr.is_sustained_rate(plan.test):
        return _sustained_rate_test(plan.ue)
    if nr.is_channel(plan.test):
        return next(each for each in nr.bler_tests() if each.channel == nr.channel(plan.test))
    if not nr.is_bler_test(plan.test):
        raise ConflictError("test", names.unknown("test", plan.test, nr.test_names()))
    return nr.bler_test(plan.test)


def check(plan: NrPlan, bench: Bench) -> NrTest:
    """Raises SettingsError if a key does not suit the test."""
    test, unset = nr_test(plan), NrPlan(test=plan.test)
    for key in _SUSTAINED_RATE_KEYS if isinstance(test, nr.BlerTest) else _BLER_KEYS:
        if _value(plan, key) != _value(unset, key):
            raise ConflictError(key, f"{test.name} has no use for it; leave the key out.")
    if plan.procedure.attach:
        raise ConflictError("procedure.attach", "sdrss cannot register an NR UE yet; leave the key out.")
    if bench.propagation.round_trip_us:
        raise ConflictError("propagation.round_trip_us", "NR has no random access yet to find it; leave the key out.")
    if bench.quirks:
        raise ConflictError("quirks", f"they are for LTE UEs, and {test.name} is an NR test; use another bench.")
    downlink_given = (plan.cell.nr_arfcn or bench.radio.carrier(0).nr_arfcn) is not None
    if test.channels[0].duplex == "TDD" and plan.cell.uplink_nr_arfcn:
        raise ConflictError("cell.uplink_nr_arfcn", "a TDD PCell has one frequency; leave the key out.")
    if test.channels[0].duplex == "FDD" and bench.radio.devices and downlink_given and not plan.cell.uplink_nr_arfcn:
        raise ConflictError("cell.uplink_nr_arfcn", "an FDD PCell on a frequency of your own needs its uplink's too.")
    return test


def _value(plan: NrPlan, key: str) -> object:
    found: Any = plan
    for part in key.split("."):
        found = getattr(found, part)
    return found


def _sustained_rate_test(ue: Ue) -> nr.SustainedRateTest:
    offered = {f"ue.nr_band_combinations[{n}]": each for n, each in enumerate(ue.nr_band_combinations or ())}
    if ue.nr_carriers or not offered:
        offered = {"ue.nr_carriers": ue.nr_carriers or _DEFAULT_CARRIERS} | offered
    combinations = {_capabilities(key, carriers): key for key, carriers in offered.items()}
    try:
        return nr.sustained_rate_test(combinations)
    except SettingsError as error:
        raise ConflictError(combinations[nr.select(combinations)], str(error)) from None


def _capabilities(key: str, carriers: tuple[Carrier, ...]) -> tuple[nr.Capability, ...]:
    if len(carriers) > _MOST_CARRIERS:
        raise ConflictError(key, f"a UE aggregates up to {_MOST_CARRIERS} carriers, not {len(carriers)}.")
    found = []
    for number, carrier in enumerate(carriers):
        try:
            found.append(nr.Capability(**dict(carrier)))
        except SettingsError as error:
            raise ConflictError(f"{key}[{number}]", str(error)) from None
    return tuple(found)
