"""All that may happen once the UE has attached."""

import pytest

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.identity import STmsi
from sdrss.signalling.lte.nas import elements, messages
from sdrss.signalling.lte.nas.messages import Kind
from sdrss.signalling.nas.commands import Release, ReleaseBearer, SetUpBearer, SetUpContext
from sdrss.signalling.nas.messages import Common
from sdrss.signalling.nas.protection import Header
from sdrss.ue.nas import Establishment
from tests.signalling.lte.nas.wire import Wire
from tests.signalling.nas.wire import MILENAGE

IDENTITY = elements.imsi_identity("001010123456789")


@pytest.fixture
def wire():
    return Wire(second_apn="ims").attach()


def open_with(wire, kind, **values):
    """A new connection whose first message is not one that the virtual UE would choose."""
    wire.release()
    wire.page()
    wire.uplink = lambda pdu: None
    wire.connect().uplink = lambda pdu: pdu
    return wire.say(kind, NAS_KSI=0, **values)


def test_the_loop_is_closed_opened_and_test_mode_ended(wire):
    commands = wire.core.close_loop(1, 40, 0)
    assert (wire.core.answered, wire.core.loop_closed) == (None, False)
    wire.carry(commands)
    assert (wire.core.answered, wire.core.loop_closed, wire.ue.loop) == (True, True, {1: 40})
    wire.carry(wire.core.open_loop(0))
    assert (wire.core.answered, wire.core.loop_closed, wire.ue.loop, wire.core.test_mode) == (True, False, None, True)
    wire.carry(wire.core.deactivate_test_mode(0))
    assert (wire.core.answered, wire.core.test_mode, wire.ue.test_mode) == (True, False, False)


def test_no_answer_at_the_end_is_given_up_on_without_trouble(wire):
    wire.close_loop().uplink = lambda pdu: None
    for call in wire.core.open_loop, wire.core.deactivate_test_mode:
        wire.carry(call(wire.now_ms))
        wire.wait(450)
        assert wire.core.answered is None
        wire.wait(50)
        assert wire.core.answered is False
    assert (wire.core.loop_closed, wire.core.test_mode, wire.core.trouble, wire.connected) == (False, False, None, True)


def test_no_answer_to_closing_the_loop_is_final(wire):
    wire.uplink = lambda pdu: None
    wire.close_loop().wait(6000)
    assert (wire.names.count("CLOSE_UE_TEST_LOOP"), wire.core.answered, wire.core.trouble_is_final) == (3, False, True)


def test_a_call_without_a_connection_fails_at_once(wire):
    wire.core.close_loop(1, 40, 0)
    wire.release()
    assert wire.core.answered is False
    assert (wire.core.detach(0), wire.core.answered, wire.core.registered) == ([], False, True)


def test_paging_brings_back_the_bearers_with_a_new_key_and_an_open_loop(wire):
    wire.close_loop()
    for _ in range(40):  # past the five bits of SERVICE REQUEST's sequence number
        wire.release()
        assert (wire.core.loop_closed, wire.ue.loop, wire.ue.wants_connection) == (False, None, None)
        wire.page()
        assert wire.ue.wants_connection == Establishment("mt-Access", wire.core.paging_identity)
        context = wire.connect().commands[-1]
        assert (context.bearers, context.nas_pdu, wire.keys_agree, wire.core.admitted) == ((5, 6), None, True, True)
    assert len({each.key for each in wire.of_type(SetUpContext)}) == 41
    assert wire.close_loop().core.loop_closed


def test_paging_for_others_is_ignored(wire):
    wire.release()
    wire.ue.paged("001019999999999")
    wire.ue.paged(STmsi(1, 2))
    assert wire.ue.wants_connection is None


def test_a_replayed_service_request_is_rejected_and_changes_nothing(wire):
    wire.release()
    wire.page()
    request = wire.connect().air[-1]
    wire.core.connected(wire.ue.s_tmsi)
    answer, release = wire.core.receive(request, 0)
    assert (answer.pdu.hex(), release, wire.core.registered, wire.core.admitted) == ("074e09", Release(), True, None)


def test_after_a_radio_link_failure_the_ue_updates_and_gets_its_bearers(wire):
    wire.release(failure=True)
    wire.connect()
    assert wire.names[-2:] == ["TRACKING_AREA_UPDATE_REQUEST", "TRACKING_AREA_UPDATE_ACCEPT"]
    assert (wire.commands[-1].bearers, wire.keys_agree) == ((5, 6), True)
    assert wire.close_loop().core.loop_closed


