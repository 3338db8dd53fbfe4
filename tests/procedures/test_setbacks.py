"""A UE that leaves, or gives up what the test needs, is never failed for it."""

import json
from unittest import mock

import pytest

import sdrss
from sdrss.procedures.preamble import Preamble
from sdrss.procedures.procedure import Procedure
from sdrss.signalling.lte.nas import messages as eps
from sdrss.signalling.nr.nas import messages as five_gs
from sdrss.ue.nas import UeNas
from sdrss.ue.nr.mac import NrMac
from sdrss.ue.nr.nas.sessions import transport
from sdrss.ue.nr.stack import NrStack
from sdrss.ue.stack import Stack
from tests import loopback
from tests.procedures.nr.carriers import FDD, carrier, register, run

BLER = "nr-5.2.2.1.5_1-1-1"
GIVING_UP = {
    "lte-8.7.1-1": ({}, lambda: eps.uplink(eps.Kind.PDN_DISCONNECT_REQUEST, pti=9, LinkedEPSBearerId=5)),
    "nr-5.5A": (
        {"ue.nr_carriers": FDD},
        lambda: transport(five_gs.uplink(five_gs.Kind.PDU_SESSION_RELEASE_REQUEST, bearer=1, pti=9), 1),
    ),
}


def spy(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


def silent_once(called):
    render = NrMac.render
    return mock.patch.object(NrMac, "render", lambda *arguments: None if called() else render(*arguments))


@pytest.mark.parametrize("test", GIVING_UP)
def test_a_ue_that_gives_up_the_looped_bearer_ends_the_measurement(test):
    settings, request = GIVING_UP[test]
    waiting = [request()]

    def tick(nas, now_ms):
        return nas._protected([waiting.pop()]) if count.called and waiting else []

    with spy(Procedure, "count") as count, mock.patch.object(UeNas, "tick", tick):
        result = loopback.attach(test, 30, settings | {"virtual_ue.nas.second_apn": "ims"})
    assert (result.verdict, result.complete) == ("inconclusive", False)
    assert result.reasons[0].startswith("The UE gave up the bearer that the test uses. That was 0.0")


def test_a_ue_that_loses_its_link_does_not_fail_a_bler_test(tmp_path):
    with spy(Procedure, "count") as count, silent_once(lambda: count.called):
        result = loopback.run_nr(BLER, None, {}, out=tmp_path, pcap=True)
    assert (result.verdict, result.complete, result.bler.errors > 0) == ("inconclusive", False, True)
    assert result.reasons[0].startswith("Radio link failure")


def test_a_drain_too_short_to_show_a_lost_link_does_not_fail_the_ue():
    result = run(FDD, 2, {"virtual_ue.faults.lose_link_after_sdus": 4}, drain_ms=0)
    assert (result.verdict, result.complete, result.reasons[0][:18]) == ("inconclusive", False, "Radio link failure")


def test_a_ue_that_does_not_follow_to_other_carriers_is_told_of_them():
    settings = {"virtual_ue.nr_band_combinations": [[carrier(10)]], "radio.ue_timeout_s": 0.1}
    with (
        spy(Preamble, "leave") as leave,
        mock.patch.object(Preamble, "_briefly"),
        mock.patch.object(NrStack, "_idle", lambda *arguments: leave.called or Stack._idle(*arguments)),
        pytest.raises(sdrss.BenchError, match=r"^No UE answered.*The cells had started again"),
    ):
        register(FDD, settings=settings)


def test_a_ue_that_is_there_fails_a_bler_test_by_its_dtx(tmp_path):
    result = loopback.run_nr(BLER, None, {"virtual_ue.faults.miss_pdcch_every": 7}, out=tmp_path, pcap=True)
    assert (result.verdict, result.complete, result.carriers[0].dtx) == ("fail", True, result.bler.errors)


def test_a_connected_ue_that_is_lost_on_the_way_is_not_said_never_to_have_answered():
    wait = Preamble.wait
    with (
        mock.patch.object(Preamble, "wait", autospec=True, side_effect=lambda own, _: wait(own, bool)) as waited,
        silent_once(lambda: waited.called),
        pytest.raises(sdrss.BenchError, match=r"^Radio link failure.*it cannot come back"),
    ):
        run(FDD, 2)


def test_the_recordings_have_the_rnti_of_the_connection_that_was_tested(tmp_path):
    result = register(FDD, 1, {"virtual_ue.nr_band_combinations": [[carrier(10)]]}, out=tmp_path, record="uplink")
    stored = json.loads((tmp_path / "uplink0.sigmf-meta").read_text())["global"]
    assert stored["sdrss:rnti"] == 0x1236 and any("C-RNTI 0x1236" in each.text for each in result.steps)
    assert [each.air_seconds for each in result.steps if "on the air" in each.text] == [0, 0]
