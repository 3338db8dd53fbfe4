"""A connection between two links, from the preamble to looped SDUs, written to a trace."""

import random

from pycrate_asn1dir.RRCLTE import EUTRA_RRC_Definitions as Rrc

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.lte import control
from sdrss.layer2.lte.config import BearerConfig, downlink_rlc, uplink_rlc
from sdrss.layer2.lte.link import Link
from sdrss.layer2.lte.random_access import Rar, RarGrant, RarPdu
from sdrss.layer2.lte.srb import SrbPdcp
from sdrss.layer2.sdus import Sdus
from sdrss.phy.lte.cell import Cell
from sdrss.procedures.traffic import Source

UP, DOWN = Direction.UPLINK, Direction.DOWNLINK
DRB = 3
CLOSE_UE_TEST_LOOP = bytes.fromhex("0f80 00 03 002800")  # mode A, 40 bits on DRB 1


def encode(channel, name, body):
    return getattr(Rrc, f"{channel}_Message").to_uper({"message": ("c1", (name, body))})


def r8(name, ies, in_c1=True):
    extension = (f"{name}-r8", ies)
    return name, {"rrc-TransactionIdentifier": 0, "criticalExtensions": ("c1", extension) if in_c1 else extension}


def nas_transfer(nas):
    return encode("DL_DCCH", *r8("dlInformationTransfer", {"dedicatedInfoType": ("dedicatedInfoNAS", nas)}))


def reconfiguration():
    rlc = {
        "ul-AM-RLC": {
            "t-PollRetransmit": "ms65",
            "pollPDU": "p16",
            "pollByte": "kBinfinity",
            "maxRetxThreshold": "t32",
        },
        "dl-AM-RLC": {"t-Reordering": "ms40", "t-StatusProhibit": "ms5"},
    }
    pdcp = {"rlc-AM": {"statusReportRequired": False}, "headerCompression": ("notUsed", 0)}
    drb = {"eps-BearerIdentity": 5, "drb-Identity": 1, "pdcp-Config": pdcp, "rlc-Config": ("am", rlc)}
    dedicated = {"drb-ToAddModList": [drb | {"logicalChannelIdentity": DRB}]}
    return encode("DL_DCCH", *r8("rrcConnectionReconfiguration", {"radioResourceConfigDedicated": dedicated}))


