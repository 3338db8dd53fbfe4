"""The plan of an NR test, and the test that it comes to. docs/nr.md describes each key."""

from dataclasses import replace
from typing import Annotated, Any, Literal, get_args

from sdrss.catalog import names, nr
from sdrss.catalog.nr import frequencies
from sdrss.config.bench import NR_QUIRKS, Bench
from sdrss.config.devices import Arfcn
from sdrss.config.plan import Behaviour, Frames, Procedure, Seed
from sdrss.config.problems import ConflictError
from sdrss.config.usim import VirtualNas
from sdrss.config.values import FORMAT, Section, choice, listing, real, text, whole
from sdrss.errors import SettingsError

HARQ_PROCESSES = (4, 6, 8, 10, 12, 16)  # what nrofHARQ-ProcessesForPDSCH can be

NrTest = nr.SustainedRateTest | nr.BlerTest

_MOST_CARRIERS = 16
_LOW_SE_ROWS = 6  # that 38.214 Table 5.1.3.1-3 puts before the QPSK rows of Table -1
_CARRIER = "{bandwidth_mhz: 20, scs_khz: 30, duplex: TDD, layers: 2, modulation_order: 8}"
_BLER_KEYS = ("statistics", "workers", "cluster_timeout_s")
_SDU_FAULTS = ("drop_sdu_every", "corrupt_sdu_every", "lose_link_after_sdus")
_SUSTAINED_RATE_KEYS = (
    *("ue.nr_carriers", "ue.nr_band_combinations", "ue.carriers_from", "uplink"),
    *("procedure.drain_ms", "procedure.activation_wait_ms"),
    *("virtual_ue.nr_band_combinations", "virtual_ue.harq_combining"),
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
    band: Annotated[int, whole(1, 1024)] | None = None


Carriers = Annotated[tuple[Carrier, ...], listing(f"a list of carriers, the PCell first, such as [{_CARRIER}]")]
Combinations = Annotated[tuple[Carriers, ...], listing("a list of lists of carriers")]
_DEFAULT_CARRIERS = (Carrier(bandwidth_mhz=20, scs_khz=30, duplex="TDD", layers=2, modulation_order=8),)


class Ue(Section):
    rnti: Annotated[int, whole(1, 0xFFF2)] = 0x1234  # 38.321 Table 7.1-1
    nr_carriers: Carriers | None = None
    nr_band_combinations: Combinations | None = None
    carriers_from: Annotated[Literal["capabilities", "plan"], choice("capabilities", "plan")] = "capabilities"
    harq_processes: Annotated[int, choice(*HARQ_PROCESSES)] | None = None

    @property
    def offered(self) -> dict[str, tuple[Carrier, ...]]:
        """By their keys."""
        listed = _numbered("ue.nr_band_combinations", self.nr_band_combinations)
        return (
            listed
            if listed and not self.nr_carriers
            else {"ue.nr_carriers": self.nr_carriers or _DEFAULT_CARRIERS} | listed
        )


class VirtualUe(Behaviour):
    nr_band_combinations: Combinations | None = None
    nas: VirtualNas = VirtualNas()


class Uplink(Section):
    grants: Annotated[Literal["always"], choice("always")] | None = None
    prbs: Annotated[int, whole(1, 273)] | None = None
    mcs: Annotated[int, whole(0, 28)] | None = None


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
    virtual_ue: VirtualUe = VirtualUe()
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
    if plan.virtual_ue.nas.combined_attach:
        raise ConflictError("virtual_ue.nas.combined_attach", "5GS has no such attach; leave the key out.")
    bench.check_quirks(NR_QUIRKS, "LTE")
    if test.channels[0].duplex == "TDD" and plan.cell.uplink_nr_arfcn:
        raise ConflictError("cell.uplink_nr_arfcn", "a TDD PCell has one frequency; leave the key out.")
    own_combinations(plan)
    placements(plan, bench, test)
    return test


def on_bench(test: NrTest, bench: Bench) -> NrTest:
    """With the quirks that change its channels."""
    channels = test.channels
    if "ssb_every_10_ms" in bench.quirks:
        channels = tuple(replace(each, ssb_period_ms=10) for each in channels)
    if "no_low_se_table" in bench.quirks and channels[0].mcs_table == "qam64LowSE":
        channels = tuple(replace(each, mcs_table="qam64", mcs=each.mcs - _LOW_SE_ROWS) for each in channels)
    return replace(test, channel=channels[0]) if isinstance(test, nr.BlerTest) else replace(test, channels=channels)


def placements(plan: NrPlan, bench: Bench, test: NrTest) -> tuple[frequencies.Placement, ...]:
    """Where the carriers go. Raises SettingsError if the UE is to register, and could not find them there."""
    channels, cell = test.channels, plan.cell
    given = [bench.radio.carrier(number).nr_arfcn for number in range(len(channels))]
    own = test.capabilities if isinstance(test, nr.SustainedRateTest) else ()
    bands, gaps = [each.band for each in own] or [None], [n for n, each in enumerate(own) if each.after_gap]
    arfcns = [cell.nr_arfcn or given[0], *given[1:]]
    try:
        return frequencies.place(channels, arfcns, bands, cell.uplink_nr_arfcn, plan.procedure.attach, gaps)
    except SettingsError as error:
        key = "cell.nr_arfcn" if cell.nr_arfcn else "radio.carriers" if any(given) else None
        key = key or ("cell.uplink_nr_arfcn" if cell.uplink_nr_arfcn else "ue.nr_carriers")
        raise ConflictError(key, f"{error} With procedure.attach false, the virtual UE needs no band.") from None


def own_combinations(plan: NrPlan) -> list[tuple[nr.Capability, ...]]:
    """Those that the virtual UE reports: by default, what the plan expects."""
    own = _numbered("virtual_ue.nr_band_combinations", plan.virtual_ue.nr_band_combinations) or plan.ue.offered
    return [_capabilities(key, carriers) for key, carriers in own.items()]


def _numbered(key: str, listed: tuple[tuple[Carrier, ...], ...] | None) -> dict[str, tuple[Carrier, ...]]:
    return {f"{key}[{number}]": each for number, each in enumerate(listed or ())}


def _value(plan: NrPlan, key: str) -> object:
    found: Any = plan
    for part in key.split("."):
        found = getattr(found, part)
    return found


def _sustained_rate_test(ue: Ue) -> nr.SustainedRateTest:
    combinations = {_capabilities(key, carriers): key for key, carriers in ue.offered.items()}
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
