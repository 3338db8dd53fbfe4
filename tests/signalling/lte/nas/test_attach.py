"""From power-on to the closed loop, with each way in which a UE may differ."""

import pytest

from sdrss.config.usim import Usim
from sdrss.layer2.ciphering import Direction
from sdrss.signalling.lte.nas import elements, messages
from sdrss.signalling.lte.nas.attach import Attach
from sdrss.signalling.lte.nas.messages import Kind
from sdrss.signalling.nas.commands import Release, SetUpBearer, SetUpContext, Transfer
from sdrss.signalling.nas.messages import Common
from sdrss.signalling.nas.protection import Header
from sdrss.signalling.security import keys
from sdrss.ue.nas import Establishment
from tests.signalling.lte.nas.wire import Wire
from tests.signalling.nas.wire import MILENAGE, STRANGER, contents, losing

AUTHENTICATION = ["AUTHENTICATION_REQUEST", "AUTHENTICATION_RESPONSE"]
SECURITY = ["SECURITY_MODE_COMMAND", "SECURITY_MODE_COMPLETE"]
ACCEPTANCE = ["ACTIVATE_TEST_MODE", "ACTIVATE_TEST_MODE_COMPLETE", "ATTACH_ACCEPT", "ATTACH_COMPLETE"]
ATTACH = ["ATTACH_REQUEST", *AUTHENTICATION, *SECURITY, *ACCEPTANCE]
both = pytest.mark.parametrize("usim", [Usim(), MILENAGE], ids=["xor", "milenage"])


def activation(wire):
    return messages.decode(wire.last(Kind.ATTACH_ACCEPT)["ESMContainer"], Direction.DOWNLINK)


def reject_cause(wire):
    assert wire.commands[-1] == Release()
    return wire.last(Kind.ATTACH_REJECT).number("Cause")


@both
@pytest.mark.parametrize("plmn", ["00101", "999123"])
def test_a_plain_attach(usim, plmn):
    wire = Wire(usim, plmn)
    mme, ue = wire.core, wire.ue
    assert (mme.admitted, mme.paging_identity, mme.default_bearer) == (None, usim.imsi, None)
    assert ue.wants_connection == Establishment("mo-Signalling", None)
    wire.attach()
    assert wire.names == ATTACH
    assert [type(each) for each in wire.commands] == [Transfer, Transfer, Transfer, SetUpContext]
    assert wire.keys_agree
    assert (mme.admitted, mme.test_mode, mme.default_bearer, mme.trouble) == (True, True, 5, None)
    assert (ue.registered, ue.test_mode, ue.bearers, ue.s_tmsi) == (True, True, {5}, mme.paging_identity)
    accept = wire.last(Kind.ATTACH_ACCEPT)
    assert (accept.number("EPSAttachResult"), accept["LAI"], accept["ID"]) == (1, b"", b"")
    assert [pdu[0] >> 4 for pdu in wire.air] == [0, 0, 0, 3, 4, 2, 2, 2, 2]
    wire.wait(40_000)
    assert wire.names == ATTACH
    assert not ue.wants_release


@both
def test_a_usim_whose_sqn_is_ahead(usim):
    wire = Wire(usim, sqn_ahead=True).attach()
    assert wire.names == [*ATTACH[:2], "AUTHENTICATION_FAILURE", *ATTACH[1:]]


def test_a_combined_attach_is_answered_as_combined():
    wire = Wire(combined_attach=True).attach()
    accept = wire.last(Kind.ATTACH_ACCEPT)
    assert (accept.number("EPSAttachResult"), accept["LAI"].hex(), len(accept["ID"])) == (2, "00f1100001", 5)
    assert wire.names == ATTACH


def test_a_phone_answered_as_eps_only_leaves(monkeypatch):
    monkeypatch.setattr(Attach, "_combined", property(lambda _: False, lambda *_: None), raising=False)
    wire = Wire(combined_attach=True).connect()
    assert wire.names == [*ATTACH, "DETACH_REQUEST", "DETACH_ACCEPT"]
    assert (wire.core.registered, wire.ue.registered, wire.ue.wants_connection) == (False, False, None)
    assert "detached" in wire.core.trouble