class Session:
    def __init__(self, trace, rnti, tti=0, tdd=False):
        self.trace, self.rnti, self.tti, self.tdd = trace, rnti, tti, tdd
        self.rrc_enc, self.rrc_int, self.up_enc = (random.Random(3 * rnti + i).randbytes(16) for i in range(3))
        self.links = {DOWN: Link("network"), UP: Link("ue")}
        self.srbs = {DOWN: SrbPdcp(1, "network"), UP: SrbPdcp(1, "ue")}
        self.protected = 0
        self.sdus = {DOWN: [], UP: []}

    def block(self, direction, tb_bytes, source=None, carrier=0, repeat=False):
        pdu = self.links[direction].build(tb_bytes, self.tti, None, source)
        self.trace.mac(self.tti, direction, self.rnti, "c-rnti", pdu, self.tdd, carrier)
        if repeat:
            self.trace.mac(self.tti, direction, self.rnti, "c-rnti", pdu, self.tdd, carrier, retransmission=True)
        return self.links[1 - direction].receive(pdu, self.tti).sdus

    def signal(self, direction, message, tb_bytes=100, repeat=False):
        srb, pdus = self.srbs[direction], None
        self.links[direction].write(1, Sdus.of([srb.send(message)]))
        while not pdus:
            self.tti += 1
            pdus = self.block(direction, tb_bytes, repeat=repeat).get(1)
        assert self.srbs[1 - direction].receive(pdus.data) == message
        self.block(1 - direction, 7)
        self.protected += srb.sending.integrity_key is not None
        if srb.sending.cipher_key:
            self.trace.plain(self.tti, "lte-rrc.dl.dcch" if direction else "lte-rrc.ul.dcch", message)

    def connect(self):
        self.trace.preamble(self.tti + 1, 17, self.tdd)
        rar = RarPdu((Rar(17, 39, RarGrant(4, 3, 1, tpc=5, ul_delay=True), self.rnti),), backoff_ms=20)
        self.trace.mac(self.tti + 6, DOWN, 2, "ra", rar.pack(Cell(100), 11), self.tdd)
        self.tti += 13
        ies = {"ue-Identity": ("randomValue", (0x123456789A, 40)), "establishmentCause": "mo-Signalling"}
        extension = ("rrcConnectionRequest-r8", ies | {"spare": (0, 1)})
        request = encode("UL_CCCH", "rrcConnectionRequest", {"criticalExtensions": extension})
        self.links[UP].write(0, Sdus.of([request]))
        self.links[DOWN].send_control(control.contention_resolution(self.block(UP, 7)[0].data))
        srb = {"srb-Identity": 1, "rlc-Config": ("defaultValue", 0), "logicalChannelConfig": ("defaultValue", 0)}
        setup = r8("rrcConnectionSetup", {"radioResourceConfigDedicated": {"srb-ToAddModList": [srb]}})
        self.links[DOWN].write(0, Sdus.of([encode("DL_CCCH", *setup)]))
        self.tti += 4
        self.block(DOWN, self.links[DOWN].buffered_bytes(self.tti))
        for link in self.links.values():
            link.add_srb(1)
        self.links[UP].send_control(control.buffer_report({0: 100, 2: 3000}))
        self.links[UP].send_control(control.power_headroom(12))
        self.links[DOWN].send_control(control.timing_advance_command(-3))
        complete = {"selectedPLMN-Identity": 1, "dedicatedInfoNAS": bytes.fromhex("c7011234")}  # SERVICE REQUEST
        self.signal(UP, encode("UL_DCCH", *r8("rrcConnectionSetupComplete", complete)), tb_bytes=11)

    def secure(self):
        directions = [side for srb in self.srbs.values() for side in (srb.sending, srb.receiving)]
        for direction in directions:
            direction.integrity_key = self.rrc_int
        algorithms = {"securityAlgorithmConfig": {"cipheringAlgorithm": "eea2", "integrityProtAlgorithm": "eia2"}}
        self.signal(DOWN, encode("DL_DCCH", *r8("securityModeCommand", {"securityConfigSMC": algorithms})))
        self.signal(UP, encode("UL_DCCH", *r8("securityModeComplete", {}, in_c1=False)))
        for direction in directions:
            direction.cipher_key = self.rrc_enc

    def close_loop(self):
        self.signal(DOWN, reconfiguration(), tb_bytes=11)
        for link in self.links.values():
            link.add_bearer(BearerConfig(1, DRB, downlink_rlc(), uplink_rlc(), self.up_enc))
        self.signal(UP, encode("UL_DCCH", *r8("rrcConnectionReconfigurationComplete", {}, in_c1=False)))
        self.signal(DOWN, nas_transfer(bytes.fromhex("27 01020304 05 e1d2c3b4a59687")))
        self.trace.plain(self.tti, "nas-eps_plain", CLOSE_UE_TEST_LOOP)

    def stream(self, subframes, tb_bits=75376, n=7, repeat=False):
        source = Source({tb_bits: n}, DRB, seed=self.rnti)
        self.links[DOWN].send_control(control.scell_activation([1, 2]))
        self.links[UP].send_control(control.power_headroom(-4, extended=True))
        for _ in range(subframes):
            self.tti += 1
            for carrier in (0, 0, 1, 1, 2, 2):
                sdus = self.block(DOWN, tb_bits // 8, source, carrier, repeat)[DRB]
                self.sdus[DOWN] += sdus
                self.links[UP].write(DRB, Sdus.of(sdu[:5] for sdu in sdus))
            self.sdus[UP] += self.block(UP, 549, repeat=repeat)[DRB]
