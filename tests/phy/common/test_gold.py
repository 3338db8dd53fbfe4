import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from sdrss.phy.common.gold import gold_bits, gold_labels
from tests.phy.common import plain


@given(st.integers(0, 2**31 - 1), st.integers(1, 8), st.integers(0, 300))
@example(0, 1, 26)
@example(2**31 - 1, 8, 2000)
def test_labels_hold_the_bits_of_the_two_shift_registers(c_init, qm, symbols):
    assert plain.unpack(gold_labels(c_init, qm, symbols), qm) == plain.gold(c_init, qm * symbols)


def test_a_caller_cannot_spoil_the_cached_sequence():
    with pytest.raises(ValueError, match="read-only"):
        gold_bits(1, 10)[0] = 1
