"""Reference channels, test points, UE categories and bands, read from the packaged tables in data/."""

from sdrss.catalog.bands import Band, band, band_of, default_earfcn, operating_bands
from sdrss.catalog.categories import DlCategory, UeCategory, dl_categories, ue_categories, ue_category
from sdrss.catalog.points import HarqFeedback, TestPoint, channel_test, clauses, is_clause, test, tests
from sdrss.catalog.reference_channels import Allocation, Channel, channel, channels, is_channel
from sdrss.catalog.selection import BandwidthCombination, select

__all__ = [
    "Allocation",
    "Band",
    "BandwidthCombination",
    "Channel",
    "DlCategory",
    "HarqFeedback",
    "TestPoint",
    "UeCategory",
    "band",
    "band_of",
    "channel",
    "channel_test",
    "channels",
    "clauses",
    "default_earfcn",
    "dl_categories",
    "is_channel",
    "is_clause",
    "operating_bands",
    "select",
    "test",
    "tests",
    "ue_categories",
    "ue_category",
]
