import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sdrss.phy.lte import convolutional
from tests.phy.common.plain import bits_of, unpack
from tests.phy.lte import plain_coding as plain

words = st.integers(8, 70).flatmap(lambda size: st.tuples(st.integers(0, 2**size - 1), st.just(size)))
masks = st.integers(0, 0xFFFF)


def signs(labels):
    return 1 - 2 * np.array([labels >> 1, labels & 1], np.int16)


@given(words, masks, st.sampled_from([36, 72, 144, 288, 864, 960]))
def test_the_encoder_follows_the_text(word, mask, symbols):
    expected = plain.control_channel(bits_of(*word), bits_of(mask, 16), 2 * symbols)
    assert unpack(convolutional.encode(*word, mask, symbols), 2) == expected


@given(words, masks, st.sampled_from([72, 144, 288]), st.integers(0, 50), st.sampled_from([1, 32767]))
def test_payload_and_mask_come_back(word, mask, symbols, start, level):
    llrs = np.pad(level * signs(convolutional.encode(*word, mask, symbols)), [(0, 0), (start, 5)], constant_values=99)
    assert convolutional.decode(llrs, start, symbols, word[1]) == (word[0], mask, 0)


def test_a_corrected_bit_counts_as_disagreement():
    llrs = 10 * signs(convolutional.encode(0x123456, 24, 0xBEEF, 72))
    llrs[0, [0, 30, 71]] *= -1
    assert convolutional.decode(llrs, 0, 72, 24) == (0x123456, 0xBEEF, 30)


def test_a_crc_that_holds_is_not_enough_for_detection():
    llrs = 127 * signs(convolutional.encode(0x123456, 24, 0xBEEF, 72))
    assert [convolutional.detect(llrs, 0, 72, 24, mask) for mask in (0xBEEF, 0xBEEE)] == [0x123456, None]
    llrs[0, ::9] *= -1  # LLRs that are so sure of themselves are never wrong so often
    assert convolutional.decode(llrs, 0, 72, 24)[:2] == (0x123456, 0xBEEF)
    assert convolutional.detect(llrs, 0, 72, 24, 0xBEEF) is None
    assert convolutional.detect(0 * llrs, 0, 72, 24, 0) is None


def test_the_decoder_corrects_noise():
    """40 bits at rate 1/3 and an Eb/N0 of 2 dB."""
    rng, failures = np.random.default_rng(1), 0
    for payload in rng.integers(2**24, size=2000).tolist():
        received = rng.normal(signs(convolutional.encode(payload, 24, 0, 60)), np.sqrt(3 / 2 / 10**0.2))
        failures += convolutional.decode(np.rint(16 * received).astype(np.int16), 0, 60, 24)[:2] != (payload, 0)
    assert 0 < failures < 60


def test_a_scan_finds_each_word_among_more_spans_than_are_decoded_at_once():
    masks = [0xBEEF if row % 3 else 0x1234 for row in range(37)]
    words = [convolutional.encode(1000 + row, 24, mask, 36 << row % 4) for row, mask in enumerate(masks)]
    lengths = np.array([len(word) for word in words])
    spans = np.column_stack([lengths.cumsum() - lengths, lengths]).astype(np.int32)
    hits = convolutional.scan(40 * signs(np.concatenate(words)), spans, 24, 0xBEEF)
    assert hits == [(row, 1000 + row) for row in range(37) if row % 3]
