"""Reference channels, test points and UE categories, read from the packaged tables in data/."""

from sdrss.catalog.categories import DlCategory, UeCategory, dl_categories, ue_categories, ue_category
from sdrss.catalog.points import HarqFeedback, TestPoint, channel_test, clauses, is_clause, test, tests
from sdrss.catalog.reference_channels import Allocation, Channel, channel, channels, is_channel
from sdrss.catalog.selection import BandwidthCombination, select

__all__ = [
    "Allocation",
    "BandwidthCombination",
    "Channel",
    "DlCategory",
    "HarqFeedback",
    "TestPoint",
    "UeCategory",
    "channel",
    "channel_test",
    "channels",
    "clauses",
    "dl_categories",
    "is_channel",
    "is_clause",
    "select",
    "test",
    "tests",
    "ue_categories",
    "ue_category",
]
