"""A connection's set-up and reconfiguration, and the CellGroupConfig that they carry (38.331 6.2.2, 6.3.2).

MAC and the HARQ-ACK codebook never change, so only the set-up has them. Only 1024QAM needs more than release 15.
"""

from sdrss.phy.nr.downlink.ssb import SsbConfig
from sdrss.signalling.nr.rrc import common_codec
from sdrss.signalling.nr.rrc.bearer_codec import read_drbs, write_bearers
from sdrss.signalling.nr.rrc.csi_codec import CsiWriter
from sdrss.signalling.nr.rrc.downlink_codec import read_active_bwp, read_downlink, write_active_bwp, write_downlink
from sdrss.signalling.nr.rrc.messages import Dedicated, Drb, Scell
from sdrss.signalling.nr.rrc.uplink_codec import SCHEDULING_REQUEST_ID, read_uplink, write_uplink
from sdrss.signalling.rrc import constants, elements
from sdrss.signalling.rrc.asn1 import NR, Fields, flattened, optional, present
from sdrss.signalling.rrc.messages import ConnectionSetup, Reconfiguration

_REQUEST = {"schedulingRequestId": SCHEDULING_REQUEST_ID, "sr-TransMax": f"n{constants.SR_TRANS_MAX}"}
_PHR = {
    "phr-PeriodicTimer": f"sf{constants.PERIODIC_PHR_MS}",
    "phr-ProhibitTimer": f"sf{constants.PROHIBIT_PHR_MS}",
    "phr-Tx-PowerFactorChange": f"dB{constants.PHR_PATH_LOSS_CHANGE_DB}",
    "multiplePHR": False,  # there is one uplink
    "dummy": False,
    "phr-Type2OtherCell": False,
    "phr-ModeOtherCG": "real",
}
_FIXED = {
    "mac-CellGroupConfig": {
        "schedulingRequestConfig": {"schedulingRequestToAddModList": [_REQUEST]},
        "bsr-Config": elements.BSR_TIMERS,
        "tag-Config": {"tag-ToAddModList": [{"tag-Id": 0, "timeAlignmentTimer": "infinity"}]},
        "phr-Config": ("setup", _PHR),
        "skipUplinkTxDynamic": False,
    },
    "physicalCellGroupConfig": {"pdsch-HARQ-ACK-Codebook": "dynamic"},
}


def write_setup(setup: ConnectionSetup[Dedicated]) -> Fields:
    if setup.dedicated.scells:
        raise ValueError("a connection's set-up cannot add SCells: use a reconfiguration")
    bearers, group = write_bearers(srb=1)
    group |= _FIXED | _write_cells(setup.dedicated, again=False)
    return {"radioBearerConfig": bearers, "masterCellGroup": _contained(group)}


def read_setup(transaction: int, fields: Fields) -> ConnectionSetup[Dedicated]:
    return ConnectionSetup(transaction, _read_cells(fields["masterCellGroup"][1]))


def write_reconfiguration(message: Reconfiguration[Dedicated, Drb]) -> Fields:
    bearers, group = write_bearers(2 if message.add_srb2 else None, message.drbs, message.released_drbs)
    if message.dedicated:
        group |= _write_cells(message.dedicated, again=True)
    v1530 = {"masterCellGroup": group and _contained(group), "dedicatedNAS-MessageList": list(message.nas)}
    return present({"radioBearerConfig": bearers, "nonCriticalExtension": present(v1530)})


def read_reconfiguration(transaction: int, fields: Fields) -> Reconfiguration[Dedicated, Drb]:
    fields = flattened(fields)
    bearers, (_, group) = fields.get("radioBearerConfig", {}), fields.get("masterCellGroup", ("", {}))
    return Reconfiguration(
        transaction,
        dedicated=_read_cells(group) if "spCellConfig" in group else None,
        add_srb2="srb-ToAddModList" in bearers,
        drbs=read_drbs(bearers, group),
        released_drbs=tuple(bearers.get("drb-ToReleaseList", ())),
        nas=tuple(fields.get("dedicatedNAS-MessageList", ())),
    )


def _contained(group: Fields) -> tuple[str, Fields]:
    return NR.contained("CellGroupConfig", {"cellGroupId": 0, **group})


def _write_cells(dedicated: Dedicated, again: bool) -> Fields:
    bwp, pcell = dedicated.bwp, dedicated.pcell
    csi = CsiWriter(pcell.csi_rs, dedicated.pci, bwp.n_rb if bwp else None, int(bool(bwp)), SsbConfig.index)
    downlink_bwp = common_codec.write_downlink_bwp(bwp, 1) if bwp else None
    uplink_bwp = common_codec.write_uplink_bwp(bwp, 1) if bwp else None
    serving = write_downlink(pcell, csi, downlink_bwp, dedicated.common_space, again)
    serving["uplinkConfig"] = write_active_bwp("Uplink", uplink_bwp, write_uplink(dedicated, again))
    scells = [_write_scell(index, scell, bool(bwp)) for index, scell in enumerate(dedicated.scells, 1)]
    return {"spCellConfig": {"spCellConfigDedicated": serving}, **present({"sCellToAddModList": scells})}


def _read_cells(group: Fields) -> Dedicated:
    serving = group["spCellConfig"]["spCellConfigDedicated"]
    pcell, (common_space,) = read_downlink(serving)
    downlink_bwp, _ = read_active_bwp("Downlink", serving)
    uplink_bwp, uplink = read_active_bwp("Uplink", serving["uplinkConfig"])
    return Dedicated(
        bwp=common_codec.read_bwp(downlink_bwp, uplink_bwp) if downlink_bwp and uplink_bwp else None,
        common_space=common_space,
        pcell=pcell,
        scells=tuple(map(_read_scell, group.get("sCellToAddModList", ()))),
        **read_uplink(uplink),
    )


def _write_scell(index: int, scell: Scell, has_bwp_1: bool) -> Fields:
    """Without sCellDeactivationTimer, it stays active. No measurement is configured, so smtc says when its block is."""
    carrier, block = scell.carrier, scell.ssb
    csi = CsiWriter(scell.dedicated.csi_rs, carrier.pci, carrier.n_rb, int(has_bwp_1), block.index if block else None)
    bwp_1 = common_codec.write_plain_bwp(carrier.scs_khz, carrier.n_rb) if has_bwp_1 else None
    window = {"periodicityAndOffset": (f"sf{block.period_ms}", 0), "duration": "sf5"} if block else None
    return {
        "sCellIndex": index,
        "sCellConfigCommon": common_codec.write_scell_common(scell),
        "sCellConfigDedicated": write_downlink(scell.dedicated, csi, bwp_1),
        **optional("smtc", window),
    }


def _read_scell(fields: Fields) -> Scell:
    dedicated, _ = read_downlink(fields["sCellConfigDedicated"])
    return common_codec.read_scell_common(fields["sCellConfigCommon"], dedicated)
