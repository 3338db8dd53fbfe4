"""Wireshark reads an NR connection: its MAC, RLC and PDCP, deciphered and verified."""

from random import Random

import pytest

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.nr import control, mac
from sdrss.layer2.nr.config import BearerConfig, downlink_rlc, uplink_rlc
from sdrss.layer2.nr.link import Link
from sdrss.layer2.nr.random_access import Rar, RarGrant, RarPdu
from sdrss.layer2.nr.srb import SrbPdcp
from sdrss.layer2.sdus import Sdus
from sdrss.report.keys import write_nr_keys
from sdrss.report.trace import Trace
from tests import tshark

UP, DOWN = 0, 1
RRC_ENC, RRC_INT, UP_ENC = (bytes(range(n, n + 16)) for n in range(3))
LCID, DRB_ID, RNTI = 4, 5, 70
# 38.331, in UPER
MIB = bytes.fromhex("010004")
SETUP_REQUEST = bytes.fromhex("1000000000c6")
REJECT = bytes.fromhex("0000")
SECURITY_MODE_COMMAND, SECURITY_MODE_COMPLETE = bytes.fromhex("200910"), bytes.fromhex("2800")
RELEASE, RECONFIGURATION_COMPLETE = bytes.fromhex("1000"), bytes.fromhex("0800")


class Connection:
    def __init__(self, trace, sn_bits):
        self.trace, self.slot = trace, 20 * 1025 + 3
        self.links, self.srbs = (Link("ue"), Link("network")), (SrbPdcp(1, "ue"), SrbPdcp(1, "network"))
        rlc = downlink_rlc(sn_bits=sn_bits), uplink_rlc(sn_bits=sn_bits)
        for link in self.links:
            link.add_srb(1)
            link.add_bearer(BearerConfig(DRB_ID, LCID, *rlc, UP_ENC, sn_bits))
        self.sdus = []

    def send(self, way, tb_bytes=None, lost=False):
        self.slot += 1
        now_ms, link = self.slot / 2, self.links[way]
        block = link.build(tb_bytes or link.buffered_bytes(now_ms) + 1, now_ms, None)
        if not lost:
            for piece in mac.trace_pieces(block, Direction(way)):
                self.trace.nr_mac(self.slot, 1, way, RNTI, "c-rnti", piece, True, harq_process=7)
            self.links[1 - way].receive(block, now_ms)

    def signal(self, way, message):
        self.links[way].write(1, Sdus.of([self.srbs[way].send(message)]))
        self.send(way)

    def write(self, way, *sizes):
        sdus = [Random(len(self.sdus) + n).randbytes(size) for n, size in enumerate(sizes)]
        self.sdus += sdus
        self.links[way].write(LCID, Sdus.of(sdus))

    def connect(self):
        self.trace.nr_mib(self.slot, 1, MIB, tdd=True)
        rar = RarPdu((Rar(17, 3846, RarGrant(2, 3, 9, 4, 5), RNTI),), backoff_ms=20)
        self.trace.nr_mac(self.slot, 1, DOWN, 15, "ra", rar.pack(51, 12), True)
        self.links[UP].write(0, Sdus.of([SETUP_REQUEST]))
        self.send(UP, 7)
        self.links[DOWN].send_control(control.contention_resolution(SETUP_REQUEST))
        self.links[DOWN].write(0, Sdus.of([REJECT]))
        self.send(DOWN)
        for srb in self.srbs:
            srb.sending.integrity_key = RRC_INT
        self.signal(DOWN, SECURITY_MODE_COMMAND)
        self.signal(UP, SECURITY_MODE_COMPLETE)
        for srb in self.srbs:
            srb.protect(RRC_INT, RRC_ENC)
        self.signal(DOWN, RELEASE)
        self.signal(UP, RECONFIGURATION_COMPLETE)

    def report(self):
        elements = control.buffer_report({2: 100}), control.buffer_report({0: 560, 7: 31343}), control.c_rnti(0x4601)
        for element in *elements, control.power_headroom(25, 23):
            self.links[UP].send_control(element)
        for element in control.timing_advance_command(-3), control.scell_activation([2, 9]):
            self.links[DOWN].send_control(element)

    def stream(self):
        """Whole SDUs, one in three segments, and then a loss from within one SDU to within another."""
        self.write(DOWN, 1, 255, 1500, 9000)
        self.send(DOWN)
        self.write(UP, 5, 5, 300)
        for tb_bytes in 120, 120, None:
            self.send(UP, tb_bytes)
        self.write(DOWN, 100, 100, 100, 100)
        for tb_bytes, lost in (50, False), (220, True), (None, False):
            self.send(DOWN, tb_bytes, lost)
        self.slot += 100
        for way in UP, DOWN, UP:
            self.send(way)

    def flood(self):
        """Blocks with too many bytes or SDUs for one packet, and padding."""
        self.write(DOWN, *[1500] * 100)
        self.send(DOWN, 220_000)
        self.write(UP, *[5] * 300)
        self.send(UP)
        self.trace.nr_mac(self.slot, 1, DOWN, RNTI, "c-rnti", mac.padding_block(1008, Random(1)), True)