def test_an_unknown_guti_is_asked_for_its_imsi_and_given_another_key_set():
    wire = Wire(starts_with="guti").attach()
    assert wire.names == [ATTACH[0], "IDENTITY_REQUEST", "IDENTITY_RESPONSE", *ATTACH[1:]]
    assert wire.last(Common.IDENTITY_REQUEST).number("IDType") == 1
    assert wire.last(Common.AUTHENTICATION_REQUEST)["NAS_KSI"] != wire.last(Kind.ATTACH_REQUEST)["NAS_KSI"]
    assert wire.keys_agree


@pytest.mark.parametrize(
    ("start", "cause", "reject"),
    [("tau", "mo-Signalling", Kind.TRACKING_AREA_UPDATE_REJECT), ("service_request", "mo-Data", Common.SERVICE_REJECT)],
)
def test_a_ue_that_believes_it_is_registered_is_made_to_attach(start, cause, reject):
    wire = Wire(starts_with=start)
    assert wire.ue.wants_connection == Establishment(cause, wire.ue.s_tmsi)
    wire.connect()
    assert (wire.last(reject).number("Cause"), wire.core.admitted, wire.core.trouble) == (9, None, None)
    assert wire.attach().names == [reject.name, *ATTACH]


def test_the_apn_comes_in_the_esm_information():
    wire = Wire(apn="lab.example").attach()
    assert wire.names == [*ATTACH[:5], "ESM_INFORMATION_REQUEST", "ESM_INFORMATION_RESPONSE", *ACCEPTANCE]
    assert activation(wire)["APN"] == b"\x03lab\x07example"
    assert not any(b"example" in pdu for pdu in wire.air)


def test_esm_information_that_never_comes():
    wire = Wire(apn="lab")
    wire.uplink = losing(3, 4, 5)
    wire.connect().wait(12_000)
    assert (wire.names.count("ESM_INFORMATION_REQUEST"), reject_cause(wire)) == (3, 19)
    assert wire.last(Kind.ATTACH_REJECT)["ESMContainer"].hex() == "0201d135"


@pytest.mark.parametrize(
    ("pdn_type", "address"),
    [("ipv4", "01c0000205"), ("ipv6", "020000000000000005"), ("ipv4v6", "030000000000000005c0000205")],
)
def test_each_pdn_type(pdn_type, address):
    assert activation(Wire(pdn_type=pdn_type).attach())["PDNAddr"].hex() == address


def test_a_tau_and_a_second_pdn_straight_after_the_attach():
    wire = Wire(tau_after_attach=True, second_apn="ims", combined_attach=True).attach()
    assert wire.names[len(ATTACH) :] == [
        "TRACKING_AREA_UPDATE_REQUEST",
        "TRACKING_AREA_UPDATE_ACCEPT",
        "PDN_CONNECTIVITY_REQUEST",
        "ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST",
        "ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT",
    ]
    assert wire.last(Kind.TRACKING_AREA_UPDATE_ACCEPT).number("EPSUpdateResult") == 1
    assert [each.bearer for each in wire.of_type(SetUpBearer)] == [6]
    assert (wire.ue.bearers, wire.core.default_bearer, len(wire.of_type(SetUpContext))) == ({5, 6}, 5, 1)


def test_a_ue_without_test_control_is_final_trouble_before_it_gives_up_itself():
    wire = Wire(ignore_test_control=True).connect()
    wire.wait(5950)
    assert (wire.core.waiting_for, wire.core.trouble) == ("the UE's ACTIVATE TEST MODE COMPLETE", None)
    wire.wait(50)
    assert (wire.names.count("ACTIVATE_TEST_MODE"), reject_cause(wire), wire.core.trouble_is_final) == (3, 17, True)
    assert "ACTIVATE TEST MODE" in wire.core.trouble


@pytest.mark.parametrize(
    ("ours", "theirs", "advice"),
    [
        (Usim(), Usim(k="11" * 16), "check usim.k and usim.algorithm"),
        (Usim(k=MILENAGE.k), MILENAGE, "check usim.k and usim.algorithm"),
        (MILENAGE, Usim(algorithm="milenage", k=MILENAGE.k, op=MILENAGE.opc), "usim.k, usim.opc and usim.algorithm"),
    ],
)
def test_a_wrong_key_is_final_and_leaves_the_usim_usable(ours, theirs, advice):
    wire = Wire(ours, card=theirs).connect()
    assert wire.core.trouble.startswith("the UE rejected our authentication: ")
    assert advice in wire.core.trouble
    assert (wire.core.trouble_is_final, wire.core.admitted, reject_cause(wire)) == (True, True, 17)


