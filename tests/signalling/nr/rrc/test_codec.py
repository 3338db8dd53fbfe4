import logging
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from typing import get_args, get_origin

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.coreset import Coreset, SearchSpace
from sdrss.phy.nr.downlink.ssb import SsbConfig
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nr.rrc import messages as nr
from sdrss.signalling.nr.rrc.codec import channel_of, decode, encode, summarise_sib1
from sdrss.signalling.nr.rrc.common_codec import write_uplink_bwp
from sdrss.signalling.nr.rrc.uplink_codec import write_uplink
from sdrss.signalling.rrc import asn1
from sdrss.signalling.rrc import messages as m
from sdrss.signalling.rrc.messages import LogicalChannel, MalformedMessage, Unhandled
from tests.signalling.nr.rrc.samples import DRB, FIRST, FULL, MESSAGES, RECONFIGURATION, SCELL, SETUP, SIB1, STRATEGIES


def round_trip(message):
    return decode(channel_of(message), encode(message))


def with_cell(**changes):
    return m.Reconfiguration(0, replace(FULL, pcell=replace(FULL.pcell, **changes)))


def with_pucch(**changes):
    return m.Reconfiguration(0, replace(FULL, pucch=replace(FULL.pucch, **changes)))


def with_scell(**changes):
    return m.Reconfiguration(0, replace(FULL, scells=(replace(SCELL, **changes),)))


def test_every_kind_survives_the_codec_and_pickling():
    assert set(map(type, MESSAGES)) == {get_origin(each) or each for each in get_args(nr.Message)}
    for message in MESSAGES:
        assert round_trip(message) == message == pickle.loads(pickle.dumps(message))


@pytest.mark.parametrize("kind", STRATEGIES)
@settings(max_examples=25)
@given(data=st.data())
def test_any_values_survive(kind, data):
    message = data.draw(STRATEGIES[kind])
    assert round_trip(message) == message


def test_the_messages_before_a_connection_fit_their_blocks():
    assert {len(encode(each)) for each in MESSAGES if channel_of(each) is LogicalChannel.UL_CCCH} == {6}
    assert len(encode(SETUP)) <= 270


def test_an_identity_is_split_between_the_request_and_the_completion():
    identity = STmsi(0xABCD, 0x01020304)
    assert round_trip(m.ConnectionRequest(identity)).identity == STmsi(0x4D, 0x01020304)
    assert round_trip(m.ConnectionRequest(2**40 - 1)).identity == 2**39 - 1
    value = asn1.NR.decode("UL-DCCH-Message", encode(m.ConnectionSetupComplete(0, b"")))
    fields = value["message"][1][1]["criticalExtensions"][1]
    fields["ng-5G-S-TMSI-Value"] = ("ng-5G-S-TMSI", (0xABCD01020304, 48))
    assert decode(LogicalChannel.UL_DCCH, asn1.NR.encode("UL-DCCH-Message", value)).s_tmsi_part_2 == 0xABCD >> 7


def test_an_scells_block_is_given_its_place():
    assert round_trip(with_scell(ssb=SsbConfig(pdcch_config_sib1=6))) == with_scell(ssb=SsbConfig(24))


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (replace(SIB1, tac=2**24), "tac"),
        (replace(SIB1, plmn="1"), "plmn"),
        (replace(SIB1, uplink_point_a=500_000), "either a TDD pattern"),
        (replace(SIB1, tdd=replace(SIB1.tdd, uplink_symbols=2)), "TDD pattern"),
        (m.Paging(("001010123456789",)), "IMSI"),
        (m.CapabilityEnquiry(0), "at least one band"),
        (m.ConnectionSetup(0, FULL), "cannot add SCells"),
        (m.ConnectionSetup(0, replace(FIRST, k1=(16,))), "dl-DataToUL-ACK"),
        (m.Reconfiguration(0, drbs=(replace(DRB, lcid=9),)), "logical channel 4"),
        (m.DlInformationTransfer(bytes(9000)), "can have 9000"),
        (with_cell(harq_processes=5), "nrofHARQ"),
        (with_cell(mcs_table="precoded_qam64"), "mcs_table"),
        (with_cell(coreset=Coreset(24, first_prb=1)), "multiple of 6"),
        (with_cell(space=SearchSpace((0, 0, 7, 0, 0))), "aggregationLevel4"),
        (with_cell(space=SearchSpace((0, 0, 1, 0, 0), common=True)), "must not be common"),
        (with_cell(time_allocations=(TimeAllocation(2, 13),)), "within the slot"),
        (with_pucch(group_hopping="enable"), "group hopping"),
        (with_pucch(hopping_id=3), "identities"),
        (with_scell(carrier=Carrier(25, centre_hz=2_655_000_001)), "no NR-ARFCN"),
    ],
)
def test_what_rrc_cannot_signal_is_refused(message, words):
    with pytest.raises(ValueError, match=words):
        encode(message)


