import numpy as np
import pytest

from sdrss.phy.nr import uci
from tests.phy.nr import plain_control as plain
from tests.phy.nr.control_air import known_bits


@pytest.mark.parametrize(
    ("payload_bits", "coded"),
    [
        (5, "336a5a2d336a5a2d336a5a2d"),
        (13, "975f8499345dd641b2993746"),
        (13, "0ff323fd24cea2e65033c096d05cda34811fce7f4b3bf7446161db014c98"),
        (40, "d329f3f1f9bf33bc91a3dba3413132"),
    ],
)
def test_known_answers_from_srsran_4g(payload_bits, coded):
    assert np.packbits(uci.encode(known_bits(payload_bits), 4 * len(coded))).tobytes().hex() == coded


@pytest.mark.parametrize(
    ("bits", "qm", "period"),
    [
        ((1,), 1, "1"),
        ((1,), 2, "1y"),
        ((0,), 6, "0yxxxx"),
        ((1, 0), 1, "101"),
        ((0, 1), 2, "011011"),
        ((1, 1), 4, "11xx01xx10xx"),
        ((1, 0), 8, "10xxxxxx11xxxxxx01xxxxxx"),
    ],
)
def test_one_and_two_bits_follow_tables_5_3_3_1_and_5_3_3_2(bits, qm, period):
    coded = uci.encode(bits, 5 * qm, qm)
    assert "".join({uci.X: "x", uci.Y: "y"}.get(bit, str(bit)) for bit in coded) == (5 * period)[: 5 * qm]
    llrs = np.select([coded == uci.X, coded == uci.Y], [-99, 1 - 2 * bits[0]], 1 - 2 * coded.astype(int))
    assert uci.decode(llrs.astype(np.int16), len(bits), qm) == bits


@pytest.mark.parametrize("payload_bits", range(3, 12))
def test_the_small_block_code_is_the_texts_and_its_decoder_finds_the_likeliest_word(payload_bits):
    rng = np.random.default_rng(payload_bits)
    basis = np.array([plain.uci(row, 44) for row in np.eye(payload_bits, dtype=int).tolist()])
    payloads = np.arange(2**payload_bits)[:, None] >> np.arange(payload_bits) & 1
    words = payloads @ basis % 2
    for i in rng.integers(len(words), size=10):
        assert np.array_equal(uci.encode(payloads[i].tolist(), 44), words[i])
        llrs = rng.standard_normal(44, np.float32)
        assert uci.decode(llrs, payload_bits) == tuple(payloads[((1 - 2 * words) @ llrs).argmax()])


def test_noise_fails_the_crc():
    rng = np.random.default_rng(1)
    assert sum(uci.decode(rng.standard_normal(96, np.float32), 30) is not None for _ in range(300)) <= 5
    assert [uci.crc_bits(bits) for bits in (11, 12, 19, 20)] == [0, 6, 6, 11]


@pytest.mark.parametrize(("bits", "cause"), [((), "1 to 1706"), ((0,) * 1707, "1 to 1706"), ((0, 2, 1), "0 or 1")])
def test_a_bad_payload_is_refused(bits, cause):
    with pytest.raises(ValueError, match=cause):
        uci.encode(bits, 4000)