@pytest.mark.parametrize(("res_bytes", "words"), [(16, "answer to our authentication is wrong"), (8, "NAS security")])
def test_an_xor_key_that_is_wrong_only_where_the_mac_does_not_reach(res_bytes, words):
    wire = Wire(card=Usim(k=bytes(range(15)) + b"\xff"))
    wire.uplink = lambda pdu: b"\x07\x53" + bytes([res_bytes]) + pdu[3 : 3 + res_bytes] if pdu[1] == 0x53 else pdu
    wire.connect()
    assert words in wire.core.trouble
    assert "usim.k" in wire.core.trouble
    assert wire.core.trouble_is_final


def test_a_bad_auts_is_final():
    wire = Wire(sqn_ahead=True)
    wire.uplink = lambda pdu: pdu[:-1] + bytes([pdu[-1] ^ 1]) if pdu[1] == 0x5C else pdu
    assert "AUTS" in wire.connect().core.trouble
    assert wire.core.trouble_is_final


def test_resynchronisation_is_tried_once():
    wire = Wire()

    def race_ahead(pdu):
        wire.ue._security._card.sqn += 1000
        return pdu

    wire.downlink = race_ahead
    assert "SQN again" in wire.connect().core.trouble
    assert wire.names.count("AUTHENTICATION_REQUEST") == 2


@pytest.mark.parametrize("capability", [b"\xc0\x20", b"\xa0\x40"])
def test_a_ue_without_our_algorithms(capability):
    wire = Wire()
    wire.uplink = lambda pdu: pdu.replace(b"\x02\xa0\x20", b"\x02" + capability)
    assert "EEA2 and EIA2" in wire.connect().core.trouble
    assert (wire.core.trouble_is_final, wire.names) == (True, ["ATTACH_REQUEST", "ATTACH_REJECT"])


def test_altered_capabilities_are_caught_by_the_ue():
    wire = Wire()
    wire.uplink = lambda pdu: pdu.replace(b"\x02\xa0\x20", b"\x02\xe0\x20")
    assert "cause #23" in wire.connect().core.trouble


def test_an_altered_attach_request_is_put_right_through_hash_mme():
    wire = Wire(combined_attach=True)
    wire.uplink = lambda pdu: pdu.replace(b"\x07\x41\x72", b"\x07\x41\x71")
    wire.attach()
    assert wire.last(Common.SECURITY_MODE_COMPLETE)["NASMessage"][:3] == b"\x07\x41\x72"
    assert wire.last(Kind.ATTACH_ACCEPT).number("EPSAttachResult") == 2


def test_a_phone_has_all_its_capabilities_replayed():
    wire = Wire()
    wire.uplink = lambda pdu: pdu + bytes.fromhex("5c0a003103e5e0346f04f000f000") if pdu[1] == 0x41 else pdu
    command = wire.connect().last(Common.SECURITY_MODE_COMMAND)
    assert (command["UESecCap"].hex(), command["UEAddSecCap"].hex()) == ("a020000070", "f000f000")
    assert (command["HashMME"], command["IMEISVReq"]) == (keys.hash_mme(wire.air[0]), b"")


@pytest.mark.parametrize(("esm", "cause", "answer"), [("0201d051", 19, "0201d11c"), ("0200dc00", 96, "")])
def test_an_attach_without_an_ip_connection(monkeypatch, esm, cause, answer):
    wire = Wire()
    monkeypatch.setattr(wire.ue._sessions, "first_request", lambda: bytes.fromhex(esm))
    assert reject_cause(wire.connect()) == cause
    assert wire.last(Kind.ATTACH_REJECT)["ESMContainer"].hex() == answer
    assert "APN" in wire.core.trouble


