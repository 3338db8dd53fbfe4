from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.nr.random_access import Rar, RarGrant, RarPdu

GRANTS = st.builds(
    RarGrant, st.integers(0, 12), st.integers(1, 12), st.integers(0, 15), st.integers(0, 15), st.integers(0, 7)
)
RARS = st.builds(Rar, st.integers(0, 63), st.integers(0, 3846), GRANTS, st.integers(0, 0xFFFF))


@given(st.lists(RARS, min_size=1, max_size=3), st.sampled_from([None, 5, 1920]), st.sampled_from([24, 106, 273]))
def test_responses_come_back_with_or_without_padding(responses, backoff_ms, n_rb):
    pdu = RarPdu(tuple(responses), backoff_ms)
    assert RarPdu.parse(n_rb, pdu.pack(n_rb)) == RarPdu.parse(n_rb, pdu.pack(n_rb, 30)) == pdu
    with pytest.raises(MalformedPdu, match="past the end"):
        RarPdu.parse(n_rb, pdu.pack(n_rb)[:-1])


@given(st.binary(max_size=20))
def test_any_octets_give_a_response_that_can_be_sent_or_are_malformed(octets):
    with suppress(MalformedPdu):
        pdu = RarPdu.parse(51, octets)
        assert pdu == RarPdu(()) or RarPdu.parse(51, pdu.pack(51)) == pdu


def test_a_grant_beyond_fourteen_bits_is_refused():
    with pytest.raises(ValueError, match="14 bits"):
        RarPdu((Rar(0, 0, RarGrant(0, 100, 0, 0), 1),)).pack(273)