@pytest.mark.parametrize(("kept", "answer"), [({6}, "ACCEPT"), (set(), "REJECT")])
def test_an_update_tells_which_bearers_the_ue_has_kept(wire, kept, answer):
    wire.release(failure=True)
    wire.ue._sessions.bearers = set(kept)
    assert wire.connect().names[-1] == f"TRACKING_AREA_UPDATE_{answer}"
    assert wire.core.default_bearer == min(kept, default=None)


@pytest.mark.parametrize("ending", ["release", "failure", "detach"])
def test_a_fresh_network_gets_the_ue_of_an_earlier_run(ending):
    wire = Wire(MILENAGE, second_apn="ims", tau_after_attach=True)
    for _ in range(3):
        wire.wait(200)
        wire.page()
        assert wire.attach().close_loop().core.loop_closed
        assert (wire.keys_agree, wire.ue.bearers) == (True, {5, 6})
        assert ("AUTHENTICATION_FAILURE" in wire.names) == (wire.runs > 1)
        assert ("IDENTITY_REQUEST" in wire.names) == (wire.runs > 1 and ending == "detach")
        if ending == "detach":
            wire.carry(wire.core.detach(wire.now_ms))
        else:
            wire.release(failure=ending == "failure")
        wire.new_run()


def test_our_detach_brings_the_ue_back_with_its_guti(wire):
    wire.close_loop().carry(wire.core.detach(0))
    assert (wire.core.answered, wire.core.registered, wire.core.loop_closed, wire.connected) == (
        True,
        False,
        False,
        False,
    )
    assert wire.core.paging_identity == wire.usim.imsi
    assert wire.attach().keys_agree
    assert "IDENTITY_REQUEST" not in wire.names
    assert wire.last(Common.SECURITY_MODE_COMMAND)["HashMME"] == b""


def test_our_detach_without_an_answer(wire):
    wire.downlink = lambda pdu: None
    wire.carry(wire.core.detach(0))
    wire.wait(30_000)
    assert (wire.names.count("DETACH_REQUEST"), wire.core.answered, wire.core.registered) == (5, False, False)
    assert wire.connected is False
    wire.ue.released(failure=False)
    wire.downlink = lambda pdu: pdu
    wire.ue.paged(wire.ue.s_tmsi)
    assert wire.connect().last(Common.SERVICE_REJECT).number("Cause") == 10
    wire.attach()


@pytest.mark.parametrize("idle", [False, True])
@pytest.mark.parametrize(
    ("detach_type", "answers", "stays"), [(1, 1, False), (3, 1, False), (9, 0, False), (2, 1, True)]
)
def test_the_ue_detaches(wire, idle, detach_type, answers, stays):
    request = {"EPSDetachType": detach_type, "EPSID": IDENTITY}
    said = open_with(wire, Kind.DETACH_REQUEST, **request) if idle else wire.say(Kind.DETACH_REQUEST, **request)
    assert [each.kind for each in said] == [Kind.DETACH_ACCEPT] * answers
    assert (wire.core.registered, wire.connected) == (stays, stays and not idle)


def test_a_detach_that_cannot_be_verified_is_answered_and_not_obeyed(wire):
    wire.core.connected(None)
    request = messages.encode(Kind.DETACH_REQUEST, Direction.UPLINK, EPSDetachType=1, EPSID=IDENTITY)
    answer, release = wire.core.receive(request, 0)
    assert (answer.pdu.hex(), release, wire.core.registered) == ("0746", Release(), True)


def test_an_extended_service_request_for_packets(wire):
    open_with(wire, Kind.EXTENDED_SERVICE_REQUEST, ServiceType=8, MTMSI=elements.tmsi_identity(1))
    assert (wire.commands[-1].bearers, wire.commands[-1].key) == ((5, 6), wire.ue._security.current.as_key())


def test_cs_fallback_is_refused_and_the_test_goes_on(wire):
    (answer,) = wire.close_loop().say(Kind.EXTENDED_SERVICE_REQUEST, ServiceType=0, MTMSI=elements.tmsi_identity(1))
    assert (answer.plain.hex(), wire.core.loop_closed) == ("074e275b21", True)


