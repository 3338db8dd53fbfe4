"""All that may happen once the UE has registered."""

import pytest

from sdrss.signalling.nas import loop_setup
from sdrss.signalling.nas.commands import Release, ReleaseBearer, SetUpBearer, SetUpContext
from sdrss.signalling.nas.messages import Common
from sdrss.signalling.nr.nas import elements
from sdrss.signalling.nr.nas.messages import Kind
from tests.signalling.nas.wire import MILENAGE
from tests.signalling.nr.nas.wire import Wire


@pytest.fixture
def wire():
    return Wire(second_apn="ims").attach()


def test_the_loop_is_closed_on_an_nr_drb_and_opened(wire):
    assert (wire.close_loop().core.loop_closed, wire.ue.loop) == (True, {1: 40})
    assert wire.last(Common.CLOSE_UE_TEST_LOOP).plain.hex() == "0f800003002820"
    assert loop_setup.decode(loop_setup.encode({1: 40}), nr=True) == {}
    wire.carry(wire.core.open_loop(0))
    wire.carry(wire.core.deactivate_test_mode(0))
    assert (wire.core.answered, wire.core.loop_closed, wire.ue.loop, wire.ue.test_mode) == (True, False, None, False)


@pytest.mark.parametrize(("failure", "accept"), [(False, "SERVICE_ACCEPT"), (True, "REGISTRATION_ACCEPT")])
def test_a_new_connection_brings_back_the_sessions_with_a_new_key(wire, failure, accept):
    wire.close_loop().release(failure)
    wire.page()
    context = wire.connect().commands[-1]
    assert (wire.names[-1], context.bearers, wire.keys_agree, wire.core.loop_closed) == (accept, (1, 2), True, False)
    assert len({each.key for each in wire.of_type(SetUpContext)}) == 2
    assert wire.close_loop().core.loop_closed


def test_a_periodic_registration_tells_in_its_container_which_sessions_the_ue_has(wire):
    wire.release(failure=True)
    status = {"PDUSessStat": b"\x04\x00", "ULDataStat": b"\x0c\x00"}
    wire.ue._update = lambda: wire.ue._registration("update", elements.PERIODIC, **status)
    accept = wire.connect().last(Kind.REGISTRATION_ACCEPT)
    assert b"\x50\x02\x04\x00" not in next(pdu for pdu in wire.air if pdu[1] == 1)
    assert (accept["PDUSessStat"].hex(), accept["PDUSessReactResult"].hex()) == ("0400", "0800")
    assert (wire.of_type(SetUpContext)[-1].bearers, wire.core.default_bearer) == ((2,), 2)


def test_a_replayed_service_request_is_rejected_and_changes_nothing(wire):
    wire.release()
    wire.page()
    request = wire.connect().air[-2]
    wire.core.connected(None)
    answer, release = wire.core.receive(request, 0)
    assert (answer.pdu.hex(), release, wire.core.registered, wire.core.admitted) == ("7e004d09", Release(), True, None)


def test_the_initial_message_is_valid_even_if_the_ue_was_not_told_of_the_release(wire):
    wire.core.connected(None)
    wire.send(wire.ue.initial_message())
    assert (wire.names[-1], wire.keys_agree) == ("SERVICE_ACCEPT", True)


@pytest.mark.parametrize("ending", ["failure", "detach"])
def test_a_fresh_network_gets_the_ue_of_an_earlier_run(ending):
    wire = Wire(MILENAGE).attach()
    wire.carry(wire.core.detach(0)) if ending == "detach" else wire.release(failure=True)
    wire.new_run()
    assert wire.attach().close_loop().core.loop_closed


def test_our_deregistration_brings_the_ue_back_with_a_request_that_we_can_open(wire):
    wire.carry(wire.core.detach(0))
    assert (wire.core.answered, wire.core.paging_identity, wire.connected) == (True, None, False)
    assert wire.attach().keys_agree
    assert ("IDENTITY_REQUEST" in wire.names, wire.last(Kind.REGISTRATION_REQUEST)["Cap"]) == (False, b"\0")
    assert wire.last(Common.SECURITY_MODE_COMMAND)["Add5GSecInfo"] == b""


