"""From power-on to the PDU session, with each way in which a UE may differ."""

from dataclasses import replace

import pytest

from sdrss.config.usim import Usim
from sdrss.layer2.ciphering import Direction
from sdrss.signalling.nas.commands import Release, SetUpBearer, SetUpContext, Transfer
from sdrss.signalling.nas.messages import Common
from sdrss.signalling.nr.nas import elements, messages
from sdrss.signalling.nr.nas.amf import Amf
from sdrss.signalling.nr.nas.messages import Kind
from sdrss.signalling.security.algorithms import Xor
from tests.signalling.nas.wire import MILENAGE, STRANGER, contents, losing
from tests.signalling.nr.nas.wire import Wire

SECURITY = ["AUTHENTICATION_REQUEST", "AUTHENTICATION_RESPONSE", "SECURITY_MODE_COMMAND", "SECURITY_MODE_COMPLETE"]
TEST_MODE = ["ACTIVATE_TEST_MODE", "ACTIVATE_TEST_MODE_COMPLETE"]
ACCEPTANCE = ["REGISTRATION_ACCEPT", "REGISTRATION_COMPLETE", "UL_NAS_TRANSPORT", "DL_NAS_TRANSPORT"]
REGISTRATION = ["REGISTRATION_REQUEST", *SECURITY, *TEST_MODE, *ACCEPTANCE]
both = pytest.mark.parametrize("usim", [Usim(), MILENAGE], ids=["xor", "milenage"])


def reject_cause(wire):
    assert wire.commands[-1] == Release()
    return wire.last(Kind.REGISTRATION_REJECT).number("Cause")


def session(wire):
    return messages.decode(wire.last(Kind.DL_NAS_TRANSPORT)["PayloadContainer"], Direction.DOWNLINK)


@pytest.mark.parametrize(
    ("usim", "plmn"), [(Usim(), "00101"), (MILENAGE, "999123"), (Usim(imsi="99912345678901"), "999123")]
)
def test_a_plain_registration(usim, plmn):
    wire = Wire(usim, plmn)
    amf, ue = wire.core, wire.ue
    assert (amf.paging_identity, amf.default_bearer, amf.waiting_for) == (None, None, "a UE to connect and register")
    assert wire.attach().names == REGISTRATION
    assert [type(each) for each in wire.commands] == [Transfer, Transfer, Transfer, SetUpContext, SetUpBearer]
    assert (wire.keys_agree, wire.commands[3].bearers, wire.commands[4].bearer) == (True, (), 1)
    assert (amf.admitted, amf.test_mode, amf.default_bearer, amf.trouble) == (True, True, 1, None)
    assert (ue.registered, ue.test_mode, ue.bearers, ue.s_tmsi) == (True, True, {1}, amf.paging_identity)
    assert [pdu[1] for pdu in wire.air] == [0, 0, 0, 3, 4, 2, 2, 2, 2, 2, 2]
    wire.wait(40_000)
    assert (wire.names, ue.wants_release) == (REGISTRATION, False)


def test_without_test_control_and_ciphering():
    wire = Wire(network={"test_control": False, "ciphering": False}).attach()
    assert (wire.names, wire.core.test_mode, wire.keys_agree) == (
        [REGISTRATION[0], *SECURITY, *ACCEPTANCE],
        False,
        True,
    )
    assert wire.air[-1].endswith(wire.trace[-1][1])


@both
def test_a_usim_whose_sqn_is_ahead(usim):
    assert Wire(usim, sqn_ahead=True).attach().names == [*REGISTRATION[:2], "AUTHENTICATION_FAILURE", *REGISTRATION[1:]]


@pytest.mark.parametrize(("res_bytes", "accepted"), [(3, False), (4, True), (8, True), (15, True)])
def test_res_star_from_an_xor_card_with_a_short_res(monkeypatch, res_bytes, accepted):
    wire = Wire()
    card = wire.ue._security._card._algorithm
    monkeypatch.setattr(
        card, "outputs", lambda rand: replace(full := Xor.outputs(card, rand), res=full.res[:res_bytes])
    )
    assert wire.connect().core.registered == accepted


def test_an_unknown_guti_is_asked_for_its_suci_and_for_the_whole_request():
    wire = Wire(starts_with="guti").attach()
    assert wire.names == [REGISTRATION[0], "IDENTITY_REQUEST", "IDENTITY_RESPONSE", *REGISTRATION[1:]]
    assert messages.decode(wire.air[0][7:], Direction.UPLINK)["NASContainer"]
    first = wire.last(Kind.REGISTRATION_REQUEST)
    whole = messages.decode(wire.last(Common.SECURITY_MODE_COMPLETE)["NASContainer"], Direction.UPLINK)
    assert (first["NASContainer"], first["Cap"], whole["Cap"], whole["ID"]) == (b"", b"", b"\0", first["ID"])


