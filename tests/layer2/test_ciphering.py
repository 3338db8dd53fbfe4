import random

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.layer2.sdus import Sdus


def test_33_401_annex_c_1_test_set_1():
    cipher = Eea2(bytes.fromhex("d3c5d592327fb11c4035c6680af8c6d1"), 0x15, Direction.DOWNLINK)
    plain = bytes.fromhex("981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1f0")
    expected = 0xE9FED8A63D155304D71DF20BF3E82214B20ED7DAD2F233DC3C22D7BDEEED8E78
    unused_bits = 256 - 253
    assert int.from_bytes(cipher.apply(Sdus.of([plain]), [0x398A59B4]).data) >> unused_bits == expected >> unused_bits


@given(
    st.binary(min_size=16, max_size=16),
    st.integers(0, 31),
    st.sampled_from(Direction),
    st.lists(st.tuples(st.integers(0, 2**33), st.integers(0, 40) | st.integers(4090, 8188)), max_size=5),
)
def test_a_batch_equals_aes_ctr_on_each_sdu(key, bearer, direction, counts_and_sizes):
    counts = [count for count, _ in counts_and_sizes]
    sdus = [random.Random(count).randbytes(size) for count, size in counts_and_sizes]
    expected = []
    for count, sdu in zip(counts, sdus, strict=True):
        counter = (count % 2**32 << 96 | bearer << 91 | direction << 90).to_bytes(16)
        expected.append(Cipher(algorithms.AES(key), modes.CTR(counter)).encryptor().update(sdu))
    assert list(Eea2(key, bearer, direction).apply(Sdus.of(sdus), counts)) == expected


@pytest.mark.parametrize("lengths", [(2,), (2, 2), (4, -1)])
def test_lengths_that_do_not_match_the_data_are_refused(lengths):
    with pytest.raises(ValueError, match=r"lengths|cannot cipher"):
        Eea2(bytes(16), 0, Direction.UPLINK).apply(Sdus(b"abc", lengths), range(len(lengths)))
