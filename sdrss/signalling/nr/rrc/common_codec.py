"""What all the UEs in a cell share: SIB1, a bandwidth part's and an SCell's common configuration (38.331 6.3.2)."""

from sdrss.catalog.nr import frequencies
from sdrss.phy.common.dci import from_riv, to_riv
from sdrss.phy.nr.carrier import TDD_PATTERN_BY_SCS_KHZ, Carrier, TddPattern
from sdrss.phy.nr.dmrs import TYPE_A_POSITION
from sdrss.phy.nr.downlink import ssb
from sdrss.phy.nr.downlink.ssb import Ssb, SsbConfig
from sdrss.phy.nr.uplink.prach_config import PrachConfig
from sdrss.signalling.nr.rrc.constants import (
    P0_NOMINAL_PUCCH_DBM,
    P0_NOMINAL_PUSCH_DBM,
    PAGING_SLOT,
    SSB_POWER_DBM,
    T319_MS,
)
from sdrss.signalling.nr.rrc.messages import Bwp, CellDedicated, Scell, Sib1, Sib1Summary
from sdrss.signalling.nr.rrc.resource_codec import read_space, read_times, write_space, write_times
from sdrss.signalling.rrc import constants, elements
from sdrss.signalling.rrc.asn1 import Fields, bits, number, optional

# A search space's identity is unique among a cell's BWPs, so BWP 1 has the initial BWP's under another.
_SPACE_BY_BWP = (1, 4)
_RIV_PRBS = 275  # 38.213 clause 12
_FIRST_OCCASION_BY_SCS_KHZ = {15: "sCS15KHZoneT", 30: "sCS30KHZoneT-SCS15KHZhalfT"}


def write_sib1(sib: Sib1) -> Fields:
    bwp, bands = sib.bwp, [{"freqBandIndicatorNR": sib.band}]
    if (sib.tdd is None) == (sib.uplink_point_a is None):
        raise ValueError("a cell has either a TDD pattern or an uplink with a point A of its own")
    carriers = _write_carriers(bwp.scs_khz, bwp.n_rb)
    paired = {} if sib.tdd else {"frequencyBandList": bands, "absoluteFrequencyPointA": sib.uplink_point_a}
    downlink = {
        "frequencyInfoDL": {"frequencyBandList": bands, "offsetToPointA": sib.offset_to_point_a, **carriers},
        "initialDownlinkBWP": write_downlink_bwp(bwp, 0),
        "bcch-Config": elements.BCCH,
        "pcch-Config": {
            "defaultPagingCycle": f"rf{constants.PAGING_CYCLE_FRAMES}",
            "nAndPagingFrameOffset": ("oneT", 0),
            "ns": "one",
            **_first_paging_occasion(bwp),
        },
    }
    uplink = {
        "frequencyInfoUL": paired | carriers,
        "initialUplinkBWP": write_uplink_bwp(bwp, 0),
        "timeAlignmentTimerCommon": "infinity",
    }
    access = {
        "plmn-IdentityList": [elements.write_plmn(sib.plmn)],
        "trackingAreaCode": bits("tac", sib.tac, 24),
        "cellIdentity": bits("cell_identity", sib.cell_identity, 36),
        "cellReservedForOperatorUse": "notReserved",
    }
    return {
        "cellSelectionInfo": elements.CELL_SELECTION,
        "cellAccessRelatedInfo": {"plmn-IdentityInfoList": [access]},
        "servingCellConfigCommon": {
            "downlinkConfigCommon": downlink,
            "uplinkConfigCommon": uplink,
            "n-TimingAdvanceOffset": "n25600" if sib.tdd else "n0",
            "ssb-PositionsInBurst": {"inOneGroup": (0x80 >> SsbConfig.index, 8)},
            "ssb-PeriodicityServingCell": f"ms{sib.ssb_period_ms}",
            **_write_tdd(sib.tdd, bwp.scs_khz),
            "ss-PBCH-BlockPower": SSB_POWER_DBM,
        },
        "ue-TimersAndConstants": elements.TIMERS | {"t319": f"ms{T319_MS}"},
    }


