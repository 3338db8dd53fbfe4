from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.phy.common.modulation import LLR_SCALE
from sdrss.phy.lte import mcs
from sdrss.phy.lte.transport import Coding, SoftBuffer, encode, segmentation
from tests.phy.common.plain import unpack
from tests.phy.lte import plain_coding as plain


def block_of(tb_bits, seed=0):
    return np.random.default_rng([tb_bits, seed]).bytes(tb_bits // 8)


def sent_bits(block, coding):
    """(Q_m, symbols)"""
    labels = np.empty(coding.symbols, np.uint8)
    encode(block, coding, labels)
    return (labels >> np.arange(coding.qm)[::-1, None] & 1).astype(np.int16)


def clean_llrs(block, coding, level=20):
    return level * (1 - 2 * sent_bits(block, coding))


def noisy_llrs(rng, block, coding, eb_n0_db):
    """Each bit as BPSK in white noise. E_b is that of this one transmission, and counts the CRC as information."""
    mean = 4 * 10 ** (eb_n0_db / 10) * (coding.tb_bits + 24) / (coding.qm * coding.symbols)
    llrs = rng.normal(mean * clean_llrs(block, coding, 1), np.sqrt(2 * mean))
    return np.clip(np.rint(LLR_SCALE * llrs), -127, 127).astype(np.int16)


@cache
def plain_buffers(tb_bits):
    return plain.circular_buffers(unpack(block_of(tb_bits)))


def assert_follows_the_text(coding):
    tb_bits, qm, symbols, rv, n_l, n_ir = coding
    expected = plain.rate_match(plain_buffers(tb_bits), qm * symbols, qm, n_l, rv, n_ir)
    np.testing.assert_array_equal(sent_bits(block_of(tb_bits), coding).T.ravel(), expected)


CASES = {
    "the smallest block, repeated": Coding(16, 2, 1001, 0),
    "the largest single code block": Coding(6120, 4, 1999, 0),
    "the smallest pair of code blocks": Coding(6200, 6, 1301, 0),
    "transmit diversity rounds to pairs": Coding(12960, 4, 3998, 0, layers=2),
    "category 1, TM1": Coding(10296, 6, 4350, 0, n_ir=31296),
    "category 2, TM3": Coding(25456, 6, 7200, 0, n_ir=77328),
    "category 3, TM3": Coding(51024, 6, 14400, 0, n_ir=77328),
    "category 4, TM3, 7 processes": Coding(75376, 6, 13992, 0, n_ir=130505),
    "category 11, 256QAM, 16 code blocks": Coding(97896, 8, 14400, 0, n_ir=152256),
    "25 code blocks on two layers": Coding(149776, 6, 28798, 0, layers=2, n_ir=229200),
    "a limited buffer, repeated": Coding(1000, 2, 2500, 0, n_ir=1777),
    "fewer symbols than code blocks": Coding(25456, 2, 3, 0),
}


@pytest.mark.parametrize("rv", range(4))
@pytest.mark.parametrize("case", CASES)
def test_the_encoder_follows_the_text(case, rv):
    assert_follows_the_text(CASES[case]._replace(rv=rv))


@given(
    st.sampled_from([16, 24, 32, 40, 232, 256, 488, 504, 1000, 1032, 2024, 6200]),
    st.sampled_from([2, 4, 6, 8]),
    st.integers(1, 400),
    st.integers(0, 3),
    st.integers(1, 2),
    st.none() | st.integers(100, 20000),
)
def test_the_encoder_follows_the_text_at_any_rate(tb_bits, qm, per_layer, rv, n_l, n_ir):
    assert_follows_the_text(Coding(tb_bits, qm, n_l * per_layer, rv, n_l, n_ir))


def test_every_code_block_size_decodes_through_errors():
    rng = np.random.default_rng(1)
    for k in plain.QPP:
        block, coding = block_of(k - 24), Coding(k - 24, 2, k + 7, 0)
        assert SoftBuffer().decode(noisy_llrs(rng, block, coding, 6), coding) == block, k


@given(st.integers(0, 33), st.integers(1, 110), st.sampled_from([2, 4, 6, 8]), st.floats(0.1, 0.85), st.integers(1, 2))
def test_what_is_encoded_decodes(i_tbs, n_prb, qm, rate, n_l):
    tb_bits = mcs.tb_bits(i_tbs, n_prb)
    c, k = segmentation(tb_bits)
    block, coding = block_of(tb_bits), Coding(tb_bits, qm, n_l * int(c * (k + 12) / (rate * qm * n_l) + 1), 0, n_l)
    assert SoftBuffer().decode(clean_llrs(block, coding), coding) == block


@pytest.mark.parametrize("case", list(CASES)[:-1])
def test_the_four_redundancy_versions_combine(case):
    """Each transmission has a third of the symbols."""
    whole, buffer = CASES[case], SoftBuffer()
    block = block_of(whole.tb_bits)
    for rv in (3, 1, 2, 0):
        coding = whole._replace(symbols=whole.symbols // 6 * 2, rv=rv)
        decoded = buffer.decode(clean_llrs(block, coding), coding)
    assert decoded == block


@pytest.mark.parametrize("second_rv", [0, 2])
@pytest.mark.parametrize("n_ir", [None, 114192])
def test_combining_decodes_what_neither_transmission_does_alone(second_rv, n_ir):
    rng, block = np.random.default_rng(2), block_of(75376)
    codings = [Coding(75376, 6, 14400, 0, n_ir=n_ir), Coding(75376, 6, 13992, second_rv, n_ir=n_ir)]
    first, second = [(noisy_llrs(rng, block, coding, 2), coding) for coding in codings]
    buffer = SoftBuffer()
    assert buffer.decode(*first) is None
    assert SoftBuffer().decode(*second) is None
    assert buffer.decode(*second) == block

    buffer.clear()
    assert buffer.decode(*second) is None


@pytest.mark.parametrize("coding", [Coding(75376, 6, 14400, 0), Coding(71112, 6, 13392, 0), Coding(97896, 8, 14400, 0)])
def test_a_clean_block_of_a_high_code_rate_takes_one_iteration(coding):
    block, buffer = block_of(coding.tb_bits), SoftBuffer()
    assert buffer.decode(clean_llrs(block, coding), coding, iterations=1) == block


def test_code_blocks_that_have_decoded_are_kept():
    block, coding, buffer = block_of(6200), Coding(6200, 2, 4000, 0), SoftBuffer()
    llrs, in_first = clean_llrs(block, coding), np.arange(4000) < 2000
    assert buffer.decode(llrs * in_first, coding) is None
    assert buffer.decode(llrs * ~in_first, coding) == block
    assert buffer.half_iterations <= 4


def test_good_code_blocks_of_different_transport_blocks_fail_and_are_dropped():
    coding, buffer = Coding(6200, 2, 4000, 0), SoftBuffer()
    one, other = (clean_llrs(block_of(6200, seed), coding) for seed in (0, 1))
    assert buffer.decode(np.hstack([one[:, :2000], other[:, 2000:]]), coding) is None
    assert buffer.decode(other, coding) == block_of(6200, 1)


def test_a_new_size_starts_afresh():
    buffer = SoftBuffer()
    for tb_bits in (1000, 6200, 16):
        coding = Coding(tb_bits, 2, 4000, 0)
        assert buffer.decode(clean_llrs(block_of(tb_bits), coding), coding) == block_of(tb_bits)


@pytest.mark.parametrize("case", CASES)
def test_silence_never_decodes(case):
    """Although a block of zeros meets every CRC."""
    buffer = SoftBuffer()
    for rv in range(4):
        coding = CASES[case]._replace(rv=rv)
        assert buffer.decode(np.zeros((coding.qm, coding.symbols), np.int16), coding) is None


def test_a_block_of_zeros_that_was_sent_does_decode():
    coding = Coding(1000, 2, 700, 0)
    assert SoftBuffer().decode(clean_llrs(bytes(125), coding), coding) == bytes(125)


@pytest.mark.parametrize("deviation", [0.4, 1, 8])
def test_faint_noise_never_decodes(deviation):
    coding = Coding(16, 2, 144, 0)
    for llrs in np.rint(np.random.default_rng(3).normal(0, deviation, (500, 2, 144))).astype(np.int16):
        assert SoftBuffer().decode(llrs, coding) is None


@pytest.mark.parametrize("level", [1, 127, 511, 512, 32767])
@pytest.mark.parametrize("symbols", [9000, 40000])
def test_llrs_of_any_size_decode_with_errors_among_them(level, symbols):
    block, coding = block_of(6120), Coding(6120, 2, symbols, 0)
    llrs = clean_llrs(block, coding, level)
    llrs[np.random.default_rng(4).random(llrs.shape) < 0.04] *= -1
    assert SoftBuffer().decode(llrs, coding) == block


@pytest.mark.parametrize(
    ("coding", "eb_n0_db", "least", "most"),
    [
        (Coding(6120, 2, 9222, 0), 0.0, 90, 100),
        (Coding(6120, 2, 9222, 0), 0.55, 0, 5),
        (Coding(6120, 2, 3456, 0), 4.0, 0, 8),
        (Coding(488, 2, 774, 0), 1.2, 0, 5),
    ],
)
def test_the_waterfall_is_where_a_good_decoder_has_it(coding, eb_n0_db, least, most):
    """Failures in 100 blocks. At K = 6144 and rate 1/3, a loss of 0.15 dB would make it over 20."""
    rng = np.random.default_rng(5)
    blocks = [rng.bytes(coding.tb_bits // 8) for _ in range(100)]
    decoded = [SoftBuffer().decode(noisy_llrs(rng, block, coding, eb_n0_db), coding) for block in blocks]
    assert all(ours in (None, block) for ours, block in zip(decoded, blocks, strict=True))
    assert least <= decoded.count(None) <= most
