"""What NR's SIB1 says of a cell (38.331 6.2.2)."""

import importlib
import logging
from typing import NamedTuple


class Sib1(NamedTuple):
    plmn: str
    tac: int | None
    cell_identity: int
    band: int
    n_rb: int
    tdd: bool


def read(pdu: bytes) -> Sib1 | None:
    """None if it is another message, or a malformed one. The definitions take a second to load."""
    logging.getLogger("pycrate.asn1rt").setLevel(logging.CRITICAL)
    message = importlib.import_module("pycrate_asn1dir.RRCNR").NR_RRC_Definitions.BCCH_DL_SCH_Message
    try:
        message.from_uper(pdu)
        _, (_, fields) = message.get_val()["message"]
        related, common = fields["cellAccessRelatedInfo"], fields["servingCellConfigCommon"]
        access = (related.get("plmn-IdentityInfoList") or related["plmn-IdentityList"])[0]
        plmn, downlink = access["plmn-IdentityList"][0], common["downlinkConfigCommon"]["frequencyInfoDL"]
        return Sib1(
            plmn="".join(map(str, plmn["mcc"] + plmn["mnc"])),
            tac=access.get("trackingAreaCode", (None,))[0],
            cell_identity=access["cellIdentity"][0],
            band=downlink["frequencyBandList"][0]["freqBandIndicatorNR"],
            n_rb=downlink["scs-SpecificCarrierList"][0]["carrierBandwidth"],
            tdd="tdd-UL-DL-ConfigurationCommon" in common,
        )
    except Exception:  # bad input brings out assertions and built-in errors as well as pycrate's own
        return None
