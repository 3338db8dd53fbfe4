import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.sdus import Sdus


@given(st.lists(st.lists(st.binary(max_size=9), max_size=4), max_size=4))
def test_batches_keep_their_sdus_apart(batches):
    joined = Sdus.join([Sdus.of(batch) for batch in batches])
    assert list(joined) == [sdu for batch in batches for sdu in batch]
    assert len(joined) == sum(map(len, batches))


@given(st.lists(st.binary(max_size=9), max_size=6), st.integers(-8, 8), st.integers(-8, 8))
def test_a_batch_is_sliced_like_a_list(sdus, first, stop):
    assert Sdus.of(sdus)[first:stop] == Sdus.of(sdus[first:stop])


@pytest.mark.parametrize("lengths", [(2,), (2, 2), (4, -1)])
def test_lengths_that_do_not_match_the_data_are_refused(lengths):
    with pytest.raises(ValueError, match="lengths"):
        Sdus(b"abc", lengths)
