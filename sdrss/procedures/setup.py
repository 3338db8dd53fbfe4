"""A test with its settings applied: all that follows from them before anything is sent."""

from dataclasses import dataclass

from sdrss.config import Effective, Settings, effective
from sdrss.procedures import uplink_channel
from sdrss.procedures.traffic import sdu_bytes, sdu_count
from sdrss.signalling.connection import Connection, preconfigured
from sdrss.simulator.reference import ReferenceChannel, reference_channels
from sdrss.simulator.uplink import UplinkChannel


@dataclass(frozen=True)
class Setup:
    settings: Settings
    in_force: Effective
    connection: Connection
    channels: list[ReferenceChannel]
    sdus_per_block: dict[int, int]  # N, by each carrier's largest block size
    uplink: UplinkChannel

    @property
    def sdu_bytes(self) -> int:
        return min(sdu_bytes(tb_bits, n) for tb_bits, n in self.sdus_per_block.items())

    @property
    def expected_mbps(self) -> float:
        return sum(channel.codeword_mbps * channel.codewords for channel in self.channels)


def resolve(settings: Settings) -> Setup:
    """Raises SettingsError if the settings cannot make a fair test."""
    in_force = effective(settings.plan)
    connection = preconfigured(settings.plan, in_force)
    channels = reference_channels(in_force.test.channels, connection)
    sdus_per_block = {each.peak_tb_bits: sdu_count(each.peak_tb_bits) for each in channels}
    sdus_per_block |= {each.peak_tb_bits: each.sdus_per_block for each in channels if each.sdus_per_block}
    sdus_per_frame = sum(len(each.slots) * each.codewords * sdus_per_block[each.peak_tb_bits] for each in channels)
    most_bits = in_force.category.max_uplink_block_bits
    uplink = uplink_channel.choose(settings.plan.uplink, connection.pcell, most_bits, sdus_per_frame)
    return Setup(settings, in_force, connection, channels, sdus_per_block, uplink)