def read_sib1(fields: Fields) -> Sib1:
    cell, common = summarise_sib1(fields), fields["servingCellConfigCommon"]
    downlink, uplink = common["downlinkConfigCommon"], common["uplinkConfigCommon"]
    bwp = read_bwp(downlink["initialDownlinkBWP"], uplink["initialUplinkBWP"])
    return Sib1(
        plmn=cell.plmn,
        tac=cell.tac or 0,
        cell_identity=cell.cell_identity,
        band=cell.band,
        offset_to_point_a=downlink["frequencyInfoDL"]["offsetToPointA"],
        uplink_point_a=uplink["frequencyInfoUL"].get("absoluteFrequencyPointA"),
        tdd=_read_tdd(common, bwp.scs_khz),
        bwp=bwp,
        ssb_period_ms=number(common["ssb-PeriodicityServingCell"]),
    )


def summarise_sib1(fields: Fields) -> Sib1Summary:
    access, common = fields["cellAccessRelatedInfo"]["plmn-IdentityInfoList"][0], fields["servingCellConfigCommon"]
    downlink = common["downlinkConfigCommon"]["frequencyInfoDL"]
    return Sib1Summary(
        plmn=elements.read_plmn(access["plmn-IdentityList"][0]),
        tac=access.get("trackingAreaCode", (None,))[0],
        cell_identity=access["cellIdentity"][0],
        band=downlink["frequencyBandList"][0]["freqBandIndicatorNR"],
        n_rb=downlink["scs-SpecificCarrierList"][0]["carrierBandwidth"],
        tdd="tdd-UL-DL-ConfigurationCommon" in common,
    )


def write_downlink_bwp(bwp: Bwp, identity: int) -> Fields:
    """BWP-DownlinkCommon, in the PCell. CORESET 0 and search space 0 are the MIB's."""
    space = _SPACE_BY_BWP[identity]
    control = {
        "commonSearchSpaceList": [write_space(space, bwp.space, coreset_id=0)],
        "searchSpaceSIB1": 0,
        "searchSpaceOtherSystemInformation": space,
        "pagingSearchSpace": space,
        "ra-SearchSpace": space,
        **(_first_paging_occasion(bwp) if identity else {}),
    }
    return write_plain_bwp(bwp.scs_khz, bwp.n_rb) | {"pdcch-ConfigCommon": ("setup", control)}


def write_plain_bwp(scs_khz: int, n_rb: int) -> Fields:
    """BWP-DownlinkCommon without a common search space, as in an SCell."""
    return {"genericParameters": _generic(scs_khz, n_rb), "pdsch-ConfigCommon": ("setup", {})}


def write_uplink_bwp(bwp: Bwp, identity: int) -> Fields:
    """BWP-UplinkCommon. Without a hoppingId, the PUCCH takes the PCI."""
    pusch = {
        "pusch-TimeDomainAllocationList": write_times(bwp.pusch_times, uplink=True),
        "msg3-DeltaPreamble": constants.DELTA_PREAMBLE_MSG3_DB // 2,
        "p0-NominalWithGrant": P0_NOMINAL_PUSCH_DBM,
    }
    pucch = {
        **optional("pucch-ResourceCommon", None if identity else bwp.pucch_resource_common),
        "pucch-GroupHopping": "neither",
        "p0-nominal": P0_NOMINAL_PUCCH_DBM,
    }
    return {
        "genericParameters": _generic(bwp.scs_khz, bwp.n_rb),
        "rach-ConfigCommon": ("setup", _write_rach(bwp)),
        "pusch-ConfigCommon": ("setup", pusch),
        "pucch-ConfigCommon": ("setup", pucch),
    }


