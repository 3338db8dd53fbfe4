from dataclasses import replace
from itertools import permutations

import pytest

from sdrss.catalog import nr
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.harq.config import FeedbackConfig

KINDS = [("FDD", 15), ("FDD", 30), ("TDD", 15), ("TDD", 30)]


def config_of(kinds):
    return FeedbackConfig(tuple(Carrier.of(20, scs_khz, duplex == "TDD") for duplex, scs_khz in kinds))


def k1s(config, carrier):
    """In the second 5 ms."""
    own = config.carriers[carrier]
    return [config.k1(carrier, slot) for slot in range(5 << own.mu, 10 << own.mu) if own.has_downlink(slot)]


@pytest.mark.parametrize(
    ("kinds", "expected"),
    [
        ([("FDD", 15)], [[2] * 5]),
        ([("TDD", 15)], [[4, 3, 2, 6]]),
        ([("TDD", 30)] * 2, [[8, 7, 6, 5, 5, 4, 3, 2]] * 2),
        ([("FDD", 15), ("TDD", 30)], [[2] * 5, [3] * 8]),
        ([("TDD", 30), ("FDD", 15)], [[8, 7, 6, 5, 5, 4, 3, 11], [7, 5, 4, 11, 9]]),
        ([("FDD", 15), ("TDD", 15)], [[2] * 5, [2] * 4]),
        ([("TDD", 15), ("FDD", 15)], [[4, 3, 2, 6], [4, 3, 2, 6, 5]]),
        ([("TDD", 15), ("TDD", 30)], [[4, 3, 2, 6], [4, 4, 3, 3, 2, 2, 6, 6]]),
        ([("TDD", 30), ("TDD", 15)], [[8, 7, 6, 5, 5, 4, 3, 2], [7, 5, 4, 11]]),
    ],
)
def test_k1_is_that_of_38_101_4_a_1_2_and_table_5_2a_3(kinds, expected):
    config = config_of(kinds)
    assert [k1s(config, carrier) for carrier in range(len(kinds))] == expected


def test_k1_counts_from_the_last_slot_that_overlaps():
    assert [config_of([("FDD", 15), ("TDD", 30)]).feedback_slot(1, slot, 3) for slot in range(4)] == [3, 3, 4, 4]
    assert [config_of([("TDD", 30), ("FDD", 15)]).feedback_slot(1, slot, 7) for slot in range(2)] == [8, 10]


def test_any_aggregation_is_answered_in_uplink_slots_and_never_runs_out_of_processes():
    for kinds in (each for count in range(1, 5) for each in permutations(KINDS, count)):
        config = config_of(kinds)
        assert len(config.k1_values) <= 8, kinds
        test = nr.sustained_rate_test([[nr.Capability(20, scs_khz, duplex, 2, 8) for duplex, scs_khz in kinds]])
        for n, (own, channel) in enumerate(zip(config.carriers, test.channels, strict=True)):
            slots = [slot for slot in range(2 * own.frame_slots) if own.downlink_symbols(slot) == 14]
            for slot, reused in zip(slots, slots[channel.harq.processes :], strict=False):
                answer = config.feedback_slot(n, slot, config.k1(n, slot))
                assert config.pcell.has_uplink(answer), kinds
                gap_ms = answer / config.pcell.subframe_slots - (slot + 1) / own.subframe_slots
                assert 14 * gap_ms * 2 ** min(own.mu, config.pcell.mu) >= 13, kinds  # N1 of 38.214 Table 5.3-1
                assert (answer + 1) / config.pcell.subframe_slots <= reused / own.subframe_slots, kinds


def test_an_uplink_slot_has_no_k1():
    with pytest.raises(ValueError, match="no downlink"):
        config_of([("TDD", 15)]).k1(0, 4)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [(("FDD", 15), [4] * 5), (("TDD", 15), [4, 8, 7, 6]), (("TDD", 30), [8, 7, 6, 5, 5, 4, 12, 11])],
)
def test_a_least_k1_moves_only_what_is_sooner_to_the_next_uplink_slot(kind, expected):
    config = replace(config_of([kind]), least_k1=4)
    assert (k1s(config, 0), config.k1_values) == (expected, tuple(sorted(set(expected))))
