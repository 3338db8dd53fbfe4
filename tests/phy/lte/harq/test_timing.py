import pytest

from sdrss.phy.lte.harq import timing
from tests.phy.lte.harq.scenarios import FDD, feedback_window, tdd

TDD = [tdd(config) for config in range(7)]
PAIRS = [(FDD, FDD), *((t, t) for t in TDD), *((t, FDD) for t in TDD), *((FDD, t) for t in TDD)]


def uplink_ttis(cell):
    return [tti for tti in range(100, 170) if cell.has_uplink(tti)]


@pytest.mark.parametrize(("pcell", "cell"), PAIRS)
def test_the_windows_hold_each_downlink_subframe_once(pcell, cell):
    reports = [(t, n) for n in range(100, 140) for t in feedback_window(pcell, cell, n) if 100 <= t < 120]
    assert sorted(reports) == [
        (t, timing.feedback_tti(pcell, cell, t)) for t in range(100, 120) if cell.has_downlink(t)
    ]
    assert all(pcell.has_uplink(n) and n - t >= 4 for t, n in reports)


def test_a_window_keeps_the_order_of_the_standard():
    assert feedback_window(TDD[2], TDD[2], 22) == (14, 15, 18, 16)
    assert feedback_window(TDD[2], FDD, 22) == (14, 15, 16, 17, 18)
    assert feedback_window(FDD, TDD[2], 25) == (21,)
    assert feedback_window(FDD, TDD[2], 26) == ()


@pytest.mark.parametrize(("pcell", "cell"), [pair for pair in PAIRS if pair[0].tdd or not pair[1].tdd])
def test_the_downlink_processes_are_those_that_the_timing_keeps_busy(pcell, cell):
    # The network too has four subframes from the feedback to the next use of the process.
    spans = [range(t, timing.feedback_tti(pcell, cell, t) + 4) for t in range(60) if cell.has_downlink(t)]
    busy = max(sum(tti in span for span in spans) for tti in range(60))
    assert timing.downlink_processes(pcell, cell) == min(busy, 2 ** timing.harq_number_bits(pcell))


def test_the_process_counts_of_the_sustained_rate_tests():
    pairs = [(TDD[1], TDD[1]), (TDD[1], FDD), (FDD, TDD[1]), (FDD, FDD)]
    assert [timing.downlink_processes(*pair) for pair in pairs] == [7, 11, 8, 8]


def test_the_pcell_decides_the_dci_fields():
    assert [timing.carries_dai(pcell) for pcell in (FDD, TDD[0], TDD[1])] == [False, True, True]
    assert [timing.harq_number_bits(pcell) for pcell in (FDD, TDD[0])] == [3, 4]
    pairs = [(FDD, TDD[1]), (TDD[0], TDD[0]), (TDD[0], FDD), (TDD[1], TDD[1])]
    assert [timing.counts_dai(*pair) for pair in pairs] == [False, False, True, True]


@pytest.mark.parametrize("cell", [FDD, *TDD])
def test_a_grant_reaches_each_pusch_and_nothing_else(cell):
    for tti in uplink_ttis(cell):
        assert timing.pusch_ttis(cell, *timing.pusch_grant(cell, tti)) == (tti,)
    for tti in range(10):
        assert all(cell.has_downlink(tti) and cell.has_uplink(t) for t in timing.pusch_ttis(cell, tti, 0b11))


def test_the_ul_index_of_configuration_0():
    assert [timing.pusch_ttis(TDD[0], 10, index) for index in range(4)] == [(), (17,), (14,), (14, 17)]
    assert [timing.pusch_ttis(TDD[0], 16, index) for index in range(4)] == [(), (23,), (22,), (22, 23)]


def test_grants_follow_table_7_3_y():
    k = [[tti - timing.pusch_grant(cell, tti)[0] for tti in range(10) if cell.has_uplink(tti)] for cell in TDD[1:]]
    assert k == [[6, 4, 6, 4], [4, 4], [4, 4, 4], [4, 4], [4], [7, 7, 5, 7, 7]]


def test_the_phich_follows_table_8_3_1():
    table = [
        {(0, 0): 7, (0, 1): 6, (1, 0): 4, (5, 0): 7, (5, 1): 6, (6, 0): 4},
        {(1, 0): 4, (4, 0): 6, (6, 0): 4, (9, 0): 6},
        {(3, 0): 6, (8, 0): 6},
        {(0, 0): 6, (8, 0): 6, (9, 0): 6},
        {(8, 0): 6, (9, 0): 6},
        {(8, 0): 6},
        {(0, 0): 6, (1, 0): 4, (5, 0): 7, (6, 0): 4, (9, 0): 6},
    ]
    for cell, row in zip(TDD, table, strict=True):
        phichs = {tti: timing.phich_tti(cell, tti) for tti in uplink_ttis(cell)}
        assert {(i % 10, i_phich): i - tti for tti, (i, i_phich) in phichs.items()} == row
    assert timing.phich_tti(FDD, 9) == (13, 0)


@pytest.mark.parametrize("cell", [FDD, *TDD])
def test_the_uplink_processes_are_those_that_one_round_trip_holds(cell):
    for tti in uplink_ttis(cell):
        again = timing.retransmission_tti(cell, tti)
        processes = [timing.uplink_process(cell, t) for t in range(tti, again) if cell.has_uplink(t)]
        assert sorted(processes) == list(range(timing.uplink_processes(cell)))
        assert timing.uplink_process(cell, again) == processes[0]
        assert timing.pusch_grant(cell, again)[0] == timing.phich_tti(cell, tti)[0]


def test_a_subframe_of_the_wrong_direction_is_named():
    with pytest.raises(ValueError, match="subframe 2 is not a downlink"):
        timing.feedback_tti(FDD, TDD[1], 12)
    for function in (timing.pusch_grant, timing.phich_tti, timing.retransmission_tti, timing.uplink_process):
        with pytest.raises(ValueError, match="subframe 1 is not an uplink"):
            function(TDD[1], 11)
