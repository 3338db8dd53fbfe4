"""Wireshark's reading of the messages. It prints an enumerated value or an alternative as its position."""

import pytest

from sdrss.signalling.nr.rrc.codec import channel_of, encode
from sdrss.signalling.rrc import messages as m
from tests import tshark
from tests.signalling.nr.rrc.samples import BEARERS, CAPABILITIES, FDD_SIB1, MESSAGES, RECONFIGURATION, SETUP, SIB1

EXPECTED = {
    SIB1: {
        "trackingAreaCode": "000007",
        "locationAndBandwidth": "1099,1099",  # 273 PRBs from 0
        "n_TimingAdvanceOffset": "1",  # n25600
        "inOneGroup": "80",
        "ra_ResponseWindow": "5",  # sl20
        "nrofDownlinkSlots": "7",
        "nrofDownlinkSymbols": "6",
        "nrofUplinkSlots": "2",
        "nrofUplinkSymbols": "4",
        "searchSpaceId": "1",
        "sCS30KHZoneT_SCS15KHZhalfT_item": "2",
        "pucch_ResourceCommon": "11",
    },
    FDD_SIB1: {"locationAndBandwidth": "14025,14025", "n_TimingAdvanceOffset": "0", "ra_ResponseWindow": "4"},
    SETUP: {
        "pdsch_HARQ_ACK_Codebook": "1",  # dynamic
        "firstActiveDownlinkBWP_Id": "1",
        "searchSpaceId": "4,2,3",
        "pucch_ResourceCommon": "",
        "txConfig": "0",  # codebook
        "nrofSRS_Ports": "0",
        "resourceAllocation": "0,1",
        "betaOffsetACK_Index1": "11",
        "secondHopPRB": "272,271,270,269,268,267,266,265",
    },
    RECONFIGURATION: {
        "frequencyDomainResources": "fffffffffff8,f00000000000",  # 270 and 24 PRBs
        "startSymbolAndLength": "40,27,27,27,27,27,27,27,27,40",  # S 1 and L 13, or S 0 and L 14
        "bundleSize": "1,1",  # wideband
        "dmrs_AdditionalPosition": "1,1,1",
        "mcs_Table": "0",  # qam256
        "maxMIMO_Layers": "4,2",
        "nrofHARQ_ProcessesForPDSCH": "1",  # n4, on the SCell
        "row1": "80,80,80,80,80,80,80,80",  # k0 = 3
        "other": "04,10,04,10",  # k0 = 0 and 4
        "firstOFDMSymbolInTimeDomain": "12,6,10,6,10,12,12,6,10,6,10,12",
        "nrofRBs": ",".join(["276"] * 6 + ["28"] * 6),
        "slots40": "0,20,20,21,21,0",
        "scramblingID": ",".join(["5"] * 10),
        "qcl_Type": "2,0,2,0",  # type C, then type A
        "qcl_InfoPeriodicCSI_RS": "0,0,0,0,1,0,0,0,0,1",
        "absoluteFrequencyPointA": "530550",  # 2655 MHz less 150 subcarriers
        "absoluteFrequencySSB": "530970",  # 140 subcarriers above that
        "sCellDeactivationTimer": "",
    },
    BEARERS: {"pdcp_SN_SizeDL": "1", "sdap_HeaderUL": "1", "QFI": "1", "logicalChannelIdentity": "2,4"},
    m.SecurityModeCommand(1): {"cipheringAlgorithm": "2", "integrityProtAlgorithm": "2"},
    m.CapabilityEnquiry(2, (78, 7)): {"bandNR": "78,7"},
    m.CapabilityInformation(2, CAPABILITIES): {
        "maxNumberMIMO_LayersPDSCH": "1,0,0",
        "supportedModulationOrderDL": "5,4",
        "channelBW_90mhz": "0,0",
    },
}


@pytest.fixture(scope="module")
def dissected(tmp_path_factory):
    pdus = [(channel_of(each), encode(each)) for each in MESSAGES]
    trace = tshark.write_rrc(tmp_path_factory.mktemp("rrc") / "rrc.pcap", "nr-rrc", pdus)
    names = sorted({name for fields in EXPECTED.values() for name in fields})
    rows = tshark.fields(trace, "_ws.expert.message", *(f"nr-rrc.{name}" for name in names), where="nr-rrc")
    return [dict(zip(["complaints", *names], row, strict=True)) for row in rows]


def test_wireshark_finds_no_fault(dissected):
    assert [row["complaints"] for row in dissected] == [""] * len(MESSAGES)


@pytest.mark.parametrize("message", EXPECTED, ids=lambda message: type(message).__name__)
def test_wireshark_shows_the_tests_values(dissected, message):
    row = dissected[MESSAGES.index(message)]
    assert {name: row[name] for name in EXPECTED[message]} == EXPECTED[message]
