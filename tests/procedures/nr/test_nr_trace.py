"""Wireshark reads an NR run from the MIB to the looped SDUs, and finds the tests' parameters in it."""

import pytest

import sdrss
from sdrss.config.usim import Usim
from sdrss.ue.nr.nas import FiveGsNas
from tests import tshark
from tests.procedures.nr.carriers import FDD, carrier, register

# 38.101-4 Table 5.5A-1
COMMON = [
    "dmrs-TypeA-Position: pos2",
    "ssb-PeriodicityServingCell: ms20",
    "firstActiveDownlinkBWP-Id: 1",
    "cce-REG-MappingType: nonInterleaved",
    "dci-Formats: formats0-1-And-1-1",
    "aggregationLevel8: n1",
    "startSymbolAndLength: 40",  # S = 1, L = 13
    "resourceAllocation: resourceAllocationType0",
    "bundleSize: wideband",
    "dmrs-AdditionalPosition: pos1",
    "pdsch-HARQ-ACK-Codebook: dynamic",
    "qcl-Type: typeC",
    "trs-Info: true",
    "firstOFDMSymbolInTimeDomain: 12",
    "cipheringAlgorithm: nea2",
    "pdcp-SN-SizeDL: len18bits",
    "Uplink PDCP SDU size in bits: 40",
    "Protection scheme Id: NULL scheme",
]
RUNS = {
    "FDD": (
        [carrier(10, 15, "FDD", 2, 8)],
        ["freqBandIndicatorNR: 7", "carrierBandwidth: 52", "subcarrierSpacing: kHz15", "slots20: 10", "slots20: 11"],
        ["nrofHARQ-ProcessesForPDSCH: n4", "mcs-Table: qam256", "maxMIMO-Layers: 2", "dl-DataToUL-ACK item: 2"],
    ),
    "TDD": (
        [carrier(20, 30, "TDD", 4, 6)] * 2,
        ["freqBandIndicatorNR: 78", "carrierBandwidth: 51", "subcarrierSpacing: kHz30", "slots40: 20", "slots40: 21"],
        ["nrofDownlinkSlots: 7", "nrofDownlinkSymbols: 6", "nrofUplinkSlots: 2", "nrofUplinkSymbols: 4"],
        ["sCellIndex: 1", "maxMIMO-Layers: 4", "dl-DataToUL-ACK item: 8", "format: format3"],
    ),
}
WITH_KEYS = "mac-nr.lcid_to_drb_mapping_source:From configuration protocol", *tshark.NR_USER_PLANE


@pytest.fixture(scope="module", params=RUNS)
def run(request, tmp_path_factory):
    folder, (carriers, *fields) = tmp_path_factory.mktemp("trace"), RUNS[request.param]
    result = register(carriers, 1, {"virtual_ue.nas.second_apn": "ims"}, out=folder, keys=True)
    assert result.verdict == "pass"
    options = {"keys": folder / "pdcp_nr_ue_keys", "preferences": WITH_KEYS}
    return result, folder / "trace.pcap", options, [each for line in fields for each in line]


def test_no_packet_is_malformed_with_or_without_the_keys(run):
    _, trace, options, _ = run
    assert tshark.broken(trace) == tshark.broken(trace, **options) == []


def test_it_shows_the_tests_values(run):
    _, trace, _, fields = run
    text = tshark.details(trace, where="nr-rrc || nas-5gs || nas-eps || mac-nr.rar")
    assert [field for field in [*COMMON, *fields, "Temporary C-RNTI: 0x1234"] if field not in text] == []


def test_the_keys_verify_and_decipher_pdcp(run):
    result, trace, options, _ = run
    names = "mac-nr.direction", "pdcp-nr.user-data", "pdcp-nr.maci-wrong", "nr-rrc.rrcRelease_element"
    packets = tshark.fields(trace, *names, where="pdcp-nr", **options)
    up, down = (
        [sdu[:10] for way, sdus, *_ in packets if way == own and sdus for sdu in sdus.split(",")] for own in "01"
    )
    assert up == down and len(up) == result.counters.dl_pdcp > 0
    assert not any(wrong for *_, wrong, _ in packets) and any(release for *_, release in packets)


def test_a_stranger_is_turned_away_and_not_recorded(tmp_path):
    stranger = "001019876543210"
    with pytest.raises(sdrss.BenchError, match=r"usim\.imsi"):
        register(FDD, 1, {"radio.ue_timeout_s": 0.3}, nas=FiveGsNas(Usim(imsi=stranger)), out=tmp_path, pcap=True)
    assert stranger not in (tmp_path / "result.json").read_text()
    assert bytes.fromhex("8967452301") not in (tmp_path / "trace.pcap").read_bytes()
    assert tshark.fields(tmp_path / "trace.pcap", "frame.number", where="mac-nr.rnti-type == 3 || nas-5gs") == []
