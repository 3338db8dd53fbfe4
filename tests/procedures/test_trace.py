"""Wireshark reads what a run sends and receives, and nothing that is saved gives away a key or a stranger."""

import stat

import pytest

import sdrss
from sdrss.config.usim import Usim
from sdrss.signalling.lte.nas.elements import imsi_identity
from sdrss.ue.lte.nas import EpsNas
from tests import loopback, tshark

K, OPC = "465b5ce8b199b49faa5f0a2ee238a6bc", "cd63cb71954a9f4e48a5994e37a02baf"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trace")
    settings = {"usim": {"algorithm": "milenage", "k": K, "opc": OPC}, "virtual_ue.nas.second_apn": "ims"}
    result = loopback.attach("lte-8.7.5.2.2-5", 3, settings, out=folder, keys=True)
    assert result.verdict == "pass"
    return result, folder / "trace.pcap", folder / "pdcp_lte_ue_keys"


def test_no_packet_is_malformed_with_or_without_the_keys(run):
    _, trace, keys = run
    assert tshark.broken(trace) == []
    assert tshark.broken(trace, keys=keys, preferences=tshark.USER_PLANE) == []


def test_it_shows_the_clauses_values(run):
    summary = tshark.details(run[1], where="lte_rrc || nas-eps")
    for field in (
        "transmissionMode: tm3",
        "transmissionMode-r10: tm3",
        "subframeAssignment: sa1",
        "specialSubframePatterns: ssp4",
        "cipheringAlgorithm: eea2",
        "Uplink PDCP SDU size in bits: 40",
        "Mobile Country Code (MCC): Unknown (1)",
    ):
        assert field.lower() in summary.lower()


def test_the_keys_verify_and_decipher_pdcp(run):
    result, trace, keys = run
    options = {"keys": keys, "preferences": tshark.USER_PLANE}
    assert len(tshark.values(trace, "pdcp-lte.mac", where="pdcp-lte.security-config.integrity == 2", **options)) > 15
    assert tshark.fields(trace, "frame.number", where="pdcp-lte.maci-wrong", **options) == []
    assert tshark.fields(trace, "frame.number", where="mac-lte && lte-rrc.rrcConnectionRelease_element", **options)
    down, up = (
        tshark.values(trace, "pdcp-lte.user-data", where=f"mac-lte.direction == {d}", **options) for d in (1, 0)
    )
    assert len(down) == result.counters.dl_pdcp
    assert [sdu[:10] for sdu in down] == up


def test_the_keys_are_in_their_own_file_alone(run):
    _, trace, keys = run
    assert stat.S_IMODE(keys.stat().st_mode) == 0o600
    secrets = [K, OPC, *keys.read_text().replace('"', "").strip().split(",")[1:]]
    text, octets = trace.with_name("result.json").read_text(), trace.read_bytes()
    assert [key for key in secrets if key in text or bytes.fromhex(key) in octets] == []


def test_a_stranger_is_turned_away_and_not_recorded(tmp_path):
    stranger = "262019876543210"
    nas = EpsNas(Usim(imsi=stranger))
    with pytest.raises(sdrss.BenchError, match=r"usim\.imsi"):
        loopback.attach("lte-8.7.1-3A", 1, nas=nas, out=tmp_path, pcap=True)
    assert sorted(file.name for file in tmp_path.iterdir() if not file.name.startswith("result.")) == ["trace.pcap"]
    assert stranger not in (tmp_path / "result.json").read_text()
    assert imsi_identity(stranger)[2:] not in (tmp_path / "trace.pcap").read_bytes()
    assert tshark.fields(tmp_path / "trace.pcap", "frame.number", where="mac-lte.rnti-type == 3 || nas-eps") == []


def test_old_keys_go_aside_with_their_trace(tmp_path):
    for name in ("trace.pcap", "trace.1.pcap", "pdcp_nr_ue_keys"):
        (tmp_path / name).write_text(name)
    loopback.run("lte-8.7.1-1", 1, {"procedure.drain_ms": 0}, out=tmp_path, pcap=True)
    assert [each.name for each in tmp_path.glob("pdcp*")] == ["pdcp_nr_ue_keys.2"]
    assert (tmp_path / "trace.2.pcap").read_text() == "trace.pcap"
