import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sdrss.phy.common.reed_muller import CODEWORDS_32
from sdrss.phy.lte.uplink.reed_muller import CODEWORDS_20, share, to_bits, to_messages


def test_the_codes_have_their_known_distances():
    assert [np.bitwise_count(CODEWORDS_32[1 : 2**bits]).min() for bits in (1, 6, 10, 11)] == [32, 16, 12, 10]
    assert np.bitwise_count(CODEWORDS_20[1:]).min() == 4


def test_the_short_code_is_the_long_one_cut_short_with_two_more_columns():
    assert np.array_equal(CODEWORDS_20[:2048], CODEWORDS_32 % 2**20)
    assert f"{CODEWORDS_20[2**11]:020b}"[::-1] == "11111111111111001100"
    assert f"{CODEWORDS_20[2**12]:020b}"[::-1] == "00111111111111111100"


@given(st.lists(st.integers(0, 1), max_size=22))
def test_bits_are_shared_out_and_gathered(bits):
    sizes = share(len(bits))
    messages = to_messages(bits, len(sizes))
    assert all(message < 2**size for message, size in zip(messages, sizes, strict=True))
    assert to_bits(messages, len(bits)) == tuple(bits)
