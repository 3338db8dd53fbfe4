"""Wireshark's reading of every message that either end sends."""

import pytest

from sdrss.report.trace import Trace
from sdrss.signalling.lte.nas import elements
from sdrss.signalling.lte.nas.messages import Kind
from sdrss.signalling.nas.messages import Common
from tests import tshark
from tests.signalling.lte.nas.wire import Wire
from tests.signalling.nas.wire import MILENAGE, STRANGER

# These come only from networks and UEs other than ours.
NEVER_SENT = {"AUTHENTICATION_REJECT", "CONTROL_PLANE_SERVICE_REQUEST"}


def eventful():
    wire = Wire(
        MILENAGE,
        starts_with="guti",
        sqn_ahead=True,
        combined_attach=True,
        tau_after_attach=True,
        pdn_type="ipv4v6",
        apn="lab.example",
        second_apn="ims",
    )
    wire.attach().close_loop()
    wire.say(Kind.PDN_DISCONNECT_REQUEST, pti=3, LinkedEPSBearerId=6)
    wire.say(Kind.PDN_DISCONNECT_REQUEST, pti=4, LinkedEPSBearerId=5)
    wire.say(Kind.PDN_CONNECTIVITY_REQUEST, pti=5, PDNType=2, RequestType=1)
    wire.say(Kind.PDN_CONNECTIVITY_REQUEST, pti=6, PDNType=5, RequestType=1)
    wire.say(Kind.BEARER_RESOURCE_ALLOCATION_REQUEST, pti=7, LinkedEPSBearerId=5, TFAggregate=b"\x40", EPSQoS=b"\x09")
    wire.say(Kind.BEARER_RESOURCE_MODIFICATION_REQUEST, pti=8, LinkedEPSBearerId=5, TFAggregate=b"\x40")
    wire.say(Kind.EXTENDED_SERVICE_REQUEST, ServiceType=0, MTMSI=elements.tmsi_identity(1))
    wire.say(Kind.UPLINK_NAS_TRANSPORT, NASContainer=bytes.fromhex("0901020601"))
    wire.say(Kind.TRACKING_AREA_UPDATE_COMPLETE)
    wire.say_plain(bytes.fromhex("0751"))
    wire.say_plain(bytes.fromhex("0200dc"))
    wire.carry(wire.core.open_loop(0))
    wire.release()
    wire.page()
    wire.connect().carry(wire.core.deactivate_test_mode(0))
    wire.carry(wire.core.detach(0))
    wire.attach().send(wire.ue._detach())
    return wire


@pytest.fixture(scope="module")
def wires():
    altered = Wire()
    altered.uplink = lambda pdu: pdu.replace(b"\x02\xa0\x20", b"\x02\xe0\x20")
    others = altered, Wire(starts_with="tau"), Wire(starts_with="service_request"), Wire(card=STRANGER)
    return [eventful(), *(wire.connect() for wire in others)]


@pytest.fixture(scope="module")
def pcap(wires, tmp_path_factory):
    path = tmp_path_factory.mktemp("nas") / "plain.pcap"
    with Trace(path) as trace:
        for wire in wires:
            for _, plain in wire.trace:
                # The dissector of plain messages does not know SERVICE REQUEST's header.
                trace.plain(0, "nas-eps" if plain[0] == 0xC7 else "nas-eps_plain", plain)
    return path


def test_every_kind_of_message_is_read_without_complaint(wires, pcap):
    names = [name for wire in wires for name in wire.names]
    assert {kind.name for kind in [*Kind, *Common]} - set(names) == NEVER_SENT
    rows = tshark.fields(pcap, "_ws.col.Info", "_ws.expert.message")
    assert [complaint for _, complaint in rows] == [""] * len(names)
    for name, (summary, _) in zip(names, rows, strict=True):
        assert name is None or name.replace("_", " ") in summary.upper()


def test_the_protected_messages_are_read_without_complaint(wires, tmp_path):
    with Trace(tmp_path / "air.pcap") as trace:
        for pdu in (pdu for wire in wires for pdu in wire.air):
            trace.plain(0, "nas-eps", pdu)
    assert tshark.broken(tmp_path / "air.pcap", preferences=[tshark.NO_NAS_GUESS]) == []


def test_the_fields_that_matter(pcap):
    expected = {
        "e212.imsi": "001010123456789",
        "nas_eps.emm.toc": "2",
        "nas_eps.emm.toi": "2",
        "nas_eps.emm.EPS_attach_result": "2",
        "nas_eps.emm.tai_tac": "1",
        "nas_eps.emm.mme_grp_id": "32770",
        "nas_eps.esm.pdn_ipv4": "192.0.2.5",
        "nas_eps.esm.qci": "9",
        "gsm_a.gm.sm.apn": "lab.example",
        "gsm_a.dtap.epc.ue_tl_mode": "0",
        "gsm_a.dtap.epc.ue_tl_a_ul_sdu_size": "40",
        "gsm_a.dtap.epc.ue_tl_a_drb": "0",  # DRB 1
    }
    columns = zip(*tshark.fields(pcap, *expected), strict=True)
    assert {name: next(filter(None, column), None) for name, column in zip(expected, columns, strict=True)} == expected
