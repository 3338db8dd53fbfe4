import zlib
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from sdrss.catalog.uplink import uplink_point
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.procedures.lte.uplink.scenarios import scenario_of
from sdrss.procedures.lte.uplink.trial import Conditions, Trial
from tests.procedures.lte.uplink.sampling import open_loop, shares

# A narrow point of each family, and the trials that it gets
SAMPLE = {
    "ul-8.2.1-1.4MHz-1x2-EPA5-A5-2-70": 3,
    "ul-8.2.1-1.4MHz-1x2-ETU300-A3-1-30": 3,
    "ul-8.2.1-3MHz-1x2-EVA70-A4-4-70": 2,
    "ul-8.2.1-1.4MHz-1x4-ecp-ETU70-A4-2-30": 2,
    "ul-8.2.1A-1.4MHz-2x2-EPA5-A3-2-70": 6,
    "ul-8.2.1A-1.4MHz-2x4-EPA5-A4-3-70": 3,
    "ul-8.2.2-1.4MHz-1x2-moving-1-A7-1-70": 2,
    "ul-8.2.2-1.4MHz-1x2-moving-2-A8-1-70": 2,
    "ul-8.2.4-1.4MHz-1x1-HST-3-A3-2-30": 3,
    "ul-8.2.4-1.4MHz-1x2-HST-1-A3-2-70": 3,
}


@pytest.mark.parametrize(("number", "name"), list(enumerate(SAMPLE)))
def test_throughput_is_met_1_db_below_its_snr_and_missed_8_db_below(number, name):
    conditions = Conditions(uplink_point(name), tdd=number % 2 == 0)
    (limit,) = conditions.point.limits
    assert limit.is_met(shares(conditions, -1, SAMPLE[name])["throughput"])
    assert not limit.is_met(shares(conditions, -8, 1)["throughput"])


@pytest.mark.parametrize(("frc", "tdd"), [("A3-1", True), ("A4-3", False)])
def test_harq_ack_is_heard_at_its_snr_and_missed_8_db_below(frc, tdd):
    conditions = Conditions(uplink_point(f"ul-8.2.3-1.4MHz-1x2-ETU70-{frc}"), tdd)
    found = shares(conditions, 0, 16)
    assert found["missed_ack"] <= 0.01 and found["false_ack"] <= 0.01
    assert shares(conditions, -8, 3)["missed_ack"] > 0.01


@pytest.mark.parametrize("name", ["moving-1-A7-1", "moving-2-A8-1"])
def test_a_moving_ue_fails_without_the_timing_loop_at_any_snr(name):
    conditions = Conditions(uplink_point(f"ul-8.2.2-1.4MHz-1x2-{name}-70"), timing_loop=False)
    assert shares(conditions, 10, 2)["throughput"] < 0.5


def closed_loop(conditions, snr_db, seed=0):
    """Each subframe's number, what was sent and what was heard."""
    scenario = scenario_of(conditions.point)
    tester, base_station = scenario.tester(Trial(conditions, snr_db, seed)), scenario.base_station(conditions)
    for tti in tester.ttis():
        samples, sent = tester.send(tti)
        tester.obey(tti, heard := base_station.hear(tti, samples))
        yield tti, sent, heard


def test_the_timing_commands_add_up_to_the_whole_swing_in_either_direction():
    conditions = Conditions(uplink_point("ul-8.2.2-1.4MHz-1x2-moving-2-A8-1-70"))
    steps = [sum(heard.timing_steps for *_, heard in closed_loop(conditions, 10, seed)) for seed in range(4)]
    assert set(np.sign(steps)) == {-1, 1} and np.abs(steps) == pytest.approx(10e-6 * 30.72e6 / 16, abs=1.3)


@pytest.mark.parametrize(("tdd", "round_trip_ms"), [(False, 8), (True, 10)])
def test_each_codeword_is_repeated_until_it_is_decoded_and_four_times_at_most(tdd, round_trip_ms):
    turns = list(closed_loop(Conditions(uplink_point("ul-8.2.1A-1.4MHz-2x2-EPA5-A3-2-70"), tdd), -4))
    seen = set()
    for (tti, sent, heard), (next_tti, next_sent, _) in pairwise(turns):
        assert next_tti == tti + round_trip_ms
        for codeword, block, following in zip(sent, heard.blocks, next_sent, strict=True):
            assert following.rv == (0 if block else {0: 2, 2: 3, 3: 1, 1: 0}[codeword.rv])
            assert (following.block == codeword.block) == (following.rv != 0)
        seen.add(tuple(each.rv for each in sent))
    assert {first for first, _ in seen} == {0, 1, 2, 3} and any(first != second for first, second in seen)
    _, sent, heard = turns[-1]
    assert all(block or each.rv == 1 or not each.counted for each, block in zip(sent, heard.blocks, strict=True))


