import logging
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import get_args, get_origin

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.signalling.lte.rrc import messages as lte
from sdrss.signalling.lte.rrc.codec import channel_of, decode, encode
from sdrss.signalling.rrc import asn1
from sdrss.signalling.rrc import messages as m
from sdrss.signalling.rrc.messages import LogicalChannel, MalformedMessage, Unhandled
from tests import tshark
from tests.signalling.lte.rrc.samples import AGGREGATED, DRB, MESSAGES, RECONFIGURATION, SIB1, SIB2, STRATEGIES


def round_trip(message):
    return decode(channel_of(message), encode(message))


def fields_of(message):
    """As pycrate has them, inside the critical extension."""
    value = asn1.LTE.decode(f"{channel_of(message).value}-Message", encode(message))
    return value, value["message"][1][1]["criticalExtensions"][1][1]


def test_every_kind_survives_the_codec_and_pickling():
    assert set(map(type, MESSAGES)) == {get_origin(each) or each for each in get_args(lte.Message)}
    for message in MESSAGES:
        assert round_trip(message) == message == pickle.loads(pickle.dumps(message))


@pytest.mark.parametrize("kind", STRATEGIES)
@given(data=st.data())
def test_round_trip(kind, data):
    message = data.draw(STRATEGIES[kind])
    assert round_trip(message) == message


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (m.ConnectionRequest(0x123456789A), "5123456789a6"),
        (m.SecurityModeCommand(0), "300220"),
        (m.SecurityModeComplete(0), "2800"),
        (m.CapabilityEnquiry(0), "380000"),
        (m.ReconfigurationComplete(1), "1200"),
        (m.ConnectionRelease(), "2802"),
    ],
)
def test_known_bytes(message, expected):
    assert encode(message).hex() == expected


def test_padding_is_ignored():
    assert decode(LogicalChannel.BCCH_DL_SCH, encode(SIB1) + bytes(9)) == SIB1


def test_broadcasts_fit_three_prbs_at_a_low_code_rate():
    for message in MESSAGES:
        if isinstance(message, lte.Sib1 | lte.Sib2 | m.Paging):
            assert 8 * len(encode(message)) + 24 < 0.45 * 720  # the bits of 3 PRBs after three control symbols


def test_a_drb_carries_the_ues_half_of_rlc():
    (drb,) = round_trip(RECONFIGURATION).drbs
    assert (drb.uplink.poll_pdu, drb.uplink.t_poll_retransmit_ms) == (16, DRB.uplink.t_poll_retransmit_ms)
    assert (drb.downlink.t_status_prohibit_ms, drb.downlink.t_reordering_ms) == (5, DRB.downlink.t_reordering_ms)


@pytest.mark.parametrize("feedback", ["fdd", "bundling", "multiplexing"])
def test_a_plain_configuration_is_all_of_release_8(feedback):
    _, fields = fields_of(m.Reconfiguration(0, lte.Dedicated(3, feedback=feedback), True, (DRB,)))
    assert not any(mark in str(fields) for mark in ("-r1", "-v1", "-r9", "-v9", "nonCriticalExtension"))
    assert ("tdd-AckNackFeedbackMode" in str(fields)) == (feedback != "fdd")


def test_a_pucch_format_takes_the_place_of_the_tdd_feedback_mode():
    assert "tdd-AckNackFeedbackMode" not in str(fields_of(RECONFIGURATION))


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (replace(SIB1, plmn="001"), "plmn"),
        (replace(SIB1, tac=1 << 16), "tac"),
        (replace(SIB2, reference_power_dbm=51), "referenceSignalPower"),
        (m.ConnectionSetup(0, AGGREGATED), "cannot add SCells"),
        (m.ConnectionSetup(0, lte.Dedicated(p_a_db=-2)), "p_a_db"),
        (m.ConnectionSetup(0, lte.Dedicated(5)), "transmission_mode"),
        (m.ConnectionSetup(0, lte.Dedicated(max_harq_tx=9)), "maxHARQ-Tx"),
        (replace(SIB1, band=257), "freqBandIndicator-v9e0"),
        (m.ConnectionRelease(4), "TransactionIdentifier"),
        (m.CapabilityEnquiry(0, tuple(range(1, 18))), "requestedFrequencyBands"),
    ],
)
def test_what_rrc_cannot_signal_is_refused(message, words):
    with pytest.raises(ValueError, match=words):
        encode(message)