def read_bwp(downlink: Fields, uplink: Fields) -> Bwp:
    generic, (_, rach) = downlink["genericParameters"], uplink["rach-ConfigCommon"]
    _, n_rb = from_riv(_RIV_PRBS, generic["locationAndBandwidth"]) or (0, 0)
    occasions = rach["rach-ConfigGeneric"]
    return Bwp(
        scs_khz=number(generic["subcarrierSpacing"]),
        n_rb=n_rb,
        space=read_space(downlink["pdcch-ConfigCommon"][1]["commonSearchSpaceList"][0]),
        prach=PrachConfig(
            index=occasions["prach-ConfigurationIndex"],
            first_prb=occasions["msg1-FrequencyStart"],
            root_index=rach["prach-RootSequenceIndex"][1],
            zero_correlation_zone=occasions["zeroCorrelationZoneConfig"],
        ),
        pusch_times=read_times(uplink["pusch-ConfigCommon"][1]["pusch-TimeDomainAllocationList"]),
        pucch_resource_common=uplink["pucch-ConfigCommon"][1].get("pucch-ResourceCommon", 0),
    )


def write_scell_common(scell: Scell) -> Fields:
    """ServingCellConfigCommon."""
    carrier, block = scell.carrier, {}
    frequency: Fields = {
        "frequencyBandList": [scell.band],
        "absoluteFrequencyPointA": _arfcn(carrier, 0),
        **_write_carriers(carrier.scs_khz, carrier.n_rb),
    }
    if scell.ssb:
        frequency["absoluteFrequencySSB"] = _arfcn(carrier, Ssb(carrier, scell.ssb).first_subcarrier + 6 * ssb.PRBS)
        length = ssb.l_max(carrier)
        positions = ("shortBitmap" if length == 4 else "mediumBitmap", (1 << length - 1 - scell.ssb.index, length))
        block = {
            "ssb-PositionsInBurst": positions,
            "ssb-periodicityServingCell": f"ms{scell.ssb.period_ms}",
            "ssbSubcarrierSpacing": f"kHz{carrier.scs_khz}",
        }
    return {
        "physCellId": carrier.pci,
        "downlinkConfigCommon": {
            "frequencyInfoDL": frequency,
            "initialDownlinkBWP": write_plain_bwp(carrier.scs_khz, carrier.n_rb),
        },
        "dmrs-TypeA-Position": f"pos{TYPE_A_POSITION}",
        "ss-PBCH-BlockPower": SSB_POWER_DBM,
        **block,
        **_write_tdd(carrier.tdd, carrier.scs_khz),
    }


def read_scell_common(fields: Fields, dedicated: CellDedicated) -> Scell:
    frequency = fields["downlinkConfigCommon"]["frequencyInfoDL"]
    grid, point_a_hz = (
        frequency["scs-SpecificCarrierList"][0],
        frequencies.frequency_hz(frequency["absoluteFrequencyPointA"]),
    )
    n_rb, scs_khz = grid["carrierBandwidth"], number(grid["subcarrierSpacing"])
    centre_hz, block = point_a_hz + 6000 * n_rb * scs_khz, None
    if "absoluteFrequencySSB" in frequency:
        middle = (frequencies.frequency_hz(frequency["absoluteFrequencySSB"]) - point_a_hz) // (1000 * scs_khz)
        _, (positions, length) = fields["ssb-PositionsInBurst"]
        period_ms = number(fields["ssb-periodicityServingCell"])
        block = SsbConfig(middle - 6 * ssb.PRBS, length - positions.bit_length(), period_ms)
    carrier = Carrier(n_rb, scs_khz, fields["physCellId"], tdd=_read_tdd(fields, scs_khz), centre_hz=centre_hz)
    return Scell(frequency["frequencyBandList"][0], carrier, block, dedicated)