@pytest.mark.parametrize("sn_bits", [12, 18])
def test_wireshark_dissects_verifies_and_deciphers_a_connection(sn_bits, tmp_path):
    path, keys = tmp_path / "run.pcap", tmp_path / "pdcp_nr_ue_keys"
    with Trace(path) as trace:
        connection = Connection(trace, sn_bits)
        for step in connection.connect, connection.report, connection.stream, connection.flood:
            step()
    write_nr_keys(keys, RNTI, RRC_ENC, RRC_INT, UP_ENC)
    expected = {
        "nr-rrc.cellBarred": {"1"},
        "nr-rrc.establishmentCause": {"3"},
        "nr-rrc.rrcRelease_element": {"1"},
        "nr-rrc.rrcReconfigurationComplete_element": {"1"},
        "mac-nr.radio-type": {"2"},
        "mac-nr.harqid": {"0", "7"},
        "mac-nr.rar.bi": {"2"},
        "mac-nr.rar.rapid": {"17"},
        "mac-nr.rar.ta": {"3846"},
        "mac-nr.rar.grant.fra": {"104"},
        "mac-nr.rar.grant.tsa": {"9"},
        "mac-nr.rar.grant.mcs": {"4"},
        "mac-nr.rar.grant.tcsp": {"5"},
        "mac-nr.rar.temp_crnti": {"0x0046"},
        "mac-nr.control.ue-contention-resolution.identity": {SETUP_REQUEST.hex()},
        "mac-nr.control.timing-advance.command": {"28"},
        "mac-nr.control.scell-act-deact.cell9": {"1"},
        "mac-nr.control.crnti": {"0x4601"},
        "mac-nr.control.bsr.bs-lcg0": {"64"},
        "mac-nr.control.bsr.bs-lcg2": {"8"},
        "mac-nr.control.bsr.bs-lcg7": {"129"},
        "mac-nr.control.se-phr.ph": {"56"},
        "mac-nr.control.se-phr.pcmax_f_c": {"53"},
        "rlc-nr.am.si": {"0x00", "0x01", "0x02", "0x03"},
        "rlc-nr.am.nack-sn": {"4"},
        "rlc-nr.am.nack-range": {"3"},
        "rlc-nr.am.so-start": {{12: "41", 18: "40"}[sn_bits]},
        "pdcp-nr.maci-wrong": set(),
    }
    options = {"keys": keys, "preferences": tshark.nr_user_plane(LCID, DRB_ID, sn_bits)}
    names = "frame.time_epoch", "mac-nr.sfn", "mac-nr.slot", "pdcp-nr.user-data", *expected
    rows = tshark.fields(path, *names, **options)
    columns = [{value for text in column for value in text.split(",")} - {""} for column in zip(*rows, strict=True)]
    assert rows[0][:3] == ("10.251500000", "1", "3")
    assert dict(zip(expected, columns[4:], strict=True)) == expected
    del connection.sdus[9]  # its head came after its tail, which Wireshark does not reassemble
    assert columns[3] == {sdu.hex() for sdu in connection.sdus}
    assert tshark.broken(path, **options) == []


def test_a_block_that_wireshark_would_misread_is_refused(tmp_path):
    with Trace(tmp_path / "run.pcap") as trace, pytest.raises(ValueError, match="in pieces"):
        trace.nr_mac(0, 1, DOWN, RNTI, "c-rnti", bytes(65_536), False)