@pytest.mark.parametrize(
    ("channel", "pdu", "name"),
    [
        (LogicalChannel.UL_CCCH, "200000000000", "rrcResumeRequest"),
        (LogicalChannel.UL_DCCH, "4800", "ueCapabilityInformation"),  # with no container
        (LogicalChannel.UL_DCCH, "09", "rrcReconfigurationComplete"),  # critically extended
        (LogicalChannel.DL_DCCH, "200810", "securityModeCommand"),  # NEA0
        (LogicalChannel.PCCH, "80", "messageClassExtension"),
    ],
)
def test_other_messages_are_named(channel, pdu, name):
    assert decode(channel, bytes.fromhex(pdu)) == Unhandled(name)


def test_a_reconfiguration_is_not_understood_in_part():
    value = asn1.NR.decode("DL-DCCH-Message", encode(RECONFIGURATION))
    _, group = value["message"][1][1]["criticalExtensions"][1]["nonCriticalExtension"]["masterCellGroup"]
    group["sCellToAddModList"][0]["sCellConfigDedicated"]["sCellDeactivationTimer"] = "ms20"
    pdu = asn1.NR.encode("DL-DCCH-Message", value)
    assert decode(LogicalChannel.DL_DCCH, pdu) == Unhandled("rrcReconfiguration")


def test_another_networks_sib1_is_only_summarised():
    value = asn1.NR.decode("BCCH-DL-SCH-Message", encode(SIB1))
    fields = value["message"][1][1]
    fields["servingCellConfigCommon"]["tdd-UL-DL-ConfigurationCommon"]["pattern1"]["nrofDownlinkSlots"] = 6
    del fields["cellAccessRelatedInfo"]["plmn-IdentityInfoList"][0]["trackingAreaCode"]
    pdu = asn1.NR.encode("BCCH-DL-SCH-Message", value)
    assert decode(LogicalChannel.BCCH_DL_SCH, pdu) == Unhandled("systemInformationBlockType1")
    assert summarise_sib1(pdu) == nr.Sib1Summary("00101", None, 0x123456789, 78, 273, tdd=True)
    assert summarise_sib1(pdu[:20]) is summarise_sib1(b"\x80") is None


def test_a_message_cut_short_or_too_long_is_malformed():
    pdu = encode(SETUP)
    for bad in (*(pdu[:length] for length in range(0, len(pdu), 9)), pdu + bytes(9000)):
        with pytest.raises(MalformedMessage):
            decode(LogicalChannel.DL_CCCH, bad)


def test_damaged_messages_raise_one_error_quietly_and_leave_no_trace(capsys, caplog):
    caplog.set_level(logging.DEBUG)
    rng = random.Random(1)
    outcomes = set()
    for message in MESSAGES:
        pdu = encode(message)
        for _ in range(40):
            damaged = bytearray(pdu + rng.randbytes(rng.choice([0, 40])))
            damaged[rng.randrange(len(pdu))] ^= 1 << rng.randrange(8)
            try:
                outcomes.add(isinstance(decode(channel_of(message), damaged), Unhandled))
            except MalformedMessage:
                outcomes.add(None)
        assert round_trip(message) == message
    assert outcomes == {True, False, None}
    assert not caplog.records
    assert capsys.readouterr() == ("", "")


@given(channel=st.sampled_from(LogicalChannel), pdu=st.binary(max_size=200))
def test_any_bytes_decode_or_are_malformed(channel, pdu):
    try:
        message = decode(channel, pdu)
    except MalformedMessage:
        return
    assert isinstance(message, Unhandled) or channel_of(message) == channel


def test_pycrate_is_imported_only_when_needed():
    script = "import sys, sdrss.signalling.nr.rrc.codec; sys.exit('pycrate_asn1dir.RRCNR' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


@pytest.mark.parametrize(("scs_khz", "slot"), [(15, 212), (30, 422)])
def test_paging_is_in_a_downlink_slot_of_the_ues_frame(scs_khz, slot):
    carrier = Carrier.of(10, scs_khz, tdd=True)
    assert nr.paging_slot(STmsi(0xFFFF, 1024 + 32 + 21), carrier.mu) == slot
    assert carrier.pattern[: slot % carrier.frame_slots + 1] == "DDD"


def test_only_the_set_up_gives_a_p0_as_that_resets_the_closed_loops():
    """38.213 7.1.1 and 7.2.1."""
    for again in False, True:
        uplink = write_uplink(FULL, again)
        given = [f"{name}-PowerControl" in uplink[f"{name}-Config"][1] for name in ("pucch", "pusch")]
        assert given == [not again] * 2


def test_the_pucch_aims_at_the_level_of_the_pusch():
    uplink = write_uplink_bwp(SIB1.bwp, 0)
    assert uplink["pucch-ConfigCommon"][1]["p0-nominal"] == uplink["pusch-ConfigCommon"][1]["p0-NominalWithGrant"]