def _arfcn(carrier: Carrier, subcarrier: int) -> int:
    hz = carrier.centre_hz + 1000 * carrier.scs_khz * (subcarrier - carrier.subcarriers // 2)
    arfcn = frequencies.arfcn(hz)
    if frequencies.frequency_hz(arfcn) != hz:
        raise ValueError(f"subcarrier {subcarrier} of the SCell lies at {hz} Hz, which has no NR-ARFCN")
    return arfcn


def _generic(scs_khz: int, n_rb: int) -> Fields:
    return {"locationAndBandwidth": to_riv(_RIV_PRBS, 0, n_rb), "subcarrierSpacing": f"kHz{scs_khz}"}


def _write_carriers(scs_khz: int, n_rb: int) -> Fields:
    carrier = {"offsetToCarrier": 0, "subcarrierSpacing": f"kHz{scs_khz}", "carrierBandwidth": n_rb}
    return {"scs-SpecificCarrierList": [carrier]}


def _first_paging_occasion(bwp: Bwp) -> Fields:
    """The search space has an occasion in every slot, so their numbers are the slots' (38.304 7.1)."""
    if bwp.scs_khz not in _FIRST_OCCASION_BY_SCS_KHZ:
        raise ValueError(f"the subcarrier spacing is 15 or 30 kHz, not {bwp.scs_khz}")
    return {"firstPDCCH-MonitoringOccasionOfPO": (_FIRST_OCCASION_BY_SCS_KHZ[bwp.scs_khz], [PAGING_SLOT])}


def _write_tdd(tdd: TddPattern | None, scs_khz: int) -> Fields:
    if tdd is None:
        return {}
    if tdd != TDD_PATTERN_BY_SCS_KHZ.get(scs_khz):
        raise ValueError(f"{tdd.name} is not the tests' TDD pattern at {scs_khz} kHz")
    pattern = {
        "dl-UL-TransmissionPeriodicity": f"ms{len(tdd.slots) * 15 // scs_khz}",
        "nrofDownlinkSlots": tdd.slots.count("D"),
        "nrofDownlinkSymbols": tdd.downlink_symbols,
        "nrofUplinkSlots": tdd.slots.count("U"),
        "nrofUplinkSymbols": tdd.uplink_symbols,
    }
    return {"tdd-UL-DL-ConfigurationCommon": {"referenceSubcarrierSpacing": f"kHz{scs_khz}", "pattern1": pattern}}


def _read_tdd(fields: Fields, scs_khz: int) -> TddPattern | None:
    """A message with any other pattern differs from what is written for this one, and so is not handled."""
    return TDD_PATTERN_BY_SCS_KHZ[scs_khz] if "tdd-UL-DL-ConfigurationCommon" in fields else None


def _write_rach(bwp: Bwp) -> Fields:
    return {
        "rach-ConfigGeneric": {
            "prach-ConfigurationIndex": bwp.prach.index,
            "msg1-FDM": "one",
            "msg1-FrequencyStart": bwp.prach.first_prb,
            "zeroCorrelationZoneConfig": bwp.prach.zero_correlation_zone,
            "preambleReceivedTargetPower": constants.PREAMBLE_TARGET_DBM,
            "preambleTransMax": f"n{constants.PREAMBLE_TRANS_MAX}",
            "powerRampingStep": f"dB{constants.POWER_RAMPING_STEP_DB}",
            "ra-ResponseWindow": f"sl{constants.RA_RESPONSE_WINDOW_MS * bwp.scs_khz // 15}",
        },
        "ssb-perRACH-OccasionAndCB-PreamblesPerSSB": ("one", f"n{constants.RA_PREAMBLES}"),
        "ra-ContentionResolutionTimer": f"sf{constants.CONTENTION_RESOLUTION_MS}",
        "rsrp-ThresholdSSB": 0,  # the lowest
        "prach-RootSequenceIndex": ("l839", bwp.prach.root_index),
        "restrictedSetConfig": "unrestrictedSet",
    }
