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
    assert int.from_bytes(cipher.apply(plain, 0x398A59B4)) >> unused_bits == expected >> unused_bits


@given(
    st.binary(min_size=16, max_size=16),
    st.integers(0, 31),
    st.sampled_from(Direction),
    st.integers(0, 2**33) | st.integers(2**32 - 4, 2**32),
    st.lists(st.integers(1, 40) | st.integers(4090, 9000), max_size=5),
    st.sampled_from([(12, 2), (18, 3)]),
)
def test_a_batch_equals_aes_ctr_on_each_sdu(key, bearer, direction, first_count, sizes, sn_and_header):
    sn_bits, header_bytes = sn_and_header
    sdus = Sdus.of(random.Random(size).randbytes(size) for size in sizes)
    expected = []
    for count, sdu in enumerate(sdus, first_count):
        counter = (count % 2**32 << 96 | bearer << 91 | direction << 90).to_bytes(16)
        header = (1 << 8 * header_bytes - 1 | count % 2**sn_bits).to_bytes(header_bytes)
        expected.append(header + Cipher(algorithms.AES(key), modes.CTR(counter)).encryptor().update(sdu))
    cipher = Eea2(key, bearer, direction)
    assert cipher.seal(sdus, first_count, sn_bits, 9000) == Sdus.of(expected)
    assert cipher.unseal(Sdus.of(expected), first_count, sn_bits) == sdus


def test_a_pdu_shorter_than_its_header_is_refused():
    with pytest.raises(ValueError, match="cannot cipher"):
        Eea2(bytes(16), 0, Direction.UPLINK).unseal(Sdus.of([b"abcd", b"ab"]), 0, 18)
