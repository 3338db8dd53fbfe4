"""One UE's bearers, MAC, PHY and SCells: the contents of a connection's set-up and reconfiguration (36.331 6.3.2).

Fields of later releases appear only when they are needed, so a UE of release 8 gets none.
"""

from sdrss.layer2.lte.config import RlcConfig
from sdrss.signalling.lte.rrc.common_codec import read_scell_common, write_scell_common
from sdrss.signalling.lte.rrc.messages import Dedicated, Drb, Scell
from sdrss.signalling.rrc import constants, elements
from sdrss.signalling.rrc.asn1 import DEFAULT, RELEASE, Fields, extended, flattened, number, present
from sdrss.signalling.rrc.messages import ConnectionSetup, Reconfiguration

_MAX_EARFCN = 65_535  # in dl-CarrierFreq-r10, this stands for one that an extension gives
_P_A_DB = {"dB-6": -6, "dB-4dot77": -4.77, "dB-3": -3, "dB-1dot77": -1.77, "dB0": 0, "dB1": 1, "dB2": 2, "dB3": 3}
_TM3_CODEBOOK = (0b10, 2)  # 36.521-1 Tables 8.7.5.2.2.4.3-3 and -3A: the UE may report rank 2 alone
# By mode and ports. The others restrict nothing, as no CSI is asked for.
_CODEBOOKS = {(3, 2): _TM3_CODEBOOK} | {
    key: (2**bits - 1, bits) for key, bits in {(3, 4): 4, (4, 2): 6, (4, 4): 64, (6, 2): 4, (6, 4): 16}.items()
}
_QAM256 = {"altCQI-Table-r12": "allSubframes"}


def write_setup(setup: ConnectionSetup[Dedicated]) -> Fields:
    if setup.dedicated.scells:
        raise ValueError("a connection's set-up cannot add SCells: use a reconfiguration")
    return {"radioResourceConfigDedicated": {"srb-ToAddModList": [_srb(1)], **_write_mac_and_phy(setup.dedicated)}}


def read_setup(transaction: int, fields: Fields) -> ConnectionSetup[Dedicated]:
    return ConnectionSetup(transaction, _read_dedicated(fields["radioResourceConfigDedicated"], []))


def write_reconfiguration(message: Reconfiguration[Dedicated, Drb]) -> Fields:
    dedicated = message.dedicated
    resources = {
        "srb-ToAddModList": [_srb(2)] if message.add_srb2 else [],
        "drb-ToAddModList": [_write_drb(drb) for drb in message.drbs],
        "drb-ToReleaseList": list(message.released_drbs),
        **(_write_mac_and_phy(dedicated) if dedicated else {}),
    }
    fields = present({"dedicatedInfoNASList": list(message.nas), "radioResourceConfigDedicated": present(resources)})
    if not dedicated or not dedicated.scells:
        return fields
    scells = [_write_scell(index, scell, dedicated) for index, scell in enumerate(dedicated.scells, 1)]
    return extended(fields, {}, {}, {"sCellToAddModList-r10": scells})


def read_reconfiguration(transaction: int, fields: Fields) -> Reconfiguration[Dedicated, Drb]:
    resources = fields.get("radioResourceConfigDedicated", {})
    scells = flattened(fields).get("sCellToAddModList-r10", [])
    return Reconfiguration(
        transaction,
        dedicated=_read_dedicated(resources, scells) if "physicalConfigDedicated" in resources else None,
        add_srb2="srb-ToAddModList" in resources,
        drbs=tuple(map(_read_drb, resources.get("drb-ToAddModList", ()))),
        released_drbs=tuple(resources.get("drb-ToReleaseList", ())),
        nas=tuple(fields.get("dedicatedInfoNASList", ())),
    )


def _srb(identity: int) -> Fields:
    return {"srb-Identity": identity, "rlc-Config": DEFAULT, "logicalChannelConfig": DEFAULT}


def _write_drb(drb: Drb) -> Fields:
    rlc = drb.ue_rlc
    am = {
        "ul-AM-RLC": {
            "t-PollRetransmit": f"ms{rlc.t_poll_retransmit_ms}",
            "pollPDU": "pInfinity" if rlc.poll_pdu is None else f"p{rlc.poll_pdu}",
            "pollByte": "kBinfinity" if rlc.poll_byte is None else f"kB{rlc.poll_byte // 1000}",
            "maxRetxThreshold": f"t{rlc.max_retx}",
        },
        "dl-AM-RLC": {"t-Reordering": f"ms{rlc.t_reordering_ms}", "t-StatusProhibit": f"ms{rlc.t_status_prohibit_ms}"},
    }
    return {
        "eps-BearerIdentity": drb.eps_bearer,
        "drb-Identity": drb.drb_id,
        "pdcp-Config": {
            "discardTimer": "infinity",
            "rlc-AM": {"statusReportRequired": False},
            "headerCompression": ("notUsed", 0),
        },
        "rlc-Config": ("am", am),
        "logicalChannelIdentity": drb.lcid,
        "logicalChannelConfig": {
            "ul-SpecificParameters": elements.logical_channel(
                constants.DRB_PRIORITY, constants.DRB_LOGICAL_CHANNEL_GROUP
            )
        },
    }


