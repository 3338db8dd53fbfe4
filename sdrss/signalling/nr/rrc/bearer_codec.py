"""Radio bearers: SDAP and PDCP in RadioBearerConfig, RLC and the logical channel in the cell group (38.331 6.3.2)."""

from sdrss.layer2.nr.config import SRB_RLC, RlcConfig
from sdrss.signalling.nr.nas.elements import QFI
from sdrss.signalling.nr.rrc.constants import DRB_LCID_OFFSET
from sdrss.signalling.nr.rrc.messages import Drb
from sdrss.signalling.nr.rrc.uplink_codec import SCHEDULING_REQUEST_ID
from sdrss.signalling.rrc import constants, elements
from sdrss.signalling.rrc.asn1 import Fields, number, present

_SRB_PRIORITIES = {1: 1, 2: 3}  # 9.2.1
_LEAST_MB_BYTES = 8_000_000  # from here on, PollByte counts in megabytes
# Without t-Reordering, PDCP waits for ever.
_PDCP = {
    "drb": {
        "discardTimer": "infinity",
        "pdcp-SN-SizeUL": "len18bits",
        "pdcp-SN-SizeDL": "len18bits",
        "headerCompression": ("notUsed", 0),
    }
}


def write_bearers(srb: int | None, drbs: tuple[Drb, ...] = (), released: tuple[int, ...] = ()) -> tuple[Fields, Fields]:
    """RadioBearerConfig, and the fields for CellGroupConfig. An SRB's defaults are spelt out, as some UEs lack them."""
    srbs = [srb] if srb else []
    upper = {
        "srb-ToAddModList": [{"srb-Identity": each} for each in srbs],
        "drb-ToAddModList": [_write_drb(each) for each in drbs],
        "drb-ToReleaseList": list(released),
    }
    added = [_rlc_bearer(each, ("srb-Identity", each), SRB_RLC, _SRB_PRIORITIES[each], 0) for each in srbs]
    for drb in drbs:
        served = ("drb-Identity", drb.drb_id)
        added.append(
            _rlc_bearer(drb.lcid, served, drb.ue_rlc, constants.DRB_PRIORITY, constants.DRB_LOGICAL_CHANNEL_GROUP)
        )
    lower = {"rlc-BearerToAddModList": added, "rlc-BearerToReleaseList": [each + DRB_LCID_OFFSET for each in released]}
    return present(upper), present(lower)


def read_drbs(upper: Fields, cell_group: Fields) -> tuple[Drb, ...]:
    lower = {each["servedRadioBearer"]: each for each in cell_group.get("rlc-BearerToAddModList", ())}
    return tuple(
        _read_drb(each, lower["drb-Identity", each["drb-Identity"]]) for each in upper.get("drb-ToAddModList", ())
    )


def _write_drb(drb: Drb) -> Fields:
    if drb.lcid != drb.drb_id + DRB_LCID_OFFSET:
        raise ValueError(f"DRB {drb.drb_id} has logical channel {drb.drb_id + DRB_LCID_OFFSET}, not {drb.lcid}")
    if drb.downlink.sn_bits != drb.uplink.sn_bits:
        raise ValueError("RLC's sequence numbers must be as long in the downlink as in the uplink")
    sdap = {
        "pdu-Session": drb.pdu_session,
        "sdap-HeaderDL": "absent",
        "sdap-HeaderUL": "absent",
        "defaultDRB": drb.default,
        "mappedQoS-FlowsToAdd": [QFI],
    }
    return {"cnAssociation": ("sdap-Config", sdap), "drb-Identity": drb.drb_id, "pdcp-Config": _PDCP}


def _read_drb(upper: Fields, lower: Fields) -> Drb:
    (_, sdap), rlc = upper["cnAssociation"], _read_rlc(lower["rlc-Config"][1])
    return Drb(
        sdap["pdu-Session"], upper["drb-Identity"], lower["logicalChannelIdentity"], rlc, rlc, sdap["defaultDRB"]
    )


def _rlc_bearer(lcid: int, served: tuple[str, int], rlc: RlcConfig, priority: int, group: int) -> Fields:
    channel = elements.logical_channel(priority, group) | {
        "schedulingRequestID": SCHEDULING_REQUEST_ID,
        "logicalChannelSR-Mask": False,
        "logicalChannelSR-DelayTimerApplied": False,
    }
    return {
        "logicalChannelIdentity": lcid,
        "servedRadioBearer": served,
        "rlc-Config": ("am", _write_rlc(rlc)),
        "mac-LogicalChannelConfig": {"ul-SpecificParameters": channel},
    }


def _write_rlc(rlc: RlcConfig) -> Fields:
    length = {"sn-FieldLength": f"size{rlc.sn_bits}"}
    sender = {
        "t-PollRetransmit": _write_timer(rlc.t_poll_retransmit_ms),
        "pollPDU": "infinity" if rlc.poll_pdu is None else f"p{rlc.poll_pdu}",
        "pollByte": _write_poll_byte(rlc.poll_byte),
        "maxRetxThreshold": f"t{rlc.max_retx}",
    }
    receiver = {"t-Reassembly": f"ms{rlc.t_reassembly_ms}", "t-StatusProhibit": f"ms{rlc.t_status_prohibit_ms}"}
    return {"ul-AM-RLC": length | sender, "dl-AM-RLC": length | receiver}


def _read_rlc(fields: Fields) -> RlcConfig:
    sender, receiver = fields["ul-AM-RLC"], fields["dl-AM-RLC"]
    pdus, volume = sender["pollPDU"], sender["pollByte"]
    return RlcConfig(
        sn_bits=number(sender["sn-FieldLength"]),
        poll_pdu=None if pdus == "infinity" else number(pdus),
        poll_byte=None if volume == "infinity" else number(volume) * (1000 if volume.startswith("kB") else 10**6),
        t_poll_retransmit_ms=number(sender["t-PollRetransmit"]),
        t_reassembly_ms=number(receiver["t-Reassembly"]),
        t_status_prohibit_ms=number(receiver["t-StatusProhibit"]),
        max_retx=number(sender["maxRetxThreshold"]),
    )


def _write_timer(ms: int) -> str:
    return f"ms{ms}-v1610" if ms < 5 else f"ms{ms}"


def _write_poll_byte(volume: int | None) -> str:
    if volume is None:
        return "infinity"
    return f"kB{volume // 1000}" if volume < _LEAST_MB_BYTES else f"mB{volume // 10**6}"
