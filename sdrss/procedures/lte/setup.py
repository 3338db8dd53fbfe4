"""An LTE test with its settings applied: all that follows from them, and then from the UE's capabilities."""

from dataclasses import dataclass, replace
from functools import cached_property

from sdrss import catalog
from sdrss.config import Bench, Effective, Settings, effective
from sdrss.config.resolution import check_category
from sdrss.errors import SettingsError
from sdrss.procedures.lte import uplink_channel
from sdrss.procedures.procedure import NotApplicable
from sdrss.procedures.traffic import sdu_bytes, sdu_count
from sdrss.procedures.verdict import Requirement
from sdrss.radio import planning
from sdrss.radio.layout import Layout
from sdrss.signalling.lte.configuration import Configuration, configure
from sdrss.signalling.lte.connection import Connection
from sdrss.signalling.lte.rrc import applicability
from sdrss.signalling.lte.rrc.capabilities import Capabilities
from sdrss.simulator.lte.reference import ReferenceChannel, reference_channels
from sdrss.simulator.lte.uplink import UplinkChannel


@dataclass(frozen=True)
class LteSetup:
    settings: Settings
    in_force: Effective
    configuration: Configuration
    channels: list[ReferenceChannel]
    sdus_per_block: dict[int, int]  # N, by each carrier's largest block size
    uplink: UplinkChannel | None  # a channel on its own has none, and no SDUs

    @property
    def sdu_bytes(self) -> int:
        return min(sdu_bytes(tb_bits, n) for tb_bits, n in self.sdus_per_block.items())

    @property
    def expected_mbps(self) -> float:
        return sum(channel.codeword_mbps * channel.codewords for channel in self.channels)

    @property
    def ue_settings(self) -> Settings:
        return self.settings

    @property
    def name(self) -> str:
        return self.in_force.test.name

    @property
    def requirement(self) -> Requirement:
        return Requirement(self.in_force.test.limit_percent, self.in_force.test.success_rate)

    @property
    def antennas(self) -> list[int]:
        return [self.in_force.rx_antennas] * len(self.channels)

    @property
    def sample_rates_hz(self) -> list[int]:
        return [cell.sample_rate_hz for cell in self.configuration.connection.cells]

    @cached_property
    def layout(self) -> Layout | None:
        """On a bench with radios. Raises SettingsError if they cannot serve the test, or may not transmit."""
        bench = self.settings.bench
        return planning.lay_out(bench, self.radio_carriers(bench)) if bench.radio.driver == "soapy" else None

    def radio_carriers(self, bench: Bench) -> tuple[planning.Carrier, ...]:
        return planning.carriers_of(bench, self.in_force.test, self.configuration.earfcn, self.in_force.rx_antennas)


def resolve(settings: Settings) -> LteSetup:
    return _derive(settings, effective(settings.plan), None)


def for_ue(expected: LteSetup, capabilities: Capabilities) -> LteSetup:
    """What the UE reports wins over the plan: it selects a clause's test, and gives N_IR and the SCells' bands."""
    settings, earfcn = expected.settings, expected.configuration.earfcn
    plan, test = settings.plan, expected.in_force.test
    try:
        category = capabilities.ue_category()
        if catalog.is_clause(plan.test):
            combinations = applicability.bandwidth_combinations(
                capabilities, expected.configuration.sib1.band, test.qam256
            )
            test = catalog.select(plan.test, *_selecting(category), combinations)
        if obstacle := applicability.obstacle(
            test, capabilities, earfcn, plan.ue.transmission_mode or test.transmission_mode
        ):
            raise NotApplicable(obstacle)
    except SettingsError as error:
        raise NotApplicable(str(error)) from None

    unstated = dict.fromkeys(("category", "dl_category", "bandwidth_combinations"))
    plan = plan.model_copy(update={"ue": plan.ue.model_copy(update=unstated)})
    in_force = replace(effective(plan, test), category=category, n_soft=category.n_soft(test.qam256))
    if not settings.bench.radio.fixes_frequencies:
        return _derive(settings, in_force, applicability.scell_earfcns(test, capabilities, earfcn))
    scell_earfcns = planning.scell_earfcns(settings.bench, test, earfcn)
    if obstacle := applicability.supports(test, capabilities, (earfcn, *scell_earfcns)):
        raise NotApplicable(obstacle)
    return _derive(settings, in_force, scell_earfcns)


def checked_channels(settings: Settings, in_force: Effective, connection: Connection) -> list[ReferenceChannel]:
    """For a channel on its own. Raises SettingsError unless it can be scheduled, and the UE's category takes it."""
    channel = ReferenceChannel(in_force.test.channels[0], connection, 0)
    channel.places()
    sized = replace(channel.definition, peak_tb_bits=channel.peak_tb_bits)
    test = replace(in_force.test, channels=(sized,))
    check_category(settings.plan, test, in_force.category, in_force.transmission_mode)
    return [channel]


def _selecting(category: catalog.UeCategory) -> tuple[int | None, catalog.DlCategory | None]:
    """Some UEs signal a pair that 36.306 does not list. Their DL category then stands alone."""
    try:
        catalog.ue_category(category.category, category.dl_category)
    except SettingsError:
        return None, category.dl_category
    return category.category, category.dl_category


def _derive(settings: Settings, in_force: Effective, scell_earfcns: tuple[int, ...] | None) -> LteSetup:
    if not settings.limits_soft_buffer:
        in_force = replace(in_force, n_soft=None)
    configuration = configure(settings.plan, in_force, scell_earfcns)
    if "no_scell_antenna_info" in settings.bench.quirks:
        configuration = replace(configuration, dedicated=replace(configuration.dedicated, scell_antenna_info=False))
    if in_force.test.is_channel:
        channels = checked_channels(settings, in_force, configuration.connection)
        return LteSetup(settings, in_force, configuration, channels, {}, None)
    channels = reference_channels(in_force.test.channels, configuration.connection)
    sdus_per_block = {each.peak_tb_bits: sdu_count(each.peak_tb_bits) for each in channels}
    sdus_per_block |= {each.peak_tb_bits: each.sdus_per_block for each in channels if each.sdus_per_block}
    sdus_per_frame = sum(len(each.slots) * each.codewords * sdus_per_block[each.peak_tb_bits] for each in channels)
    wanted = settings.plan.uplink
    if "feedback_on_pusch" in settings.bench.quirks:
        wanted = wanted.model_copy(update={"grants": "always"})
    uplink = uplink_channel.choose(wanted, configuration.pcell, in_force.category.max_uplink_block_bits, sdus_per_frame)
    return LteSetup(settings, in_force, configuration, channels, sdus_per_block, uplink)
