"""An NR test with its settings applied."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path

from sdrss.catalog import nr
from sdrss.config import Bench, NrSettings
from sdrss.config.nr import NrTest, Statistics, nr_test, on_bench
from sdrss.config.problems import ConflictError
from sdrss.procedures import sequential
from sdrss.procedures.nr import uplink_channel
from sdrss.procedures.traffic import nr_sdu_bytes, sdu_count
from sdrss.procedures.verdict import Requirement
from sdrss.radio import planning
from sdrss.radio.layout import Layout
from sdrss.signalling.nr import timing
from sdrss.signalling.nr.configuration import Configuration, configure
from sdrss.signalling.nr.connection import Connection
from sdrss.simulator.nr.reference import ReferenceChannel, reference_channels
from sdrss.simulator.nr.schedule import Schedule
from sdrss.simulator.nr.uplink import UplinkChannel


@dataclass(frozen=True)
class NrSetup:
    settings: NrSettings
    ue_settings: NrSettings  # the same, with those of the simulator's choices that the virtual UE must know
    test: NrTest
    configuration: Configuration
    channels: list[ReferenceChannel]
    sdus_per_block: dict[int, int]  # by each carrier's block size; empty in a test that sends padding
    uplink: UplinkChannel
    on_a_clock: bool
    passed_over: str | None = None  # why a faster combination of the UE's is not the one tested

    @property
    def name(self) -> str:
        return self.test.name

    @property
    def connection(self) -> Connection:
        return self.configuration.connection

    @property
    def processes(self) -> list[int]:
        return [cell.harq_processes for cell in self.connection.cells]

    @property
    def lead_ms(self) -> int:
        """By how much the engine may plan ahead of the feedback, with no slot left empty for want of a process."""
        return min(timing.lead_ms(self.test.channels, self.connection.feedback, self.processes), timing.AMPLE_LEAD_MS)

    @property
    def on_the_air(self) -> object:
        """What cannot change while the cells are up."""
        return self.connection.feedback.carriers, self.configuration.placements, self.antennas, self.lead_ms

    @property
    def summary(self) -> str:
        placed = zip(self.test.channels, self.configuration.placements, strict=True)
        return " + ".join(f"{each.name} in n{at.band}, {each.layers} x MCS {each.mcs}" for each, at in placed)

    def schedules(self, connection: Connection) -> tuple[Schedule, UplinkChannel]:
        channels = reference_channels(self.test.channels, connection)
        return Schedule.for_channels(connection, channels, self.test.rv_sequence), self.uplink

    @property
    def antennas(self) -> list[int]:
        return list(self.test.antennas)

    @property
    def sample_rates_hz(self) -> list[int]:
        return [cell.carrier.sample_rate_hz for cell in self.connection.cells]

    @property
    def requirement(self) -> Requirement:
        if isinstance(self.test, nr.BlerTest):
            return Requirement(round(100 * (1 - self.target_bler), 10), "correct")
        return Requirement(self.test.limit_percent, "correct", must_exceed=True)

    @property
    def target_bler(self) -> float:
        assert isinstance(self.test, nr.BlerTest)
        return self.settings.plan.statistics.target_bler or self.test.target_bler

    @cached_property
    def rule(self) -> sequential.Rule:
        """Of a BLER test. Raises SettingsError if the settings make none."""
        given = self.settings.plan.statistics
        if given.limits_file is None:
            return sequential.derive(self.target_bler, given.confidence_percent / 100, given.bad_device_factor)
        if given != Statistics(limits_file=given.limits_file):
            raise ConflictError("statistics.limits_file", "it has all the limits; leave the other statistics out.")
        return sequential.load(Path(given.limits_file))

    @cached_property
    def layout(self) -> Layout | None:
        """On a bench with radios. Raises SettingsError if they cannot serve the test, or may not transmit."""
        bench = self.settings.bench
        return planning.lay_out(bench, self.radio_carriers(bench)) if bench.radio.driver == "soapy" else None

    def radio_carriers(self, bench: Bench) -> tuple[planning.Carrier, ...]:
        """Each has a channel for each antenna of the UE, as the propagation lies before the radio."""
        return tuple(
            planning.NrCarrier(
                each.n_rb,
                antennas,
                each.centre_hz,
                each.uplink_centre_hz,
                each.scs_khz,
                each.sample_rate_hz,
                bench.propagation.snr_db,
            )
            for each, antennas in zip(self.connection.feedback.carriers, self.antennas, strict=True)
        )


def resolve(settings: NrSettings, on_a_clock: bool, unfiltered: bool = False, test: NrTest | None = None) -> NrSetup:
    """By default for the test that the plan comes to."""
    plan, test = settings.plan, on_bench(test or nr_test(settings.plan), settings.bench)
    configuration, ue_settings = configure(settings, test, on_a_clock, unfiltered), settings
    channels = reference_channels(test.channels, configuration.connection)
    sdus_per_block = {} if isinstance(test, nr.BlerTest) else _sdus_per_block({each.tb_bits for each in channels})
    sdus = sum(sdus_per_block.get(each.tb_bits, 0) * each.codewords * len(each.k1) for each in channels)
    uplink, always = uplink_channel.choose(plan.uplink, test.channels[0], configuration.connection.uplink, sdus)
    if always:
        ue_settings = settings.with_plan(uplink=plan.uplink.model_copy(update={"grants": "always"}))
        configuration = configure(ue_settings, test, on_a_clock, unfiltered)

    setup = NrSetup(settings, ue_settings, test, configuration, channels, sdus_per_block, uplink, on_a_clock)
    if on_a_clock and setup.lead_ms < 2:
        raise ConflictError(
            "ue.harq_processes",
            f"with {min(setup.processes)} a process has its next turn in the subframe after its feedback, which leaves "
            "a radio no time; use more, or leave the key out.",
        )
    return setup


def _sdus_per_block(sizes: set[int]) -> dict[int, int]:
    """As in LTE, the smallest SDU that some carrier needs serves them all. Each block takes as many as it holds."""
    sdu_bytes = min(nr_sdu_bytes(tb_bits, sdu_count(tb_bits, nr_sdu_bytes)) for tb_bits in sizes)
    return {tb_bits: next(n for n in count(1) if nr_sdu_bytes(tb_bits, n + 1) < sdu_bytes) for tb_bits in sizes}
