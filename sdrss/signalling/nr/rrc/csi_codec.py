"""A serving cell's CSI-RS, and the TCI states of 38.101-4 Table 5.5A-1 (38.331 6.3.2).

A resource's identity is its place among the cell's, from 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from sdrss.phy.nr.downlink.csi_rs import CsiRs
from sdrss.signalling.rrc.asn1 import Fields, number, optional, present

_BLOCK_STATE, _TRACKING_STATE = 0, 1
_WIDEST_PRBS = 276  # more than any BWP has, so it stands for the BWP's width
# 38.211 7.4.1.5.3, by row: the alternative, its length, the subcarriers to a bit, and the bits that are set
_BITMAPS = {
    1: ("row1", 4, 1, 1),
    2: ("row2", 12, 1, 1),
    3: ("other", 6, 2, 1),
    4: ("row4", 3, 4, 1),
    5: ("other", 6, 2, 1),
    6: ("other", 6, 2, 0b1111),
}
_ROW_BY_PORTS = {"p2": 3, "p4": 5, "p8": 6}  # of the alternative "other"


@dataclass(frozen=True)
class CsiWriter:
    """Gives the fields that the resources add to each part of the cell's configuration."""

    resources: Sequence[CsiRs]
    pci: int
    n_rb: int | None  # None if it is not known
    bwp_id: int
    ssb_index: int | None  # None in a cell without a block

    def coreset(self) -> Fields:
        """With only one state, it needs no activation. The PDSCH follows the CORESET, as the DCI names no state."""
        return {"tci-StatesPDCCH-ToAddList": [_TRACKING_STATE]} if self._tracking else {}

    def pdsch(self) -> Fields:
        silent = {n: each for n, each in enumerate(self.resources, 1) if each.zero_power}
        fields: Fields = present({"tci-StatesToAddModList": self._states()})
        if silent:
            resources = [{"zp-CSI-RS-ResourceId": n, **self._placement(each)} for n, each in silent.items()]
            periodic = {"zp-CSI-RS-ResourceSetId": 0, "zp-CSI-RS-ResourceIdList": list(silent)}
            fields |= {"zp-CSI-RS-ResourceToAddModList": resources, "p-ZP-CSI-RS-ResourceSet": ("setup", periodic)}
        return fields

    def serving_cell(self) -> Fields:
        """The TRS is one set and any others are a second, each in a resource setting that no report refers to."""
        sent = {n: each for n, each in enumerate(self.resources, 1) if not each.zero_power}
        groups = [self._tracking, [n for n in sent if n not in self._tracking]]
        sets = [
            {"nzp-CSI-ResourceSetId": n, "nzp-CSI-RS-Resources": group} | optional("trs-Info", None if n else "true")
            for n, group in enumerate(groups)
            if group
        ]
        config = {
            "nzp-CSI-RS-ResourceToAddModList": [self._resource(n, each) for n, each in sent.items()],
            "nzp-CSI-RS-ResourceSetToAddModList": sets,
            "csi-ResourceConfigToAddModList": [self._setting(n) for n, group in enumerate(groups) if group],
            "reportTriggerSize": 0,
        }
        return {"csi-MeasConfig": ("setup", config)} if sent else {}

    @property
    def _tracking(self) -> list[int]:
        return [n for n, each in enumerate(self.resources, 1) if each.row == 1 and not each.zero_power]

    def _states(self) -> list[Fields]:
        if not self._tracking:
            return []
        trs = {"bwp-Id": self.bwp_id, "referenceSignal": ("csi-rs", self._tracking[0]), "qcl-Type": "typeA"}
        block = {"referenceSignal": ("ssb", self.ssb_index), "qcl-Type": "typeC"}
        states = [{"tci-StateId": _BLOCK_STATE, "qcl-Type1": block}, {"tci-StateId": _TRACKING_STATE, "qcl-Type1": trs}]
        return states[self.ssb_index is None :]

    def _resource(self, identity: int, resource: CsiRs) -> Fields:
        if resource.row == 1:
            state = None if self.ssb_index is None else _BLOCK_STATE
        else:
            state = _TRACKING_STATE if self._tracking else None
        return {
            "nzp-CSI-RS-ResourceId": identity,
            "powerControlOffset": 0,
            "powerControlOffsetSS": "db0",
            "scramblingID": self.pci,
            **self._placement(resource),
            **optional("qcl-InfoPeriodicCSI-RS", state),
        }

    def _setting(self, identity: int) -> Fields:
        return {
            "csi-ResourceConfigId": identity,
            "csi-RS-ResourceSetList": ("nzp-CSI-RS-SSB", {"nzp-CSI-RS-ResourceSetList": [identity]}),
            "bwp-Id": self.bwp_id,
            "resourceType": "periodic",
        }

    def _placement(self, resource: CsiRs) -> Fields:
        """The width is a multiple of 4 and at least 24, and a UE cuts it to the BWP's."""
        name, length, step, ones = _BITMAPS[resource.row]
        mapping = {
            "frequencyDomainAllocation": (name, (ones << resource.subcarrier // step, length)),
            "nrofPorts": f"p{resource.ports}",
            "firstOFDMSymbolInTimeDomain": resource.symbol,
            "cdm-Type": "noCDM" if resource.ports == 1 else "fd-CDM2",
            "density": ("three" if resource.row == 1 else "one", 0),
            "freqBand": {"startingRB": 0, "nrofRBs": max(24, -(-(self.n_rb or _WIDEST_PRBS) // 4) * 4)},
        }
        timing = (f"slots{resource.period_slots}", resource.offset_slots)
        return {"resourceMapping": mapping, "periodicityAndOffset": timing}


def read_csi_rs(serving_cell: Fields, pdsch: Fields) -> tuple[CsiRs, ...]:
    _, config = serving_cell.get("csi-MeasConfig", ("setup", {}))
    sent, silent = config.get("nzp-CSI-RS-ResourceToAddModList", ()), pdsch.get("zp-CSI-RS-ResourceToAddModList", ())
    found = {each["nzp-CSI-RS-ResourceId"]: _read_resource(each, zero_power=False) for each in sent}
    found |= {each["zp-CSI-RS-ResourceId"]: _read_resource(each, zero_power=True) for each in silent}
    return tuple(found[identity] for identity in sorted(found))


def _read_resource(fields: Fields, zero_power: bool) -> CsiRs:
    mapping, (period, offset) = fields["resourceMapping"], fields["periodicityAndOffset"]
    name, (bitmap, _) = mapping["frequencyDomainAllocation"]
    row = _ROW_BY_PORTS[mapping["nrofPorts"]] if name == "other" else number(name)
    subcarrier = _BITMAPS[row][2] * ((bitmap & -bitmap).bit_length() - 1)
    return CsiRs(row, subcarrier, mapping["firstOFDMSymbolInTimeDomain"], number(period), offset, zero_power)
