"""An NR test with its settings applied."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path

from sdrss.catalog import nr
from sdrss.config import Bench, NrSettings
from sdrss.config.nr import NrTest, Statistics, nr_test
from sdrss.config.problems import ConflictError
from sdrss.procedures import sequential
from sdrss.procedures.nr import uplink_channel
from sdrss.procedures.traffic import nr_sdu_bytes, sdu_count
from sdrss.procedures.verdict import Requirement
from sdrss.radio import planning
from sdrss.radio.layout import Layout
from sdrss.signalling.nr import timing
from sdrss.signalling.nr.connection import Connection, configure
from sdrss.simulator.nr.reference import ReferenceChannel
from sdrss.simulator.nr.schedule import Schedule
from sdrss.simulator.nr.uplink import UplinkChannel


@dataclass(frozen=True)
class NrSetup:
    settings: NrSettings
    ue_settings: NrSettings  # the same, with what the UE must know of the choices that were left to the simulator
    test: NrTest
    schedule: Schedule
    sdus_per_block: dict[int, int]  # by each carrier's block size; empty in a test that sends padding
    uplink: UplinkChannel

    @property
    def name(self) -> str:
        return self.test.name

    @property
    def connection(self) -> Connection:
        return self.schedule.connection

    @property
    def channels(self) -> list[ReferenceChannel]:
        return list(self.schedule.channels)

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


def resolve(settings: NrSettings, on_a_clock: bool, unfiltered: bool = False) -> NrSetup:
    plan, test = settings.plan, nr_test(settings.plan)
    connection = configure(settings, test, unfiltered)
    channels = _channels(test, connection)
    sdus_per_block = {} if isinstance(test, nr.BlerTest) else _sdus_per_block({each.tb_bits for each in channels})
    sdus = sum(sdus_per_block.get(c.tb_bits, 0) * c.codewords * len(c.channel.data_slots) for c in channels)
    uplink, always = uplink_channel.choose(plan.uplink, test.channels[0], connection.pcell, sdus)
    ue_settings = settings
    if always:
        ue_settings = settings.with_plan(uplink=plan.uplink.model_copy(update={"grants": "always"}))
        connection = configure(ue_settings, test, unfiltered)

    processes = timing.processes(test.channels, connection.feedback, plan.ue.harq_processes, on_a_clock)
    schedule = Schedule(connection, _channels(test, connection), processes, test.rv_sequence)
    if on_a_clock and schedule.lead_ms < 2:
        raise ConflictError(
            "ue.harq_processes",
            f"with {min(processes)} a process has its next turn in the subframe after its feedback, which leaves a "
            "radio no time; use more, or leave the key out.",
        )
    return NrSetup(settings, ue_settings, test, schedule, sdus_per_block, uplink)


def _channels(test: NrTest, connection: Connection) -> list[ReferenceChannel]:
    return [ReferenceChannel(channel, cell) for channel, cell in zip(test.channels, connection.cells, strict=True)]


def _sdus_per_block(sizes: set[int]) -> dict[int, int]:
    """As in LTE, the smallest SDU that some carrier needs serves them all. Each block takes as many as it holds."""
    sdu_bytes = min(nr_sdu_bytes(tb_bits, sdu_count(tb_bits, nr_sdu_bytes)) for tb_bits in sizes)
    return {tb_bits: next(n for n in count(1) if nr_sdu_bytes(tb_bits, n + 1) < sdu_bytes) for tb_bits in sizes}
