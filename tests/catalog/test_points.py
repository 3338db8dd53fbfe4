import re
from collections import Counter
from pathlib import Path

import pytest

from sdrss import catalog
from sdrss.errors import SettingsError


def channel_names(name):
    return [each.name for each in catalog.test(name).channels]


def test_the_three_carrier_test():
    point = catalog.test("lte-8.7.5.2.2-5")
    assert channel_names(point.name) == ["R.31-4 TDD", "R.31-4 TDD", "R.31-4 FDD"]
    assert (point.standard, point.clause, point.number) == ("36.521-1", "8.7.5.2.2", "5")
    assert (point.limit_percent, point.success_rate, point.harq_feedback) == (85, "new", "format3")
    assert (point.transmission_mode, point.p_a_db, point.p_b, point.special_subframe) == (3, -3, 1, 4)
    assert (point.rv_sequence, point.max_transmissions) == ((0, 0, 1, 2), 4)
    assert (point.category, point.dl_category) == (9, None)
    assert point.notes == ("The limit is still in square brackets in 36.521-1.",)


def test_a_one_antenna_test_of_36_101():
    point = catalog.test("lte-8.7.1-1B")
    assert channel_names(point.name) == ["R.31-1A FDD"]
    assert (point.standard, point.limit_percent, point.success_rate) == ("36.101", 95, "correct")
    assert (point.transmission_mode, point.p_a_db, point.p_b) == (1, 0, 0)
    assert (point.special_subframe, point.harq_feedback, point.dl_category) == (None, None, "1bis")


@pytest.mark.parametrize(
    ("name", "channels", "feedback", "sdus"),
    [
        ("lte-8.7.5.2.2-2A", ["R.31-4 TDD", "R.31-5 FDD"], "format3", (7, 6)),
        ("lte-8.7.5.2.2-4", ["R.31-6 TDD", "R.31-6 FDD"], "format3", (None, None)),
        ("lte-8.7.5.2.2-7", ["R.31-4 TDD", "R.31-4 TDD", "R.31-3A FDD"], "format3", (7, 7, 4)),
        ("lte-8.7.5.2_H.2-4", ["R.68 TDD", "R.68 TDD", "R.68 FDD"], "format3", (10, 10, 10)),
        ("lte-8.7.5.2_H.2-6", ["R.68 TDD", "R.68 TDD", "R.68-2 FDD"], "format3", (10, 10, 5)),
        ("lte-8.7.5.1-9B", ["R.31-3A FDD", "R.31-4 TDD", "R.31-5 TDD"], "format3", (4, 7, None)),
        ("lte-8.7.1-3B", ["R.31-2 FDD", "R.31-2 FDD"], "channel_selection", (None, None)),
        ("lte-8.7.1-6G", ["R.31-4 FDD", "R.31-6 FDD"], None, (7, None)),
        ("lte-8.7.2-4", ["R.31-4 TDD"], "multiplexing", (7,)),
        ("lte-8.7.2_H-1", ["R.68 TDD"], "bundling", (10,)),
    ],
)
def test_known_tests(name, channels, feedback, sdus):
    point = catalog.test(name)
    assert (channel_names(name), point.harq_feedback) == (channels, feedback)
    assert tuple(each.sdus_per_block for each in point.channels) == sdus


def test_every_test_agrees_with_its_clause():
    for point in catalog.tests():
        assert 1 <= len(point.channels) <= 5
        assert {each.qam256 for each in point.channels} == {"_H" in point.clause}
        assert (point.channels[0].tdd_config is not None) == point.clause.startswith(("8.7.2", "8.7.5.2"))
        assert len({each.tdd_config for each in point.channels}) == (2 if point.clause.startswith("8.7.5") else 1)
        assert {each.layers for each in point.channels} == {2 if point.transmission_mode == 3 else 1}


def test_the_manual_counts_the_tests():
    manual = (Path(__file__).parents[2] / "docs" / "catalogue.md").read_text(encoding="utf-8")
    counts = {clause: int(count) for clause, count in re.findall(r"^\| `lte-(\S+)` \|.*\| (\d+) \|$", manual, re.M)}
    assert counts == Counter(point.clause for point in catalog.tests())


def test_names_as_people_type_them():
    assert catalog.test("LTE 8.7.5.2-h.2_4").name == "lte-8.7.5.2_H.2-4"
    assert catalog.is_clause("LTE-8.7.1_h")
    assert not catalog.is_clause("lte-8.7.1-1")


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("8.7.5.2.2-5", "Did you mean lte-8.7.5.2.2-5,"),
        ("lte-8.7.5.2", "Did you mean lte-8.7.5.2.2, lte-8.7.5.2_H.2"),
        ("lte-8.7.5.2.2", "add a test number, from lte-8.7.5.2.2-1 to lte-8.7.5.2.2-7"),
    ],
)
def test_a_wrong_name_gets_advice(name, advice):
    with pytest.raises(SettingsError, match=re.escape(advice)):
        catalog.test(name)


def test_a_channel_on_its_own_takes_the_parameters_of_its_kind():
    for channel in (each for each in catalog.channels() if each.is_sustained_rate):
        point = catalog.channel_test(channel)
        assert point.channels == (channel,)
        assert point.transmission_mode == (3 if channel.layers == 2 else 1)
        assert point.special_subframe == (None if channel.tdd_config is None else 4)
