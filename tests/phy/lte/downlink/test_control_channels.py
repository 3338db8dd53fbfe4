from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.pbch import Mib
from sdrss.phy.lte.downlink.pdcch import ControlMessage, Pdcch, common_search_space, ue_search_space
from sdrss.phy.lte.downlink.phich import Phich, PhichResource, shares_db
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from tests.phy.lte.downlink import air, plain


def received(cell, plans, snr_db):
    receiver, samples = DownlinkReceiver(cell, cell.ports), air.arrive(cell, air.render(cell, plans), snr_db)
    for plan, subframe in zip(plans, air.subframes(cell, samples), strict=True):
        receiver.load(subframe, plan.tti)
        yield plan, receiver


def plain_space(y, counts, cces):
    """36.213 9.1.1"""
    return {(level * ((y + m) % (cces // level)), level) for level, n in counts if cces >= level for m in range(n)}


@given(st.integers(1, 0xFFF3), st.integers(0, 88))
def test_the_search_spaces_follow_the_text_and_hold_no_candidate_twice(rnti, cces):
    y = rnti
    for subframe in range(10):
        y = 39827 * y % 65537
        expected = plain_space(y, [(1, 6), (2, 6), (4, 2), (8, 2)], cces)
        assert sorted(ue_search_space(rnti, subframe, cces)) == sorted(expected)
    assert sorted(common_search_space(cces)) == sorted(plain_space(0, [(4, 4), (8, 2)], cces))


@pytest.mark.parametrize(
    ("n_rb", "cces"),
    [(6, [2, 4, 6]), (15, [2, 7, 12]), (25, [4, 13, 21]), (50, [10, 26, 43]), (75, [15, 40, 65]), (100, [20, 54, 87])],
)
def test_the_number_of_cces(n_rb, cces):
    assert [Pdcch(Cell(n_rb)).cces(0, cfi) for cfi in (1, 2, 3)] == cces


def test_each_pdcch_is_found_once_at_its_own_level():
    places = [Candidate(0, 8), Candidate(8, 4), Candidate(12, 2), Candidate(14, 1), Candidate(15, 1)]
    messages = [ControlMessage(air.RNTI, 1234567 * (i + 1), 25, place) for i, place in enumerate(places)]
    trials = [(Candidate(n_cce, level), 25) for level in (1, 2, 4, 8) for n_cce in range(0, 16, level)]
    plans = [SubframePlan(tti, 3, messages) for tti in range(10)]
    for _, receiver in received(Cell(25, 9, 2), plans, 10):
        assert sorted(receiver.pdcch(air.RNTI, trials)) == sorted(messages)


def test_the_control_channels_outlast_noise_as_strong_as_the_crs():
    cell, resource = Cell(25, 100, 2), PhichResource(0, 5)
    plans = [
        SubframePlan(tti, 1 + tti % 3, [ControlMessage(air.RNTI, tti, 36, Candidate(0, 4))], [(resource, tti % 4 < 2)])
        for tti in range(40)
    ]
    for plan, receiver in received(cell, plans, 0):
        assert receiver.cfi == plan.cfi
        assert receiver.pdcch(air.RNTI, [(Candidate(0, 4), 36)]) == plan.pdcch
        assert receiver.phich(resource) == plan.phich[0][1]
        assert plan.tti % 10 or receiver.mib().sfn == plan.tti // 10


@pytest.mark.parametrize(("extended_cp", "sequences"), [(False, 8), (True, 4)])
@pytest.mark.parametrize("snr_db", [10, None])
def test_full_phich_groups_are_told_apart(extended_cp, sequences, snr_db):
    cell, rng = Cell(15, 4, 2, None, extended_cp, Fraction(1)), np.random.default_rng(1)
    resources = [PhichResource(group, sequence) for group in range(2) for sequence in range(sequences)]
    plans = [SubframePlan(tti, phich=[(each, bool(rng.integers(2))) for each in resources]) for tti in range(20)]
    for plan, receiver in received(cell, plans, snr_db):
        assert [(each, receiver.phich(each)) for each in resources] == plan.phich


@pytest.mark.parametrize("ports", [1, 4])
def test_the_users_of_a_phich_group_share_its_power(ports):
    """R.18 and R.20 of 36.101 A.3.6."""
    cell, shares = Cell(15, 0, ports), shares_db([-4, 0, -3])
    assert np.subtract(shares, shares[1]) == pytest.approx([-4, 0, -3])
    users = [(PhichResource(0, sequence), True, share) for sequence, share in zip((0, 1, 4), shares, strict=True)]
    plan = SubframePlan(1, phich=users)
    grid = air.grid_of(cell, air.render(cell, [plan]))
    np.testing.assert_allclose(grid, plain.Subframe(cell, plan).grid(), atol=1e-4)
    assert np.sum(abs(grid - air.grid_of(cell, air.render(cell, [SubframePlan(1)]))) ** 2) == pytest.approx(
        12, rel=1e-4
    )


@pytest.mark.parametrize(
    ("extended_cp", "rb_start", "n_dmrs", "i_phich", "expected"),
    [(False, 0, 0, 0, (0, 0)), (False, 47, 3, 0, (1, 1)), (False, 47, 3, 1, (8, 1)), (True, 47, 3, 1, (22, 2))],
)
def test_a_pusch_is_answered_where_the_text_says(extended_cp, rb_start, n_dmrs, i_phich, expected):
    """36.213 9.1.2, with 7 groups, or 14 with the extended prefix."""
    cell = Cell(50, extended_cp=extended_cp, phich_resource=Fraction(1))
    assert Phich(cell).resource(rb_start, n_dmrs, i_phich) == expected


@given(st.sampled_from(air.N_RBS), st.sampled_from(["1/6", "1/2", "1", "2"]), st.integers(0, 1023))
def test_a_mib_comes_back(n_rb, n_g, sfn):
    mib = Mib(n_rb, Fraction(n_g), sfn)
    assert Mib.unpack(mib.pack(), sfn % 4) == mib


@pytest.mark.parametrize("payload", [0b1100 << 20, 0b1110 << 20, 0b0001 << 20])
def test_an_unknown_bandwidth_or_the_extended_phich_is_no_mib(payload):
    assert Mib.unpack(payload, 0) is None
