from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.sdus import Sdus


@given(st.lists(st.lists(st.binary(max_size=9), max_size=4), max_size=4))
def test_batches_keep_their_sdus_apart(batches):
    joined = Sdus.join([Sdus.of(batch) for batch in batches])
    assert list(joined) == [sdu for batch in batches for sdu in batch]
    assert len(joined) == sum(map(len, batches))
