"""Wireshark's reading of every message that either end sends."""

import pytest

from sdrss.report.trace import Trace
from sdrss.signalling.nas.messages import Common
from sdrss.signalling.nr.nas.messages import MM, Kind
from tests import tshark
from tests.signalling.nas.wire import MILENAGE, STRANGER
from tests.signalling.nr.nas.wire import Wire


def eventful():
    wire = Wire(
        MILENAGE,
        starts_with="guti",
        sqn_ahead=True,
        tau_after_attach=True,
        pdn_type="ipv4v6",
        apn="lab.example",
        second_apn="ims",
    )
    wire.attach().close_loop()
    for payload in "2e0203d1", "2e0904d1", "2e0105c9", "2e0306c1ffff94", "2e0407c1ffff95", "2e0500c1ffff":
        wire.say_sm(payload)
    wire.say_plain(bytes.fromhex("7e0055"))
    wire.carry(wire.core.open_loop(0))
    wire.release()
    wire.page()
    wire.connect().release(failure=True)
    wire.connect().carry(wire.core.deactivate_test_mode(0))
    wire.carry(wire.core.detach(0))
    wire.attach().say(Kind.DEREGISTRATION_REQUEST_UE_ORIGINATING, NAS_KSI=0, DeregistrationType=1, ID=wire.ue._guti)
    return wire


@pytest.fixture(scope="module")
def wires():
    altered = Wire()
    altered.uplink = lambda pdu: pdu.replace(b"\x02\xa0\x20", b"\x02\xe0\x20")
    others = altered, Wire(starts_with="service_request"), Wire(card=STRANGER), Wire()
    return [eventful(), *(wire.connect() for wire in others)]


@pytest.fixture(scope="module")
def pcap(wires, tmp_path_factory):
    path = tmp_path_factory.mktemp("nas") / "plain.pcap"
    with Trace(path) as trace:
        for _, plain in (each for wire in wires for each in wire.trace):
            trace.plain(0, "nas-5gs" if plain[0] == MM else "nas-eps_plain", plain)  # only that one knows test control
    return path


def test_every_kind_of_message_is_read_without_complaint(wires, pcap):
    rows = tshark.fields(pcap, "_ws.col.Info", "_ws.expert.message")
    assert [complaint for _, complaint in rows] == [""] * sum(len(wire.trace) for wire in wires)
    read = " ".join(summary for summary, _ in rows).upper().replace("(", "").replace(")", "")
    assert {kind for kind in [*Kind, *Common] if kind.words not in read} == {Common.AUTHENTICATION_REJECT}


def test_the_protected_messages_are_read_without_complaint(wires, tmp_path):
    with Trace(tmp_path / "air.pcap") as trace:
        for pdu in (pdu for wire in wires for pdu in wire.air):
            trace.plain(0, "nas-5gs", pdu)
    assert tshark.broken(tmp_path / "air.pcap") == []


def test_the_fields_that_matter(pcap):
    expected = {
        "nas_5gs.mm.suci.msin": "0123456789",
        "nas_5gs.mm.suci.scheme_id": "0",
        "nas_5gs.mm.abba_contents": "0000",
        "nas_5gs.mm.nas_sec_algo_enc": "2",
        "nas_5gs.mm.nas_sec_algo_ip": "2",
        "nas_5gs.mm.rinmr": "1",
        "nas_5gs.mm.reg_res.res": "1",
        "nas_5gs.tac": "1",
        "nas_5gs.mm.sst": "1",
        "nas_5gs.nw_feat_sup.vops_3gpp": "1",
        "nas_5gs.mm.serv_type": "2",
        "nas_5gs.mm.re_reg_req": "1",
        "nas_5gs.sm.dqr": "1",
        "nas_5gs.sm.pf_type": "1",
        "nas_5gs.sm.qfi": "1,1",
        "nas_5gs.sm.5qi": "9",
        "nas_5gs.sm.pdu_addr_inf_ipv4": "192.0.2.1",
        "nas_5gs.cmn.dnn": "lab.example",
        "gsm_a.dtap.epc.ue_tl_a_ul_sdu_size": "40",
        "gsm_a.dtap.epc.ue_tl_a_drb": "0",  # DRB 1
    }
    columns = zip(*tshark.fields(pcap, *expected), strict=True)
    assert {name: next(filter(None, column), None) for name, column in zip(expected, columns, strict=True)} == expected
