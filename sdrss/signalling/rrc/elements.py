"""The information elements that 36.331 and 38.331 write alike."""

import re

from sdrss.signalling.rrc import constants
from sdrss.signalling.rrc.asn1 import Fields

TIMERS = {
    "t300": f"ms{constants.T300_MS}",
    "t301": f"ms{constants.T301_MS}",
    "t310": f"ms{constants.T310_MS}",
    "n310": f"n{constants.N310}",
    "t311": f"ms{constants.T311_MS}",
    "n311": f"n{constants.N311}",
}
BSR_TIMERS = {"periodicBSR-Timer": f"sf{constants.PERIODIC_BSR_MS}", "retxBSR-Timer": f"sf{constants.RETX_BSR_MS}"}
BCCH = {"modificationPeriodCoeff": f"n{constants.MODIFICATION_PERIOD_COEFFICIENT}"}
CELL_SELECTION = {"q-RxLevMin": constants.Q_RX_LEV_MIN_DBM // 2}


def write_plmn(plmn: str) -> Fields:
    if not re.fullmatch("[0-9]{5,6}", plmn):
        raise ValueError(f"plmn is {plmn!r}: give the five or six digits of the MCC and the MNC")
    digits = [int(digit) for digit in plmn]
    return {"mcc": digits[:3], "mnc": digits[3:]}


def read_plmn(fields: Fields) -> str:
    return "".join(map(str, fields["mcc"] + fields["mnc"]))


def logical_channel(priority: int, group: int) -> Fields:
    """ul-SpecificParameters, with no limit on the rate."""
    rate = {"prioritisedBitRate": "infinity", "bucketSizeDuration": "ms100"}
    return {"priority": priority, "logicalChannelGroup": group, **rate}
