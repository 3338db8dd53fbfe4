from collections import Counter

import pytest

from sdrss.catalog.uplink import select_uplink_points, uplink_point
from sdrss.procedures.lte.uplink.scenarios import scenario_of
from sdrss.procedures.lte.uplink.trial import Conditions, Trial
from tests.procedures.lte.uplink.sampling import open_loop, shares

# The narrowest point of each family, and the trials that it gets
SAMPLE = {
    "ul-8.3.1-3MHz-1x2-ETU300": 6,
    "ul-8.3.1-1.4MHz-1x4-ecp-ETU70": 6,
    "ul-8.3.2-1.4MHz-1x2-ETU70": 4,
    "ul-8.3.3-1.4MHz-1x2-ETU70": 5,
    "ul-8.3.7-1.4MHz-2x4-EVA70": 5,
    "ul-8.3.8-1.4MHz-2x2-EVA5": 4,
    "ul104-8.3.5-10MHz-1x2-EPA5": 4,
    "ul104-8.3.6-10MHz-1x2-EVA70-bits4": 3,
    "ul104-8.3.7-10MHz-1x2-EPA5-bits16": 3,
    "ul104-8.3.8-1.4MHz-1x2-EVA5": 4,
}


@pytest.mark.parametrize(("number", "name"), list(enumerate(SAMPLE)))
def test_a_point_passes_at_its_snr_and_fails_8_db_lower(number, name):
    conditions = Conditions(uplink_point(name), tdd=number % 2 == 0)
    found, limits = shares(conditions, 0, SAMPLE[name]), conditions.point.limits
    assert all(limit.is_met(found[limit.metric]) for limit in limits), found
    assert not limits[0].is_met(shares(conditions, -8, 1)[limits[0].metric])


def test_the_points_of_36104():
    points = select_uplink_points([("standard", "36.104")])
    assert Counter(point.clause for point in points if point.clause < "8.4") == {
        "8.3.5": 18,
        "8.3.6": 36,
        "8.3.7": 18,
        "8.3.8": 18,
    }
    assert uplink_point("ul104-8.3.7-15MHz-1x4-EVA70-bits16").snr_db == -3.1
    assert Conditions(uplink_point("ul104-8.3.6-10MHz-1x2-EPA5-bits16")).cell.tdd


@pytest.mark.parametrize(
    ("tdd", "reports", "idle"), [(False, [0, 2, 4, 6, 8], [1, 3, 5, 7, 9]), (True, [2, 7], [3, 8])]
)
def test_an_open_loop_sends_a_report_and_nothing_in_turn(tdd, reports, idle):
    conditions = Conditions(uplink_point("ul-8.3.3-1.4MHz-1x2-ETU70"), tdd, closed_loop=False)
    notes, heard = open_loop(conditions, 10)
    assert notes == {tti: {"ack": [1]} for tti in reports} | {tti: {"dtx": True} for tti in idle}
    assert heard == dict.fromkeys(reports, (1,))
    configuration = scenario_of(conditions.point).tester(Trial(conditions, 0, 0)).configuration()
    assert [(each["n_pucch"], each["gain_db"]) for each in configuration["interferers"]] == [(1, 0), (7, -3), (14, 3)]
    assert (conditions.cell.pci, configuration["resources"][0]["n_pucch"]) == (150, 2)


def test_interferers_send_while_the_wanted_ue_is_idle():
    conditions = Conditions(uplink_point("ul-8.3.3-1.4MHz-1x2-ETU70"), closed_loop=False)
    tester = scenario_of(conditions.point).tester(Trial(conditions, 100, 0))
    powers = [(abs(tester.send(101 * turn)[0]) ** 2).mean() * 128 / 12 for turn in range(200)]
    assert (sum(powers[::2]) / 100, sum(powers[1::2]) / 100) == pytest.approx((4.5, 3.5), 0.1)
