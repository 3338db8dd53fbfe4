"""What all the UEs in a cell share: SIB1 to SIB3, and an SCell's common configuration (36.331 6.2.2, 6.3.1, 6.3.2)."""

from fractions import Fraction

from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.prach_config import PrachConfig
from sdrss.signalling.lte.rrc.constants import (
    DELTA_F_PUCCH_DB,
    MSG3_TRANSMISSIONS,
    P0_NOMINAL_PUCCH_DBM,
    P0_NOMINAL_PUSCH_DBM,
    SI_PERIOD_FRAMES,
    SI_WINDOW_MS,
)
from sdrss.signalling.lte.rrc.messages import Scell, Sib1, Sib2
from sdrss.signalling.rrc import constants, elements
from sdrss.signalling.rrc.asn1 import LTE, MAX_FBI, RELEASE, Fields, bits, extended, flattened, number

_PHICH_RESOURCES = {"oneSixth": Fraction(1, 6), "half": Fraction(1, 2), "one": Fraction(1), "two": Fraction(2)}
_SSP9 = {"tdd-Config-v1130": {"specialSubframePatterns-v1130": "ssp9"}}


def write_sib1(sib: Sib1) -> Fields:
    plmn = {"plmn-Identity": elements.write_plmn(sib.plmn), "cellReservedForOperatorUse": "notReserved"}
    fields: Fields = {
        "cellAccessRelatedInfo": {
            "plmn-IdentityList": [plmn],
            "trackingAreaCode": bits("tac", sib.tac, 16),
            "cellIdentity": bits("cell_identity", sib.cell_identity, 28),
            "cellBarred": "notBarred",
            "intraFreqReselection": "notAllowed",
            "csg-Indication": False,
        },
        "cellSelectionInfo": elements.CELL_SELECTION,
        "freqBandIndicator": min(sib.band, MAX_FBI),
        # SIB2 is in the first SI message without being listed.
        "schedulingInfoList": [{"si-Periodicity": f"rf{SI_PERIOD_FRAMES}", "sib-MappingInfo": ["sibType3"]}],
        "si-WindowLength": f"ms{SI_WINDOW_MS}",
        "systemInfoValueTag": sib.value_tag,
    }
    v890: Fields = {}
    if sib.band > MAX_FBI:
        v8h0 = extended({}, {"freqBandIndicator-v9e0": sib.band})
        v890["lateNonCriticalExtension"] = LTE.contained("SystemInformationBlockType1-v8h0-IEs", v8h0)
    if sib.tdd:
        fields["tdd-Config"] = _write_tdd(sib.tdd)
        if sib.tdd.special_subframe == 9:
            v890 = extended(v890, {}, _SSP9)
    return extended(fields, v890) if v890 else fields


def read_sib1(fields: Fields) -> Sib1:
    fields = flattened(fields)
    access = fields["cellAccessRelatedInfo"]
    plmn = access["plmn-IdentityList"][0]["plmn-Identity"]
    return Sib1(
        plmn=elements.read_plmn(plmn),
        tac=access["trackingAreaCode"][0],
        cell_identity=access["cellIdentity"][0],
        band=fields.get("freqBandIndicator-v9e0") or fields["freqBandIndicator"],
        tdd=_read_tdd(fields.get("tdd-Config"), fields),
        value_tag=fields["systemInfoValueTag"],
    )