def _read_drb(fields: Fields) -> Drb:
    _, am = fields["rlc-Config"]
    sender, receiver = am["ul-AM-RLC"], am["dl-AM-RLC"]
    rlc = RlcConfig(
        poll_pdu=None if sender["pollPDU"] == "pInfinity" else number(sender["pollPDU"]),
        poll_byte=None if sender["pollByte"] == "kBinfinity" else 1000 * number(sender["pollByte"]),
        t_poll_retransmit_ms=number(sender["t-PollRetransmit"]),
        t_reordering_ms=number(receiver["t-Reordering"]),
        t_status_prohibit_ms=number(receiver["t-StatusProhibit"]),
        max_retx=number(sender["maxRetxThreshold"]),
    )
    return Drb(fields["eps-BearerIdentity"], fields["drb-Identity"], fields["logicalChannelIdentity"], rlc, rlc)


def _write_mac_and_phy(dedicated: Dedicated) -> Fields:
    return {"mac-MainConfig": ("explicitValue", _mac(dedicated)), "physicalConfigDedicated": _phy(dedicated)}


def _mac(dedicated: Dedicated) -> Fields:
    """Without sCellDeactivationTimer, an SCell stays active. With one uplink, the short power headroom report does."""
    phr = {
        "periodicPHR-Timer": f"sf{constants.PERIODIC_PHR_MS}",
        "prohibitPHR-Timer": f"sf{constants.PROHIBIT_PHR_MS}",
        "dl-PathlossChange": f"dB{constants.PHR_PATH_LOSS_CHANGE_DB}",
    }
    return {
        "ul-SCH-Config": {
            "maxHARQ-Tx": f"n{dedicated.max_harq_tx}",
            **elements.BSR_TIMERS,
            "ttiBundling": False,
        },
        "drx-Config": RELEASE,
        "timeAlignmentTimerDedicated": "infinity",
        "phr-Config": ("setup", phr),
    }


def _phy(dedicated: Dedicated) -> Fields:
    antennas: Fields = {"transmissionMode": _transmission_mode(dedicated), "ue-TransmitAntennaSelection": RELEASE}
    mode, ports = dedicated.transmission_mode, dedicated.codebook_ports
    if (mode, ports) in _CODEBOOKS:
        antennas["codebookSubsetRestriction"] = (f"n{ports}TxAntenna-tm{mode}", _CODEBOOKS[mode, ports])
    scheduling_request = {
        "sr-PUCCH-ResourceIndex": dedicated.sr_resource,
        "sr-ConfigIndex": dedicated.sr_config_index,
        "dsr-TransMax": f"n{constants.SR_TRANS_MAX}",
    }
    return {
        "pdsch-ConfigDedicated": _pdsch(dedicated),
        "pusch-ConfigDedicated": {
            "betaOffset-ACK-Index": dedicated.beta_offset_ack_index,
            "betaOffset-RI-Index": 12,  # this and the next are the defaults of 9.2.4
            "betaOffset-CQI-Index": 15,
        },
        "uplinkPowerControlDedicated": {
            "p0-UE-PUSCH": 0,
            "deltaMCS-Enabled": "en0",
            "accumulationEnabled": True,
            "p0-UE-PUCCH": 0,
            "pSRS-Offset": 7,
            "filterCoefficient": "fc4",
        },
        "cqi-ReportConfig": {"nomPDSCH-RS-EPRE-Offset": 0, "cqi-ReportPeriodic": RELEASE},
        "antennaInfo": ("explicitValue", antennas),
        "schedulingRequestConfig": ("setup", scheduling_request),
        **_write_feedback(dedicated),
        **({"cqi-ReportConfigPCell-v1250": _QAM256} if dedicated.qam256 else {}),
    }


def _read_dedicated(resources: Fields, scells: list[Fields]) -> Dedicated:
    (_, mac), phy = resources["mac-MainConfig"], resources["physicalConfigDedicated"]
    (_, antennas), (_, scheduling_request) = phy["antennaInfo"], phy["schedulingRequestConfig"]
    return Dedicated(
        transmission_mode=number(antennas["transmissionMode"]),
        codebook_ports=4 if antennas.get("codebookSubsetRestriction", [""])[0].startswith("n4") else 2,
        p_a_db=float(_P_A_DB[phy["pdsch-ConfigDedicated"]["p-a"]]),
        qam256="cqi-ReportConfigPCell-v1250" in phy,
        sr_resource=scheduling_request["sr-PUCCH-ResourceIndex"],
        sr_config_index=scheduling_request["sr-ConfigIndex"],
        max_harq_tx=number(mac["ul-SCH-Config"]["maxHARQ-Tx"]),
        beta_offset_ack_index=phy["pusch-ConfigDedicated"]["betaOffset-ACK-Index"],
        scells=tuple(map(_read_scell, scells)),
        **_read_feedback(phy),
    )


