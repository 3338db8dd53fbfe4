"""A UE's own downlink on one serving cell: its part of ServingCellConfig (38.331 6.3.2)."""

from sdrss.phy.nr.downlink.config import DEFAULT_TIME_ALLOCATIONS
from sdrss.phy.nr.downlink.coreset import SearchSpace
from sdrss.signalling.nr.rrc import resource_codec
from sdrss.signalling.nr.rrc.csi_codec import CsiWriter, read_csi_rs
from sdrss.signalling.nr.rrc.messages import CellDedicated
from sdrss.signalling.rrc.asn1 import RELEASE, Fields, number, optional

_COMMON_SPACE, _OWN_SPACE = 2, 3
_DEFAULT_PROCESSES = 8
_BUNDLES = {2: {}, 4: {"bundleSize": "n4"}, None: {"bundleSize": "wideband"}}
_MCS_TABLES = {
    "qam64": {},
    "qam256": {"mcs-Table": "qam256"},
    "qam64LowSE": {"mcs-Table": "qam64LowSE"},
    "qam1024": {"mcs-Table-r17": "qam1024"},
}


def write_downlink(
    cell: CellDedicated,
    csi: CsiWriter,
    bwp_1: Fields | None,
    common_space: SearchSpace | None = None,
    again: bool = False,
) -> Fields:
    """`bwp_1` is that BWP's common part, or None to configure the initial one. `again` is for a configured cell."""
    own = {
        "pdcch-Config": ("setup", _write_pdcch(cell, csi, common_space, again)),
        "pdsch-Config": ("setup", _write_pdsch(cell) | csi.pdsch()),
    }
    processes = None if cell.harq_processes == _DEFAULT_PROCESSES else f"n{cell.harq_processes}"
    pdsch = {"maxMIMO-Layers": cell.max_layers} | optional("nrofHARQ-ProcessesForPDSCH", processes)
    return {
        **write_active_bwp("Downlink", bwp_1, own),
        "pdsch-ServingCellConfig": ("setup", pdsch),
        "tag-Id": 0,
        **csi.serving_cell(),
    }


def read_downlink(fields: Fields) -> tuple[CellDedicated, list[SearchSpace]]:
    """With the common search spaces that come before the UE's own."""
    _, own = read_active_bwp("Downlink", fields)
    (_, pdcch), (_, pdsch), (_, serving) = own["pdcch-Config"], own["pdsch-Config"], fields["pdsch-ServingCellConfig"]
    (_, dmrs), (_, times) = pdsch["dmrs-DownlinkForPDSCH-MappingTypeA"], pdsch["pdsch-TimeDomainAllocationList"]
    *common, space = map(resource_codec.read_space, pdcch["searchSpacesToAddModList"])
    cell = CellDedicated(
        coreset=resource_codec.read_coreset(pdcch["controlResourceSetToAddModList"][0]),
        space=space,
        time_allocations=resource_codec.read_times(times) if times else DEFAULT_TIME_ALLOCATIONS,
        bundle_prbs={"n2": 2, "n4": 4, "wideband": None}[pdsch["prb-BundlingType"][1].get("bundleSize", "n2")],
        dmrs_additional=number(dmrs.get("dmrs-AdditionalPosition", "pos2")),
        dmrs_max_length=number(dmrs.get("maxLength", "len1")),
        mcs_table=pdsch.get("mcs-Table-r17", pdsch.get("mcs-Table", "qam64")),
        max_layers=serving["maxMIMO-Layers"],
        harq_processes=number(serving.get("nrofHARQ-ProcessesForPDSCH", f"n{_DEFAULT_PROCESSES}")),
        csi_rs=read_csi_rs(fields, pdsch),
        allocation_type=0 if pdsch["resourceAllocation"] == "resourceAllocationType0" else 1,
    )
    return cell, common


def write_active_bwp(direction: str, bwp_1: Fields | None, own: Fields) -> Fields:
    """Only the active BWP has a dedicated part, so a UE that supports only one such BWP will do (Annex B.2)."""
    if bwp_1 is None:
        return {f"initial{direction}BWP": own, f"firstActive{direction}BWP-Id": 0}
    added = [{"bwp-Id": 1, "bwp-Common": bwp_1, "bwp-Dedicated": own}]
    return {f"{direction.lower()}BWP-ToAddModList": added, f"firstActive{direction}BWP-Id": 1}


def read_active_bwp(direction: str, fields: Fields) -> tuple[Fields | None, Fields]:
    """Its common part, or None for the initial BWP, and its dedicated part."""
    if added := fields.get(f"{direction.lower()}BWP-ToAddModList"):
        return added[0]["bwp-Common"], added[0]["bwp-Dedicated"]
    return None, fields[f"initial{direction}BWP"]


def _write_pdcch(cell: CellDedicated, csi: CsiWriter, common_space: SearchSpace | None, again: bool) -> Fields:
    """Only a new search space may name its CORESET, so those that exist are released first."""
    spaces = [resource_codec.write_space(_COMMON_SPACE, common_space, coreset_id=0)] if common_space else []
    coreset = resource_codec.write_coreset(cell.coreset) | csi.coreset()
    spaces.append(resource_codec.write_space(_OWN_SPACE, cell.space, cell.coreset.identity))
    return {
        "controlResourceSetToAddModList": [coreset],
        "searchSpacesToAddModList": spaces,
        **optional("searchSpacesToReleaseList", [each["searchSpaceId"] for each in spaces] if again else None),
    }


def _write_pdsch(cell: CellDedicated) -> Fields:
    if cell.mcs_table not in _MCS_TABLES or cell.bundle_prbs not in _BUNDLES:
        raise ValueError(f"a PDSCH cannot have mcs_table {cell.mcs_table} with bundle_prbs {cell.bundle_prbs}")
    times, length = cell.time_allocations, cell.dmrs_max_length
    dmrs = resource_codec.write_dmrs_position(cell.dmrs_additional)
    dmrs |= optional("maxLength", None if length == 1 else f"len{length}")
    listed = ("setup", resource_codec.write_times(times, uplink=False))
    return {
        **resource_codec.by_mapping_type("dmrs-DownlinkForPDSCH", times, dmrs),
        "resourceAllocation": f"resourceAllocationType{cell.allocation_type}",
        "pdsch-TimeDomainAllocationList": RELEASE if times == DEFAULT_TIME_ALLOCATIONS else listed,
        "rbg-Size": "config2",
        "maxNrofCodeWordsScheduledByDCI": "n2" if cell.max_layers > 4 else "n1",
        "prb-BundlingType": ("staticBundling", _BUNDLES[cell.bundle_prbs]),
        **_MCS_TABLES[cell.mcs_table],
    }