def test_an_attach_request_that_is_cut_short():
    wire = Wire()
    wire.uplink = lambda pdu: pdu[:-1]
    assert (reject_cause(wire.connect()), wire.core.admitted) == (96, None)


@pytest.mark.parametrize("start", ["imsi", "guti", "tau", "service_request"])
def test_a_stranger_is_turned_away_and_leaves_no_identity(start):
    wire = Wire(card=STRANGER, starts_with=start)
    identities = [elements.imsi_identity(STRANGER.imsi), STRANGER.imsi.encode()]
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


def test_a_stranger_does_not_disturb_our_ue():
    wire = Wire().attach()
    wire.release()
    ours = wire.ue
    wire.ue = Wire(card=STRANGER).ue
    wire.connect()
    wire.ue = ours
    wire.page()
    assert wire.connect().close_loop().core.loop_closed


@both
def test_no_key_shows_in_a_log_or_repr(usim):
    wire = Wire(usim).attach()
    k_enb = wire.of_type(SetUpContext)[0].key
    derived = keys.as_keys(k_enb)
    nas_keys = wire.ue._security.current._keys
    shown = f"{wire.log} {wire.commands} {derived} {nas_keys} {vars(wire.core)} {vars(wire.ue)}"
    for key in k_enb, usim.k.get_secret_value(), *vars(derived).values(), *vars(nas_keys).values():
        assert key.hex() not in shown
        assert repr(key)[2:-1] not in shown


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
@pytest.mark.parametrize("lost", range(6))
def test_any_one_loss_is_made_good(direction, lost):
    wire = Wire(MILENAGE, starts_with="guti", apn="lab")
    setattr(wire, direction, losing(lost + (direction == "uplink")))
    wire.connect()
    assert not wire.core.registered
    wire.wait(6000)
    assert (wire.core.registered, wire.ue.registered, wire.keys_agree) == (True, True, True)


def test_k_enb_follows_the_last_of_two_security_mode_completes():
    wire, late = Wire(), []
    wire.uplink = lambda pdu: late.append(pdu) if pdu[0] >> 4 == Header.CIPHERED_NEW_CONTEXT else pdu
    wire.connect().wait(6000)
    wire.uplink = lambda pdu: pdu
    wire.carry([command for pdu in late for command in wire.core.receive(pdu, 6000)])
    assert (len(late), wire.core.registered, wire.keys_agree) == (2, True, True)


def test_a_ue_that_falls_silent_is_released_and_may_try_again():
    wire = Wire()
    wire.downlink = lambda pdu: None
    wire.connect().wait(15_100)
    assert (wire.ue.wants_release, wire.core.waiting_for) == (True, "the UE's AUTHENTICATION RESPONSE")
    wire.wait(14_900)
    assert (wire.names.count("AUTHENTICATION_REQUEST"), wire.commands[-1]) == (5, Release())
    assert ("AUTHENTICATION RESPONSE" in wire.core.trouble, wire.core.trouble_is_final) == (True, False)
    wire.downlink = lambda pdu: pdu
    wire.wait(200)
    assert wire.attach().core.trouble is None


def test_a_connection_that_breaks_says_where_the_attach_stood():
    wire = Wire()
    wire.uplink = losing(2)
    wire.connect().release(failure=True)
    assert wire.core.trouble == "the connection ended while we waited for the UE's SECURITY MODE COMPLETE"
    wire.wait(250)
    assert wire.attach().keys_agree


def test_a_connection_without_a_request_is_released():
    wire = Wire()
    wire.wait(60_000)
    wire.uplink = lambda pdu: b"\xff"
    wire.connect().wait(5000)
    assert (wire.commands, wire.core.waiting_for) == ([], "the UE's first NAS message")
    wire.wait(100)
    assert wire.commands == [Release()]


def test_a_repeated_attach_request_is_ignored_at_first_and_later_gets_the_accept_again():
    wire = Wire()
    wire.uplink = losing(1, 6)
    request = wire.connect().air[0]
    assert wire.core.receive(request, 0) == []
    wire.uplink = losing(3)
    wire.wait(6000)
    assert wire.core.waiting_for == "the UE's ATTACH COMPLETE"
    assert [each.kind for each in wire.say_plain(request)] == [Kind.ATTACH_ACCEPT]
    assert wire.core.registered