def _write_feedback(dedicated: Dedicated) -> Fields:
    """TDD has either tdd-AckNackFeedbackMode or pucch-Format, never both."""
    pucch: Fields = {"ackNackRepetition": RELEASE}
    pucch_format: tuple[str, Fields]
    match dedicated.feedback:
        case "fdd":
            return {"pucch-ConfigDedicated": pucch}
        case "bundling" | "multiplexing":
            return {"pucch-ConfigDedicated": pucch | {"tdd-AckNackFeedbackMode": dedicated.feedback}}
        case "format3":
            pucch_format = ("format3-r10", {"n3PUCCH-AN-List-r13": list(dedicated.n3_pucch)})
        case "channel_selection":
            # One list for each transport block, indexed by ARI (36.213 Table 10.1.2.2.1-2).
            lists = [list(each) for each in zip(*dedicated.n1_pucch_cs, strict=True)]
            pucch_format = ("channelSelection-r10", {"n1PUCCH-AN-CS-r10": ("setup", {"n1PUCCH-AN-CS-List-r10": lists})})
        case _:
            raise ValueError(f"there is no HARQ feedback mode {dedicated.feedback!r}")
    return {"pucch-ConfigDedicated": pucch, "pucch-ConfigDedicated-v1020": {"pucch-Format-r10": pucch_format}}


def _read_feedback(phy: Fields) -> Fields:
    """As arguments for Dedicated."""
    match phy.get("pucch-ConfigDedicated-v1020", {}).get("pucch-Format-r10"):
        case ("format3-r10", config):
            return {"feedback": "format3", "n3_pucch": tuple(config["n3PUCCH-AN-List-r13"])}
        case ("channelSelection-r10", config):
            first, second = config["n1PUCCH-AN-CS-r10"][1]["n1PUCCH-AN-CS-List-r10"]
            return {"feedback": "channel_selection", "n1_pucch_cs": tuple(zip(first, second, strict=True))}
    return {"feedback": phy["pucch-ConfigDedicated"].get("tdd-AckNackFeedbackMode", "fdd")}


def _write_scell(index: int, scell: Scell, dedicated: Dedicated) -> Fields:
    antennas: Fields = {"transmissionMode-r10": _transmission_mode(dedicated), "ue-TransmitAntennaSelection": RELEASE}
    if dedicated.transmission_mode == 3:
        antennas["codebookSubsetRestriction-r10"] = _TM3_CODEBOOK
    phy = {
        "nonUL-Configuration-r10": {
            **({"antennaInfo-r10": antennas} if dedicated.scell_antenna_info else {}),
            "crossCarrierSchedulingConfig-r10": {"schedulingCellInfo-r10": ("own-r10", {"cif-Presence-r10": False})},
            "pdsch-ConfigDedicated-r10": _pdsch(dedicated),
        },
        **({"cqi-ReportConfigSCell-v1250": _QAM256} if dedicated.qam256 else {}),
    }
    return {
        "sCellIndex-r10": index,
        "cellIdentification-r10": {
            "physCellId-r10": scell.cell.pci,
            "dl-CarrierFreq-r10": min(scell.earfcn, _MAX_EARFCN),
        },
        "radioResourceConfigCommonSCell-r10": write_scell_common(scell),
        "radioResourceConfigDedicatedSCell-r10": {"physicalConfigDedicatedSCell-r10": phy},
        **({"dl-CarrierFreq-v1090": scell.earfcn} if scell.earfcn > _MAX_EARFCN else {}),
    }


def _read_scell(fields: Fields) -> Scell:
    identity = fields["cellIdentification-r10"]
    earfcn = fields.get("dl-CarrierFreq-v1090", identity["dl-CarrierFreq-r10"])
    return read_scell_common(fields["radioResourceConfigCommonSCell-r10"], earfcn, identity["physCellId-r10"])


def _transmission_mode(dedicated: Dedicated) -> str:
    if (mode := dedicated.transmission_mode) not in ((1, 2, 3) if dedicated.scells else (1, 2, 3, 4, 6, 7, 8)):
        raise ValueError(f"transmission_mode is {mode}: use 1, 2 or 3, or on one carrier 4, 6, 7 or 8")
    return "tm8-v920" if mode == 8 else f"tm{mode}"


def _pdsch(dedicated: Dedicated) -> Fields:
    for name, p_a_db in _P_A_DB.items():
        if p_a_db == dedicated.p_a_db:
            return {"p-a": name}
    raise ValueError(f"p_a_db is {dedicated.p_a_db}, but RRC can only signal {', '.join(map(str, _P_A_DB.values()))}")
