import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.layer2.integrity import eia2
from sdrss.layer2.lte.srb import SrbPdcp

INTEGRITY_KEY, CIPHER_KEY = bytes(range(16)), bytes(range(16, 32))


def secured(side, srb_id=1):
    srb = SrbPdcp(srb_id, side)
    for direction in srb.sending, srb.receiving:
        direction.integrity_key, direction.cipher_key = INTEGRITY_KEY, CIPHER_KEY
    return srb


def test_before_security_the_mac_i_is_zero_and_unchecked():
    assert SrbPdcp(1, "ue").send(b"ab") == b"\x00ab\0\0\0\0"
    assert SrbPdcp(1, "network").receive(b"\x00abcdef") == b"ab"


def test_the_count_outlasts_the_sn_and_gaps():
    ue, network = secured("ue", 2), secured("network", 2)
    pdus = [ue.send(bytes([i])) for i in range(70)]
    protected = b"\x21" + eia2(INTEGRITY_KEY, 33, 1, 0, b"\x01\x21")
    assert pdus[33] == b"\x01" + Eea2(CIPHER_KEY, 1, Direction.UPLINK).apply(protected, 33)
    assert [network.receive(pdus[i]) for i in (0, 31, 33, 65, 65, 66)] == [b"\0", b"\x1f", b"!", b"A", None, b"B"]


@pytest.mark.parametrize("ue_key", [INTEGRITY_KEY, CIPHER_KEY])
def test_the_security_mode_command_is_verified_after_decoding(ue_key):
    network, ue = SrbPdcp(1, "network"), SrbPdcp(1, "ue")
    network.sending.integrity_key = INTEGRITY_KEY
    assert ue.receive(network.send(b"command")) == b"command"
    with pytest.raises(ValueError, match="integrity key"):
        ue.verify_last()
    ue.receiving.integrity_key = ue_key
    assert ue.verify_last() == (ue_key == INTEGRITY_KEY)


@given(st.binary(max_size=12), st.integers(0, 63))
def test_noise_and_flipped_bits_are_discarded_and_change_nothing(noise, bit):
    ue, pdu = secured("ue"), secured("network").send(b"abc")
    flipped = (int.from_bytes(pdu) ^ 1 << bit).to_bytes(len(pdu))
    assert [ue.receive(noise), ue.receive(flipped), ue.receive(pdu)] == [None, None, b"abc"]


def test_keys_are_not_printed():
    assert "key" not in repr(secured("ue").sending)