def write_sib2(sib: Sib2) -> Fields:
    uplink = sib.uplink
    common = {
        "rach-ConfigCommon": _rach(),
        "bcch-Config": elements.BCCH,
        "pcch-Config": {"defaultPagingCycle": f"rf{constants.PAGING_CYCLE_FRAMES}", "nB": "oneT"},
        "prach-Config": {
            "rootSequenceIndex": sib.prach.root_sequence_index,
            "prach-ConfigInfo": {
                "prach-ConfigIndex": sib.prach.config_index,
                "highSpeedFlag": sib.prach.restricted_set == "A",
                "zeroCorrelationZoneConfig": sib.prach.zero_correlation_zone,
                "prach-FreqOffset": sib.prach.frequency_offset,
            },
        },
        "pdsch-ConfigCommon": {"referenceSignalPower": sib.reference_power_dbm, "p-b": sib.p_b},
        "pusch-ConfigCommon": {
            "pusch-ConfigBasic": {
                "n-SB": 1,
                "hoppingMode": "interSubFrame",
                "pusch-HoppingOffset": 0,
                "enable64QAM": False,
            },
            "ul-ReferenceSignalsPUSCH": {
                "groupHoppingEnabled": uplink.group_hopping,
                "groupAssignmentPUSCH": uplink.delta_ss,
                "sequenceHoppingEnabled": uplink.sequence_hopping,
                "cyclicShift": uplink.cyclic_shift,
            },
        },
        "pucch-ConfigCommon": {
            "deltaPUCCH-Shift": f"ds{uplink.delta_shift}",
            "nRB-CQI": uplink.n_rb_2,
            "nCS-AN": uplink.n_cs_1,
            "n1PUCCH-AN": sib.n1_pucch_an,
        },
        "soundingRS-UL-ConfigCommon": RELEASE,
        "ul-CyclicPrefixLength": "len1",
        **_power_control(),
    }
    return {
        "radioResourceConfigCommon": common,
        "ue-TimersAndConstants": elements.TIMERS,
        "freqInfo": {"additionalSpectrumEmission": 1},  # NS_01; the uplink is at the default separation
        "timeAlignmentTimerCommon": "infinity",
    }


def write_sib3() -> Fields:
    """An idle UE needs it to stay on the cell (5.2.2.3). It gives the UE no reason to look for another."""
    return {
        "cellReselectionInfoCommon": {"q-Hyst": "dB24"},
        "cellReselectionServingFreqInfo": {"s-NonIntraSearch": 0, "threshServingLow": 0, "cellReselectionPriority": 7},
        "intraFreqCellReselectionInfo": {
            "q-RxLevMin": constants.Q_RX_LEV_MIN_DBM // 2,
            "s-IntraSearch": 0,
            "presenceAntennaPort1": False,
            "neighCellConfig": (0b01, 2),  # no neighbour has MBSFN subframes
            "t-ReselectionEUTRA": 7,
        },
    }


def read_sib2(fields: Fields) -> Sib2:
    common = fields["radioResourceConfigCommon"]
    prach, pucch = common["prach-Config"]["prach-ConfigInfo"], common["pucch-ConfigCommon"]
    dmrs = common["pusch-ConfigCommon"]["ul-ReferenceSignalsPUSCH"]
    return Sib2(
        prach=PrachConfig(
            config_index=prach["prach-ConfigIndex"],
            root_sequence_index=common["prach-Config"]["rootSequenceIndex"],
            zero_correlation_zone=prach["zeroCorrelationZoneConfig"],
            frequency_offset=prach["prach-FreqOffset"],
            restricted_set="A" if prach["highSpeedFlag"] else None,
        ),
        uplink=UplinkConfig(
            group_hopping=dmrs["groupHoppingEnabled"],
            sequence_hopping=dmrs["sequenceHoppingEnabled"],
            delta_ss=dmrs["groupAssignmentPUSCH"],
            cyclic_shift=dmrs["cyclicShift"],
            delta_shift=number(pucch["deltaPUCCH-Shift"]),
            n_cs_1=pucch["nCS-AN"],
            n_rb_2=pucch["nRB-CQI"],
        ),
        n1_pucch_an=pucch["n1PUCCH-AN"],
        p_b=common["pdsch-ConfigCommon"]["p-b"],
        reference_power_dbm=common["pdsch-ConfigCommon"]["referenceSignalPower"],
    )