@pytest.mark.parametrize(("leaving", "answers", "stays"), [(1, 1, False), (3, 1, False), (9, 0, False), (2, 1, True)])
def test_the_ue_deregisters(wire, leaving, answers, stays):
    wire.downlink = lambda pdu: None
    said = wire.say(Kind.DEREGISTRATION_REQUEST_UE_ORIGINATING, DeregistrationType=leaving, ID=wire.ue._guti)
    assert [each.kind for each in said] == [Kind.DEREGISTRATION_ACCEPT_UE_ORIGINATING] * answers
    assert (wire.core.registered, wire.connected) == (stays, stays)


@pytest.mark.parametrize(
    ("request_", "answer"),
    [
        ("7e00ff", "7e006461"),
        ("7e0067", "7e006460"),
        ("7e006461", None),
        ("7e00670200020901", None),  # a short message
        ("2e0301c1ffff", "7e006461"),  # 5GSM outside its transport
        ("0f81", None),
        ("7e00", None),
    ],
)
def test_the_answer_to(wire, request_, answer):
    said = wire.close_loop().say_plain(bytes.fromhex(request_))
    assert ([each.plain.hex() for each in said], wire.core.loop_closed) == ([answer] if answer else [], True)


@pytest.mark.parametrize(
    ("request_", "request_type", "answer"),
    [
        ("2e0300c1ffff", 1, "2e0300c351"),  # no PTI
        ("2e0007c1ffff", 1, "2e0007c32b"),  # no session identity
        ("2e0307c1ff", 1, "2e0307c360"),
        ("2e0307c1ffff97", 1, "2e0307c31c"),  # a reserved type
        ("2e0307c1ffff", 2, "2e0307c336"),  # a transfer from elsewhere
        ("2e0307c1ffff", 3, "2e0307c320"),  # emergency
        ("2e0107c9", None, "2e0107ca20"),  # modification
        ("2e0907d1", None, "2e0907d22b"),
        ("2e0107ff", None, "2e0107d661"),
        ("2e0107d661", None, None),
        ("2e0107d4", None, None),
    ],
)
def test_the_session_management_answer_to(wire, request_, request_type, answer):
    said = wire.close_loop().say_sm(request_, RequestType=request_type)
    assert ([each.plain.hex() for each in said], wire.core.loop_closed) == ([answer] if answer else [], True)


@pytest.mark.parametrize(("element", "granted", "address"), [("", 1, 5), ("94", 4, 0), ("95", 5, 0), ("96", 3, 13)])
def test_each_type_of_session_is_granted(wire, element, granted, address):
    (accept,) = wire.say_sm("2e0307c1ffff" + element, DNN=b"\x04\x1b[2J")
    assert (accept.number("PDUSessType"), len(accept["PDUAddress"]), accept["DNN"]) == (
        granted,
        address,
        b"\x08internet",
    )


def test_a_session_is_released_with_its_loop(wire):
    (order,) = wire.close_loop().say_sm("2e0109d1")
    assert (order.plain.hex(), type(wire.commands[-1]), wire.ue.bearers) == ("2e0109d324", ReleaseBearer, {2})
    assert (wire.core.default_bearer, wire.core.loop_closed, wire.core._link.awaited) == (2, False, [])


def test_a_repeated_request_keeps_its_session_and_a_new_one_replaces_it(wire):
    wire.close_loop().commands.clear()
    wire.say_sm("2e0101c1ffff91")
    assert (wire.of_type(SetUpBearer), wire.core.loop_closed) == ([], True)
    wire.say_sm("2e0109c1ffff91")
    assert (wire.commands[1], wire.commands[2].bearer, wire.core.loop_closed) == (ReleaseBearer(1, None), 1, False)


def test_there_are_eight_sessions(wire):
    answers = [wire.say_sm(f"2e{identity:02x}07c1ffff")[0] for identity in range(3, 10)]
    assert [each.number("Cause") for each in answers] == [0] * 6 + [26]