def test_the_train_is_followed_past_a_mast():
    """In scenario 3 the Doppler shift turns from 1150 to -1150 Hz within a tenth of a second, at 1.8 s."""
    conditions = Conditions(uplink_point("ul-8.2.4-1.4MHz-1x1-HST-3-A3-2-70"))
    scenario = scenario_of(conditions.point)
    tester, base_station = scenario.tester(Trial(conditions, 2.2, 0)), scenario.base_station(conditions)
    for tti in range(1600, 2000, 8):
        samples, (sent,) = tester.send(tti)
        tester.obey(tti, heard := base_station.hear(tti, samples))
        assert heard.blocks == [sent.block]


@pytest.mark.parametrize(
    ("name", "tdd", "pattern", "processes"),
    [
        ("8.2.1-1.4MHz-1x2-EVA70-A3-2-70", False, range(50), 8),
        ("8.2.1-1.4MHz-1x2-EVA70-A3-2-70", True, [tti for tti in range(50) if tti % 5 in (2, 3)], 4),
        ("8.2.2-1.4MHz-1x2-moving-2-A8-1-70", False, range(0, 50, 2), 4),
        ("8.2.2-1.4MHz-1x2-moving-2-A8-1-70", True, [tti for tti in range(50) if tti % 5 in (2, 3)], 4),
        ("8.2.4-1.4MHz-1x2-HST-1-A3-2-70", False, [0, 8, 16, 24, 32, 40, 48], 1),
        ("8.2.4-1.4MHz-1x2-HST-1-A3-2-70", True, [2, 12, 22, 32, 42], 1),
    ],
)
def test_an_open_loop_follows_the_pattern_and_sends_each_block_four_times(name, tdd, pattern, processes):
    notes, heard = open_loop(Conditions(uplink_point(f"ul-{name}"), tdd, closed_loop=False), 50)
    assert list(notes) == list(pattern)
    assert [each["rv"] for each in notes.values()] == [(0, 2, 3, 1)[n // processes % 4] for n in range(len(pattern))]
    assert [each["crc32"] for each in notes.values()] == [zlib.crc32(heard[tti].blocks[0]) for tti in notes]
    assert len({each["crc32"] for each in notes.values()}) == sum(each["rv"] == 0 for each in notes.values())


def test_an_open_loop_sends_an_ack_and_data_alone_in_turn():
    notes, heard = open_loop(Conditions(uplink_point("ul-8.2.3-1.4MHz-1x2-ETU70-A3-1"), True, closed_loop=False), 10)
    assert {tti: each.get("ack") for tti, each in notes.items()} == {2: [1], 3: None, 7: [1], 8: None}
    assert list(heard) == [2, 7]


@pytest.mark.parametrize(
    ("name", "prbs"),
    [
        ("8.2.1-1.4MHz-1x2-EVA5-A3-1-70", [2]),
        ("8.2.1-3MHz-1x2-EVA5-A3-1-70", [7]),
        ("8.2.2-3MHz-1x2-moving-2-A8-2-70", range(1, 13)),
    ],
)
def test_the_ues_lie_side_by_side_in_the_middle_with_the_same_power(name, prbs):
    point = uplink_point(f"ul-{name}")
    conditions = Conditions(point if "moving" in name else replace(point, channel="AWGN"), closed_loop=False)
    ofdm = Ofdm(conditions.cell, uplink=True)
    ofdm.demodulate(scenario_of(point).tester(Trial(conditions, 100, 0)).send(0)[0], grid := ofdm.new_grid(2))
    powers = (abs(grid[0, 3]) ** 2).reshape(-1, 12).mean(1)
    assert powers == pytest.approx(np.isin(range(conditions.cell.n_rb), prbs) * 1.0, abs=0.02)