@pytest.mark.parametrize(
    ("channel", "pdu", "name"),
    [
        (LogicalChannel.UL_DCCH, "08003228", "measurementReport"),
        (LogicalChannel.UL_DCCH, "3800", "ueCapabilityInformation"),  # with no container
        (LogicalChannel.UL_DCCH, "11", "rrcConnectionReconfigurationComplete"),  # critically extended
        (LogicalChannel.DL_DCCH, "300020", "securityModeCommand"),  # EEA0
        (LogicalChannel.PCCH, "80", "messageClassExtension"),
    ],
)
def test_other_messages_are_named(channel, pdu, name):
    assert decode(channel, bytes.fromhex(pdu)) == Unhandled(name)


def test_a_reconfiguration_is_not_understood_in_part():
    value, fields = fields_of(RECONFIGURATION)
    fields["radioResourceConfigDedicated"]["physicalConfigDedicated"]["cif-Presence-r10"] = True
    pdu = asn1.LTE.encode("DL-DCCH-Message", value)
    assert decode(LogicalChannel.DL_DCCH, pdu) == Unhandled("rrcConnectionReconfiguration")


def test_a_message_cut_short_or_too_long_is_malformed():
    pdu = encode(RECONFIGURATION)
    for bad in (*(pdu[:length] for length in range(len(pdu))), pdu + bytes(8188)):
        with pytest.raises(MalformedMessage):
            decode(LogicalChannel.DL_DCCH, bad)


def test_damaged_messages_raise_one_error_quietly_and_leave_no_trace(capsys, caplog):
    caplog.set_level(logging.DEBUG)
    rng = random.Random(1)
    outcomes = set()
    for message in MESSAGES:
        pdu = encode(message)
        for _ in range(100):
            damaged = bytearray(pdu + rng.randbytes(rng.choice([0, 40])))
            for _ in range(rng.randint(1, 3)):
                damaged[rng.randrange(len(pdu))] ^= 1 << rng.randrange(8)
            try:
                outcomes.add(isinstance(decode(channel_of(message), damaged), Unhandled))
            except MalformedMessage:
                outcomes.add(None)
        assert round_trip(message) == message
    assert outcomes == {True, False, None}
    assert not caplog.records
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("channel", LogicalChannel)
@given(pdu=st.binary(max_size=200))
def test_any_bytes_decode_or_are_malformed(channel, pdu):
    try:
        message = decode(channel, pdu)
    except MalformedMessage:
        return
    assert isinstance(message, Unhandled) or channel_of(message) == channel


def test_threads_do_not_disturb_each_other():
    messages = [replace(RECONFIGURATION, nas=(bytes([n]),)) for n in range(60)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(round_trip, messages)) == messages
    finally:
        sys.setswitchinterval(interval)


def test_pycrate_is_imported_only_when_needed():
    script = "import sys, sdrss.signalling.lte.rrc.codec; sys.exit('pycrate_asn1dir.RRCLTE' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


def test_paging_occasion():
    assert lte.paging_occasion("001010123456789", tdd=False) == (21, 9)
    assert lte.paging_occasion("001010000000032", tdd=True) == (0, 0)


def write_pcap(path, messages):
    return tshark.write_rrc(path, "lte-rrc", [(channel_of(each), encode(each)) for each in messages])


def test_wireshark_finds_no_fault(tmp_path):
    trace = write_pcap(tmp_path / "rrc.pcap", MESSAGES)
    assert tshark.fields(trace, "_ws.expert.message", where="lte_rrc") == [("",)] * len(MESSAGES)


def test_wireshark_shows_the_clauses_values(tmp_path):
    """tshark prints an enumerated value as its position."""
    expected = {
        "transmissionMode": "2",  # tm3
        "transmissionMode_r10": "2,2",
        "n2TxAntenna_tm3": "80",  # '10'
        "codebookSubsetRestriction_r10": "80,80",
        "subframeAssignment": "1,1",  # sa1, in SIB1 and for the TDD SCell
        "specialSubframePatterns": "4,4",  # ssp4
        "cipheringAlgorithm": "2",  # eea2
        "integrityProtAlgorithm": "2",
        "altCQI_Table_r12": "0,0,0",  # allSubframes
        "p_a": "2,2,2",  # dB-3
        "sCellIndex_r10": "1,2",
        "dl_CarrierFreq_r10": "40818,65535",
        "dl_CarrierFreq_v1090": "66786",
        "n3PUCCH_AN_List_r13_item": "4,5,6,7",
        "rootSequenceIndex": "22",
    }
    trace = write_pcap(tmp_path / "rrc.pcap", [SIB1, SIB2, m.SecurityModeCommand(0), RECONFIGURATION])
    columns = zip(*tshark.fields(trace, *(f"lte-rrc.{name}" for name in expected)), strict=True)
    assert {name: ",".join(filter(None, texts)) for name, texts in zip(expected, columns, strict=True)} == expected
