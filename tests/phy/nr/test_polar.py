import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.phy.nr import polar
from tests import needs
from tests.phy.nr import plain_control as plain


def random_bits(count):
    return np.random.default_rng(count).integers(2, size=count, dtype=np.int8)


def encoded(code, bits):
    coded = np.empty(code.coded_bits, np.uint8)
    code.encode(bytes(list(bits)), coded)
    return coded


def ours(kind, a, e):
    code = polar.uplink_code(a, e) if kind == "uci" else polar.downlink_code(a, e, polar.CRC24C)
    return encoded(code, random_bits(a)).tolist()


def texts(kind, a, e):
    bits = random_bits(a).tolist()
    return plain.uci(bits, e) if kind == "uci" else plain.polar(bits + plain.parity(bits, plain.CRC24C), e, 9, True)


def neoradiums(kind, a, e):
    encoder = needs.module("neoradium").PolarEncoder(a, e, kind)
    return encoder.rateMatch(encoder.encode(encoder.doSegmentation(random_bits(a)))).ravel().tolist()


def test_the_tables_are_the_peers():
    peer = needs.module("neoradium").polar
    assert (peer.reliabilitySeq.tolist(), peer.inputInterleaver) == (plain.Q, plain.PI)


@pytest.mark.parametrize(("a", "e", "n"), [(32, 864, 9), (140, 1728, 9), (12, 288, 8)])
def test_repetition_which_is_all_that_py3gpp_has_is_the_same(a, e, n):
    py3gpp = needs.module("py3gpp")
    d = py3gpp.nrPolarEncode(py3gpp.nrCRCEncode(random_bits(a), "24C")[:, 0], e, nmax=n, iil=True)
    assert ours("dci", a, e) == py3gpp.nrRateMatchPolar(d, a + 24, e).tolist()


@pytest.mark.parametrize(
    ("kind", "a", "e"),
    [
        *[("dci", a, 108 * level) for a in (39, 56) for level in (1, 2, 4, 8, 16)],
        ("pbch", 32, 864),
        *[("uci", a, e) for a, e in [(20, 288), (40, 96), (64, 576), (359, 1152), (361, 1152), (1013, 1086)]],
    ],
)
def test_the_code_is_neoradiums(kind, a, e):
    assert ours(kind, a, e) == neoradiums(kind, a, e)


@pytest.mark.parametrize(
    ("kind", "a", "e"),
    [
        ("uci", 14, 96),  # it puts the parity checks at the lowest indices, and not at the least reliable ones
        ("uci", 23, 96),  # when puncturing it freezes one bit too few
    ],
)
def test_where_neoradium_differs_the_text_decides(kind, a, e):
    assert ours(kind, a, e) == texts(kind, a, e) != neoradiums(kind, a, e)


@given(st.integers(12, 140), st.integers(0, 500))
def test_the_downlinks_code_is_the_texts(a, spare):
    assert ours("dci", a, a + 24 + spare) == texts("dci", a, a + 24 + spare)


@given(st.integers(12, 19) | st.integers(20, 400), st.integers(0, 900))
def test_the_uplinks_code_is_the_texts_and_decodes(a, spare):
    e = a + 11 + spare
    coded = ours("uci", a, e)
    assert coded == texts("uci", a, e)
    assert polar.uplink_code(a, e).decode(1 - 2 * np.float32(coded)) == random_bits(a).tobytes()


@pytest.mark.parametrize(("a", "e"), [(12, 207), (12, 208), (19, 215), (360, 1087), (360, 1088), (1706, 16383)])
def test_the_edges_of_the_uplinks_rules(a, e):
    assert ours("uci", a, e) == texts("uci", a, e)


@pytest.mark.parametrize(
    ("code", "snr_db"),
    [
        (polar.downlink_code(40, 432, polar.CRC24C), -4.3),
        (polar.uplink_code(16, 96), -1.8),
        (polar.uplink_code(60, 100), 4.3),
    ],
)
def test_the_list_decoder_corrects_what_one_path_cannot(code, snr_db):
    """At these SNRs one path alone loses a tenth of the blocks or more."""
    rng, errors = np.random.default_rng(1), 0
    for bits in rng.integers(2, size=(300, code.payload_bits), dtype=np.uint8):
        llrs = rng.normal(1 - 2.0 * encoded(code, bits), 10 ** (-snr_db / 20)).astype(np.float32)
        errors += code.decode(llrs) != bits.tobytes()
    assert errors <= 10


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: polar.downlink_code(141, 864, polar.CRC24C), "up to 140"),
        (lambda: polar.uplink_code(12, 20), "21 to 8192"),
        (lambda: polar.uplink_code(100, 8193), "not 8193"),
    ],
)
def test_a_code_that_does_not_exist_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
