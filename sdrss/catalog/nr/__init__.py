"""The NR tests: sustained data rate (38.101-4 5.5A) and 0.001 % BLER (38.521-4 5.2)."""

from sdrss.catalog.nr.bandwidths import Bandwidth, Duplex, bandwidth, bandwidths
from sdrss.catalog.nr.bler import BlerTest, bler_test, bler_tests, channel, channels, is_bler_test, is_channel
from sdrss.catalog.nr.capabilities import Capability, data_rate_mbps, rank, select
from sdrss.catalog.nr.harq import Harq
from sdrss.catalog.nr.reference_channels import Channel, Coreset
from sdrss.catalog.nr.sustained_rate import SUSTAINED_RATE, SustainedRateTest, is_sustained_rate, sustained_rate_test

__all__ = [
    "SUSTAINED_RATE",
    "Bandwidth",
    "BlerTest",
    "Capability",
    "Channel",
    "Coreset",
    "Duplex",
    "Harq",
    "SustainedRateTest",
    "bandwidth",
    "bandwidths",
    "bler_test",
    "bler_tests",
    "channel",
    "channels",
    "data_rate_mbps",
    "is_bler_test",
    "is_channel",
    "is_sustained_rate",
    "rank",
    "select",
    "sustained_rate_test",
    "test_names",
]


def test_names() -> list[str]:
    return [SUSTAINED_RATE, *(each.name for each in bler_tests())]
