"""The names in the whole catalogue, LTE's first."""

from sdrss import catalog
from sdrss.catalog import nr


def test_names() -> list[str]:
    return [each.name for each in catalog.tests()] + nr.test_names()


def channel_names() -> list[str]:
    return [each.name for each in catalog.channels()] + [each.name for each in nr.channels()]
