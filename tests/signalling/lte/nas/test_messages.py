import subprocess
import sys
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.lte.nas import elements, messages
from sdrss.signalling.lte.nas.messages import Kind
from sdrss.signalling.lte.nas.protection import EpsContext
from sdrss.signalling.nas import loop_setup
from sdrss.signalling.nas.elements import plmn_identity
from sdrss.signalling.nas.protection import Header

ATTACH = bytes.fromhex("07417108091010103254769802f07000040201d011")


def decoded(optional):
    return messages.decode(ATTACH + bytes.fromhex(optional), Direction.UPLINK)


def test_the_mandatory_part():
    message = decoded("")
    assert (message.kind, message.number("NAS_KSI"), message.number("EPSAttachType")) == (Kind.ATTACH_REQUEST, 7, 1)
    assert message["EPSID"] == elements.imsi_identity("001010123456789")
    assert message["ESMContainer"].hex() == "0201d011"
    assert "10" not in repr(message).replace(str(message.kind.value), "")


def test_a_message_cut_anywhere_in_its_mandatory_part_is_not_intact():
    assert [messages.decode(ATTACH[:n], Direction.UPLINK) for n in (0, 1)] == [None, None]
    assert not any(messages.decode(ATTACH[:n], Direction.UPLINK).intact for n in range(2, len(ATTACH)))


@pytest.mark.parametrize("before", ["", "5c0a00", "5200f1100001", "2a03310100", "7f0003310100", "81", "0901ff"])
@pytest.mark.parametrize("after", ["", "3101ff", "5c0a", "6f04f0", "6f", "7f00"])
def test_unknown_repeated_and_broken_optional_elements_are_passed_over(before, after):
    message = decoded(before + "3102e5e0" + after)
    assert message.intact
    assert (message["MSNetCap"].hex(), message["UEAddSecCap"], message["TMSIStatus"]) == ("e5e0", b"", b"")


def test_a_misspelt_element_is_refused():
    with pytest.raises(ValueError, match="has no element Guti"):
        messages.encode(Kind.DETACH_ACCEPT, Direction.DOWNLINK, Guti=b"")


def test_pycrate_is_loaded_late_and_says_nothing():
    script = (
        "import sys; from sdrss.signalling.lte.nas import messages; "
        "assert 'pycrate_mobile' not in sys.modules; messages.layouts()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_identities():
    assert plmn_identity("00101").hex() == "00f110"
    assert plmn_identity("310410").hex() == "130014"
    assert elements.imsi_identity("00101123456789").hex() == "01101021436587f9"
    with pytest.raises(ValueError, match="a PLMN"):
        plmn_identity("0010")


@pytest.mark.parametrize(
    ("ue", "ms", "replayed"),
    [
        ("f070", "", "f070"),
        ("f0700080", "", "f070"),
        ("f070c0c019", "", "f070c040"),
        ("f070c040", "e5e034", "f070c04070"),
        ("f070", "6561", "f070000030"),
    ],
)
def test_the_security_capability_is_replayed_as_9_9_3_36_says(ue, ms, replayed):
    assert elements.security_capability(bytes.fromhex(ue), bytes.fromhex(ms)).hex() == replayed


def test_the_loop_set_up_of_the_clause():
    assert loop_setup.encode({1: 40}).hex() == "0003002800"


@given(st.dictionaries(st.integers(1, 32), st.integers(0, 1520).map(lambda size: 8 * size), max_size=8))
def test_a_loop_set_up_comes_back(sizes):
    body = loop_setup.encode(sizes)
    assert loop_setup.decode(body) == sizes
    assert loop_setup.decode(body[:-1]) is None


@pytest.mark.parametrize("sizes", [{0: 40}, {33: 40}, {1: 41}, {1: 12168}, {1: -8}])
def test_a_bad_loop_set_up_is_refused(sizes):
    with pytest.raises(ValueError, match=", not "):
        loop_setup.encode(sizes)


def contexts():
    return EpsContext(bytes(32), 3, "ue"), EpsContext(bytes(32), 3, "network")


def test_the_count_is_followed_over_losses_and_wraps_and_never_taken_twice():
    ue, network = contexts()
    random = Random(0)
    for _ in range(1000):
        is_short = random.random() < 0.3
        pdu = ue.service_request() if is_short else ue.protect(ATTACH)
        if random.random() < 0.5:
            assert network.verify(pdu) == (pdu if is_short else ATTACH)
            assert network.as_key() == ue.as_key()
            assert network.verify(pdu) is None


@pytest.mark.parametrize("header", [Header.INTEGRITY, Header.CIPHERED])
def test_every_bit_after_the_first_octet_is_protected(header):
    ue, network = contexts()
    pdu = ue.protect(ATTACH, header)
    assert (ATTACH in pdu) == (header is Header.INTEGRITY)
    for bit in range(8 * len(pdu) - 8):
        assert network.verify((int.from_bytes(pdu) ^ 1 << bit).to_bytes(len(pdu))) is None
    assert ue.verify(pdu) is None
    assert network.verify(pdu) == ATTACH
