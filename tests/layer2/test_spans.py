from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.spans import intersection, remove, union

SETS = st.sets(st.integers(0, 20))


def spans(numbers):
    return union((n, n + 1) for n in numbers)


@given(SETS, SETS, st.integers(-2, 22), st.integers(-2, 22))
def test_spans_behave_as_sets(a, b, start, end):
    assert {n for span in spans(a) for n in range(*span)} == a
    assert intersection(spans(a), spans(b)) == spans(a & b)
    left, taken = spans(a), set(range(start, end))
    assert (remove(left, start, end), left) == (spans(a & taken), spans(a - taken))
