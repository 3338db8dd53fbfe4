from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte.random_access import Rar, RarGrant, RarPdu, msg3_tti
from sdrss.phy.lte.cell import Cell, Tdd

RAR = Rar(17, 39, RarGrant(4, 3, 1, tpc=5, ul_delay=True), 70)
CELLS = st.sampled_from([6, 15, 25, 50, 75, 100]).map(Cell)
GRANTS = st.builds(RarGrant, st.integers(0, 2), st.integers(1, 4), st.integers(0, 15), st.integers(0, 7), st.booleans())
RARS = st.builds(Rar, st.integers(0, 63), st.integers(0, 1282), GRANTS, st.integers(0, 0xFFFF))


def test_a_pdu_byte_by_byte():
    assert RarPdu((RAR,), 20).pack(Cell(100), 10) == bytes.fromhex("82 51 027 19836 0046 0000".replace(" ", ""))


@given(CELLS, st.lists(RARS, min_size=1, max_size=4), st.sampled_from([None, 0, 960]), st.sampled_from([None, 32]))
def test_round_trip(cell, responses, backoff_ms, tb_bytes):
    pdu = RarPdu(tuple(responses), backoff_ms)
    assert RarPdu.parse(cell, pdu.pack(cell, tb_bytes)) == pdu


def test_a_narrow_carrier_truncates_the_assignment():
    (rar,) = RarPdu.parse(Cell(6), bytes.fromhex("40 0007da0c 0046")).responses
    assert rar.grant == RarGrant(1, 3, 0)


def test_a_reserved_backoff_is_the_longest_and_a_hopping_grant_is_left_out():
    assert RarPdu.parse(Cell(25), bytes.fromhex("8f 40 0008000c 0046")) == RarPdu((), 960)


@pytest.mark.parametrize("pdu", ["", "c0", "40 0000000c 00", "c0 01 0000000c 0046 0000000c 0046"])
def test_malformed_pdus(pdu):
    with pytest.raises(MalformedPdu):
        RarPdu.parse(Cell(25), bytes.fromhex(pdu))


@given(CELLS, st.binary(max_size=30))
def test_whatever_parses_can_be_packed_again(cell, octets):
    with suppress(MalformedPdu):
        if (pdu := RarPdu.parse(cell, octets)).responses:
            assert RarPdu.parse(cell, pdu.pack(cell)) == pdu


def test_what_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="cannot grant 12 PRBs"):
        RarPdu((Rar(0, 0, RarGrant(0, 12, 0), 70),)).pack(Cell(100))
    with pytest.raises(ValueError, match="does not fit in 6"):
        RarPdu((RAR,)).pack(Cell(100), 6)
    with pytest.raises(ValueError, match="mcs is 16"):
        RarGrant(0, 1, 16)


@pytest.mark.parametrize(
    ("tdd", "rar_tti", "ttis"),
    [(None, 5, (11, 12)), (Tdd(1, 4), 6, (12, 13)), (Tdd(1, 4), 9, (17, 18)), (Tdd(5, 4), 7, (22, 32))],
)
def test_msg3_timing(tdd, rar_tti, ttis):
    assert tuple(msg3_tti(Cell(25, tdd=tdd), rar_tti, delay) for delay in (False, True)) == ttis
