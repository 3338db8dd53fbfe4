import pytest

from sdrss.catalog.uplink import select_uplink_points, uplink_point
from sdrss.procedures.lte.uplink import prach
from sdrss.procedures.lte.uplink.trial import Conditions
from tests.procedures.lte.uplink.sampling import open_loop, shares


def conditions(name, **options):
    return Conditions(uplink_point(f"ul104-8.4.2-1.4MHz-{name}"), **options)


@pytest.mark.parametrize(
    ("name", "tdd", "trials"),
    [
        ("1x2-ETU70-format0-offset_hz270", False, 8),
        ("1x4-AWGN-format4", False, 1),
        ("1x2-ETU70-format2-offset_hz270", True, 3),
        ("1x8-AWGN-format0-setA-offset_hz625", False, 3),
        ("1x2-AWGN-format3-setA-offset_hz1340", True, 1),
        ("1x2-AWGN-format1-setB-offset_hz1944", False, 1),
    ],
)
def test_a_point_passes_at_its_snr_and_fails_8_db_lower(name, tdd, trials):
    given = conditions(name, tdd=tdd)
    found = shares(given, 0, trials)
    assert all(limit.is_met(found[limit.metric]) for limit in given.point.limits), found
    assert shares(given, -8, 1)["missed_preamble"] > 0.1


def test_the_points():
    points = select_uplink_points([("standard", "36.104"), ("clause", "8.4.2")])
    assert [sum(point.parameters.get("set") == kind for point in points) for kind in (None, "A", "B")] == [30, 48, 60]
    assert conditions("1x4-AWGN-format2-setB-offset_hz625").point.snr_db == -16.1
    alarms = {(point.parameters["format"], point.parameters.get("set")) for point in points if len(point.limits) > 1}
    assert len(alarms) == 5 + 4 + 4


@pytest.mark.parametrize(
    ("heard", "missed"),
    [([(3, 11e-6)], False), ([], True), ([(3, 8.9e-6)], True), ([(4, 10e-6)], True), ([(3, 10e-6), (4, 0)], True)],
)
def test_only_the_right_preamble_on_time_counts(heard, missed):
    scores = prach.SCENARIOS["36.104", "8.4.2"].score(prach._Sent(True, 3, 10e-6, 1.04e-6), heard)
    assert ("missed_preamble", missed, 1) in scores


def test_an_open_loop_sends_a_preamble_and_nothing_in_turn():
    notes, heard = open_loop(conditions("1x2-ETU70-format1-offset_hz270", closed_loop=False), 30)
    delay_us = 167 / 2 * 800 / 839 + 0.31
    assert notes == {
        1: {"preamble": 2, "delay_us": pytest.approx(delay_us, abs=1e-3)},
        11: {"dtx": True},
        21: {"preamble": 2, "delay_us": pytest.approx(delay_us + 0.1, abs=1e-3)},
    }
    assert {tti: [index for index, _ in found] for tti, found in heard.items()} == {2: [2], 22: [2]}
