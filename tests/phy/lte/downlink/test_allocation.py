from itertools import product
from math import ceil, log2

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.phy.lte.downlink import allocation
from tests.phy.lte.downlink.air import N_RBS


@pytest.mark.parametrize(
    ("n_rb", "size", "bits", "in_last"),
    [(6, 1, 6, 1), (15, 2, 8, 1), (25, 2, 13, 1), (50, 3, 17, 2), (75, 4, 19, 3), (100, 4, 25, 4)],
)
def test_the_first_bit_is_the_lowest_group_and_the_last_may_be_short(n_rb, size, bits, in_last):
    assert allocation.from_bitmap(n_rb, 1 << bits - 1 | 1) == (*range(size), *range(n_rb - in_last, n_rb))


@given(st.sampled_from(N_RBS), st.integers(0, 2**25))
def test_a_bitmap_comes_back(n_rb, bitmap):
    bitmap %= 2 ** allocation.bitmap_bits(n_rb)
    assert allocation.to_bitmap(n_rb, allocation.from_bitmap(n_rb, bitmap)) == bitmap


@pytest.mark.parametrize("prbs", [(0, 1), (1, 2, 3), (2, 1, 0), (48, 49, 50)])
def test_a_bitmap_takes_only_whole_groups_in_order(prbs):
    with pytest.raises(ValueError, match="not whole groups"):
        allocation.to_bitmap(50, prbs)


@pytest.mark.parametrize("n_rb", N_RBS[1:])
def test_type_1_follows_the_text_and_reaches_every_single_prb(n_rb):
    """36.213 7.1.6.2"""
    size, bits = allocation.rbg_size(n_rb), allocation.bitmap_bits(n_rb)
    n_type_1, last_subset = bits - ceil(log2(size)) - 1, (n_rb - 1) // size % size
    for p, shift, i in product(range(size), (0, 1), range(n_type_1)):
        more = size if p < last_subset else (n_rb - 1) % size + 1 if p == last_subset else 0
        at = i + shift * ((n_rb - 1) // size**2 * size + more - n_type_1)
        field = 1 << bits | (2 * p + shift) << n_type_1 | 1 << (n_type_1 - 1 - i)
        assert allocation.from_field(n_rb, field) == (at // size * size**2 + p * size + at % size,)
    assert all(allocation.from_field(n_rb, allocation.to_field(n_rb, (prb,))) == (prb,) for prb in range(n_rb))


def test_prbs_that_neither_type_can_signal_are_refused():
    with pytest.raises(ValueError, match="neither whole groups of 3 among 50, nor within one subset"):
        allocation.to_field(50, tuple(range(17)))