@pytest.mark.parametrize(
    ("request_", "answer"),
    [
        ("076305190102aabb", "0762039910" + "11"),  # CP-DATA gets CP-ERROR
        ("0763021904", None),  # CP-ACK
        ("076901000100", "076061"),  # UPLINK GENERIC NAS TRANSPORT
        ("07ff", "076061"),
        ("0763", "076060"),
        ("074d00", "074e61"),  # CONTROL PLANE SERVICE REQUEST
        ("076061", None),
        ("0200e861", None),
        ("074a", None),
        ("0f81", None),
        ("0fff", None),
        ("07", None),
        ("5207ff", "5207e861"),
        ("0207d4050100" + "0109", "0207d520"),  # bearer resource allocation
        ("0207d6050100", "0207d720"),  # and modification
        ("0200d011", "0200d151"),  # PDN connectivity: no PTI
        ("5207d011", "0207d12b"),  # a bearer identity
        ("0207d0", "0207d160"),
        ("0207d051", "0207d11c"),  # non-IP
        ("0207d012", "0207d136"),  # handover
        ("0207d014", "0207d120"),  # emergency
        ("0207d209", "0207d32b"),  # PDN disconnect: no such bearer
    ],
)
def test_the_answer_to(wire, request_, answer):
    said = wire.close_loop().say_plain(bytes.fromhex(request_))
    assert [each.plain.hex() for each in said][:1] == ([answer] if answer else [])
    assert (wire.core.registered, wire.core.loop_closed, wire.connected) == (True, True, True)


def test_what_is_unprotected_unciphered_forged_or_replayed_is_discarded(wire):
    plain, context = bytes.fromhex("0207d011"), wire.ue._security.current
    detach = messages.encode(Kind.DETACH_REQUEST, Direction.UPLINK, EPSDetachType=1, EPSID=IDENTITY)
    unciphered, pdu = context.protect(plain, Header.INTEGRITY), context.protect(plain)
    for bad in plain, detach, unciphered, pdu[:-1] + bytes([pdu[-1] ^ 1]):
        assert wire.core.receive(bad, 0) == []
    assert len(wire.core.receive(pdu, 0)) == 1
    assert wire.core.receive(pdu, 0) == []


def test_the_ue_discards_likewise(wire):
    (command,) = wire.core.close_loop(1, 40, 0)
    for bad in bytes.fromhex("0f800003002800"), bytes.fromhex("075501"), command.pdu[:-1] + b"?":
        assert wire.ue.receive(bad) == []
    assert len(wire.ue.receive(command.pdu)) == 1
    assert wire.ue.receive(command.pdu) == []


def test_pdn_disconnect_but_not_of_the_last(wire):
    (order,) = wire.close_loop().say(Kind.PDN_DISCONNECT_REQUEST, pti=9, LinkedEPSBearerId=5)
    assert (order.plain.hex(), type(wire.commands[-1]), wire.ue.bearers) == ("5209cd24", ReleaseBearer, {6})
    assert (wire.core.default_bearer, wire.core.loop_closed) == (6, False)
    (reject,) = wire.say(Kind.PDN_DISCONNECT_REQUEST, pti=10, LinkedEPSBearerId=6)
    assert reject.plain.hex() == "020ad331"


def test_a_repeated_pdn_request_gets_the_same_bearer_which_is_dropped_if_never_accepted(wire):
    wire.downlink = lambda pdu: None
    first, second = (wire.say_plain(bytes.fromhex("0207d011"))[0].plain for _ in range(2))
    assert (first, [each.bearer for each in wire.of_type(SetUpBearer)]) == (second, [6, 7])
    wire.wait(40_000)
    assert (wire.commands[-1], wire.core.registered) == (ReleaseBearer(7, None), True)


def test_a_bearer_that_the_ue_refuses_is_released(wire):
    wire.say_plain(bytes.fromhex("0207d011"))  # its session management never asked with this PTI
    assert wire.commands[-1] == ReleaseBearer(7, None)


def test_there_are_eight_bearers(wire):
    wire.downlink = lambda pdu: None
    answers = [wire.say(Kind.PDN_CONNECTIVITY_REQUEST, pti=pti, PDNType=1, RequestType=1)[0] for pti in range(3, 10)]
    assert [each.bearer for each in answers] == [7, 8, 9, 10, 11, 12, 0]
    assert answers[-1].number("ESMCause") == 65


def test_an_apn_that_is_not_text_stays_out_of_the_log(wire):
    wire.downlink = lambda pdu: None
    (grant,) = wire.say(Kind.PDN_CONNECTIVITY_REQUEST, pti=3, PDNType=1, RequestType=1, APN=b"\x04\x1b[2J")
    assert grant["APN"] == b"\x08internet"
    assert all(line.isprintable() for line in wire.log)