@pytest.mark.parametrize(
    ("start", "reject"), [("tau", Kind.REGISTRATION_REJECT), ("service_request", Common.SERVICE_REJECT)]
)
def test_a_ue_that_believes_it_is_registered_is_made_to_register(start, reject):
    wire = Wire(starts_with=start).connect()
    assert (wire.last(reject).number("Cause"), wire.core.admitted, wire.core.trouble) == (9, None, None)
    assert wire.attach().names == [reject.name, *REGISTRATION]


@pytest.mark.parametrize(
    ("requested", "allowed"),
    [("", "0101"), ("04020000070103", "04020000070103"), ("010203aabbcc", "0102"), ("0401", "0101")],
)
def test_the_slices_of_the_protected_request_are_allowed(requested, allowed):
    wire = Wire()
    wire.ue._register = lambda: wire.ue._registration("register", elements.INITIAL, NSSAI=bytes.fromhex(requested))
    assert wire.attach().last(Kind.REGISTRATION_ACCEPT)["AllowedNSSAI"].hex() == allowed
    assert session(wire)["SNSSAI"] == elements.slices_in(bytes.fromhex(allowed))[0]


def test_the_dnn_and_type_are_the_ue_s_own():
    wire = Wire(pdn_type="ipv6", apn="lab", second_apn="ims", tau_after_attach=True).attach()
    assert (session(wire)["DNN"], session(wire)["PDUAddress"].hex()) == (b"\x03ims", "020000000000000002")
    assert (wire.ue.bearers, wire.core.default_bearer, wire.names.count("REGISTRATION_ACCEPT")) == ({1, 2}, 1, 2)
    assert "granting PDU session 1 for ipv6 and the DNN lab" in wire.log


def test_a_ue_that_asks_for_no_session_is_told_about_mobile_data():
    wire = Wire()
    wire.uplink = losing(5)
    assert "mobile data" in wire.attach().core.waiting_for
    wire.release()
    wire.page()
    assert wire.connect().core.waiting_for == "nothing from the UE's NAS"


def test_a_ue_without_test_control_is_final_trouble():
    wire = Wire(ignore_test_control=True).connect()
    wire.wait(6000)
    assert (reject_cause(wire), wire.core.trouble_is_final, "38.509" in wire.core.trouble) == (22, True, True)


@both
def test_a_wrong_key_is_final_and_leaves_the_usim_usable(usim):
    wire = Wire(usim, card=Usim(k="11" * 16)).connect()
    assert wire.core.trouble.startswith("the UE rejected our authentication: check usim.k")
    assert (wire.core.trouble_is_final, reject_cause(wire), "AUTHENTICATION_REJECT" in wire.names) == (True, 22, False)


@pytest.mark.parametrize("capability", ["", "2e01a0", "2e02c020"])
def test_a_ue_without_our_algorithms(capability):
    wire = Wire()
    wire.uplink = lambda pdu: pdu.replace(bytes.fromhex("2e02a020"), bytes.fromhex(capability))
    assert "NEA2 and NIA2" in wire.connect().core.trouble


@pytest.mark.parametrize("start", ["imsi", "guti", "tau", "service_request"])
def test_a_stranger_is_turned_away_and_leaves_no_identity(start):
    wire = Wire(card=STRANGER, starts_with=start)
    identities = [elements.suci_identity(STRANGER.imsi, 2)[-5:], STRANGER.imsi[5:].encode()]
    if s_tmsi := wire.ue.s_tmsi:
        identities += [s_tmsi.tmsi.to_bytes(4), str(s_tmsi.tmsi).encode()]
    while wire.ue.wants_connection:
        wire.connect()
    assert (reject_cause(wire), wire.core.admitted, wire.core.trouble_is_final) == (15, False, False)
    assert "usim.imsi" in wire.core.trouble
    assert {direction for direction, _ in wire.trace} == {Direction.DOWNLINK}
    kept = b"".join(contents(wire.core, set())) + " ".join(wire.log).encode()
    assert wire.usim.imsi.encode() in kept
    assert not any(identity in kept for identity in identities)


def test_a_concealed_identity_is_turned_away_with_advice():
    wire = Wire()
    wire.uplink = lambda pdu: pdu.replace(b"\xf0\xff\x00\x00", b"\xf0\xff\x01\x01")
    assert (reject_cause(wire.connect()), wire.core.admitted, wire.names) == (15, False, ["REGISTRATION_REJECT"])
    assert "null scheme" in wire.core.trouble


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
@pytest.mark.parametrize("lost", range(5))
def test_any_one_loss_is_made_good(direction, lost):
    wire = Wire(MILENAGE, starts_with="guti")
    setattr(wire, direction, losing(lost + (direction == "uplink")))
    assert not wire.connect().core.registered
    wire.wait(6000)
    assert (wire.core.default_bearer, wire.ue.bearers, wire.keys_agree) == (1, {1}, True)


def test_the_tracking_area_code_has_three_octets():
    assert Amf(Usim(), tac=0xABCDEF)._network.tai_list.hex() == "0000f110abcdef"
    with pytest.raises(ValueError, match="cannot be 16777214"):
        Amf(Usim(), tac=0xFFFFFE)