def write_scell_common(scell: Scell) -> Fields:
    """RadioResourceConfigCommonSCell-r10."""
    cell = scell.cell
    resource = next((name for name, n_g in _PHICH_RESOURCES.items() if n_g == cell.phich_resource), None)
    if resource is None:
        raise ValueError(f"phich_resource is {cell.phich_resource}, but RRC can only signal 1/6, 1/2, 1 or 2")
    downlink: Fields = {
        "dl-Bandwidth-r10": f"n{cell.n_rb}",
        "antennaInfoCommon-r10": {"antennaPortsCount": f"an{cell.ports}"},
        "phich-Config-r10": {"phich-Duration": "normal", "phich-Resource": resource},
        "pdsch-ConfigCommon-r10": {"referenceSignalPower": scell.reference_power_dbm, "p-b": cell.p_b},
    }
    if cell.tdd:
        downlink["tdd-Config-r10"] = _write_tdd(cell.tdd)
    return {"nonUL-Configuration-r10": downlink, **(_SSP9 if cell.tdd and cell.tdd.special_subframe == 9 else {})}


def read_scell_common(fields: Fields, earfcn: int, pci: int) -> Scell:
    downlink = fields["nonUL-Configuration-r10"]
    cell = Cell(
        n_rb=number(downlink["dl-Bandwidth-r10"]),
        pci=pci,
        ports=number(downlink["antennaInfoCommon-r10"]["antennaPortsCount"]),
        tdd=_read_tdd(downlink.get("tdd-Config-r10"), fields),
        phich_resource=_PHICH_RESOURCES[downlink["phich-Config-r10"]["phich-Resource"]],
        p_b=downlink["pdsch-ConfigCommon-r10"]["p-b"],
    )
    return Scell(earfcn, cell, downlink["pdsch-ConfigCommon-r10"]["referenceSignalPower"])


def _write_tdd(tdd: Tdd) -> Fields:
    """Special subframe configuration 9 goes in an extension, and as 5 here."""
    pattern = 5 if tdd.special_subframe == 9 else tdd.special_subframe
    return {"subframeAssignment": f"sa{tdd.config}", "specialSubframePatterns": f"ssp{pattern}"}


def _read_tdd(config: Fields | None, extensions: Fields) -> Tdd | None:
    if config is None:
        return None
    later = extensions.get("tdd-Config-v1130", {})
    pattern = later.get("specialSubframePatterns-v1130", config["specialSubframePatterns"])
    return Tdd(number(config["subframeAssignment"]), number(pattern))


def _rach() -> Fields:
    return {
        "preambleInfo": {"numberOfRA-Preambles": f"n{constants.RA_PREAMBLES}"},
        "powerRampingParameters": {
            "powerRampingStep": f"dB{constants.POWER_RAMPING_STEP_DB}",
            "preambleInitialReceivedTargetPower": f"dBm{constants.PREAMBLE_TARGET_DBM}",
        },
        "ra-SupervisionInfo": {
            "preambleTransMax": f"n{constants.PREAMBLE_TRANS_MAX}",
            "ra-ResponseWindowSize": f"sf{constants.RA_RESPONSE_WINDOW_MS}",
            "mac-ContentionResolutionTimer": f"sf{constants.CONTENTION_RESOLUTION_MS}",
        },
        "maxHARQ-Msg3Tx": MSG3_TRANSMISSIONS,
    }


def _power_control() -> Fields:
    def offsets(*formats: str, suffix: str = "") -> Fields:
        return {f"deltaF-PUCCH-Format{each}{suffix}": f"deltaF{DELTA_F_PUCCH_DB[each]}" for each in formats}

    return {
        "uplinkPowerControlCommon": {
            "p0-NominalPUSCH": P0_NOMINAL_PUSCH_DBM,
            "alpha": f"al{constants.ALPHA}",
            "p0-NominalPUCCH": P0_NOMINAL_PUCCH_DBM,
            "deltaFList-PUCCH": offsets("1", "1b", "2", "2a", "2b"),
            "deltaPreambleMsg3": constants.DELTA_PREAMBLE_MSG3_DB // 2,
        },
        # Only the broadcast gives the power of the formats for carrier aggregation.
        "uplinkPowerControlCommon-v1020": offsets("3", "1bCS", suffix="-r10"),
    }
