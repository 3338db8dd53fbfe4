"""A UE's own PUCCH, PUSCH and SRS: BWP-UplinkDedicated (38.331 6.3.2)."""

from dataclasses import replace

from sdrss.phy.nr import uci
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.uplink.config import UplinkConfig
from sdrss.phy.nr.uplink.pucch_config import MAX_RESOURCES, PucchConfig, PucchResource, ResourceSet, SchedulingRequest
from sdrss.signalling.nr.rrc import resource_codec
from sdrss.signalling.nr.rrc.constants import P0_NOMINAL_PUSCH_DBM
from sdrss.signalling.nr.rrc.messages import Dedicated
from sdrss.signalling.rrc.asn1 import Fields, number, optional
from sdrss.signalling.rrc.constants import ALPHA

SCHEDULING_REQUEST_ID = 0

_REQUEST_RESOURCE = 4 * MAX_RESOURCES  # after those of the four sets
_SSB = ("ssb-Index", 0)
_ALPHA = f"alpha{ALPHA}"
_PUCCH_POWER = {
    "p0-Set": [{"p0-PUCCH-Id": 1, "p0-PUCCH-Value": 0}],
    "pathlossReferenceRSs": [{"pucch-PathlossReferenceRS-Id": 0, "referenceSignal": _SSB}],
}
_PUSCH_POWER = {
    "msg3-Alpha": _ALPHA,
    "p0-AlphaSets": [{"p0-PUSCH-AlphaSetId": 0, "p0": 0, "alpha": _ALPHA}],
    "pathlossReferenceRSToAddModList": [{"pusch-PathlossReferenceRS-Id": 0, "referenceSignal": _SSB}],
}
# What a resource of each format says, besides its symbols: RRC's name, and PucchResource's
_SHIFT, _PRBS = {"initialCyclicShift": "cyclic_shift"}, {"nrofPRBs": "n_prb"}
_FORMAT_FIELDS = (_SHIFT, _SHIFT | {"timeDomainOCC": "cover"}, _PRBS, _PRBS)


def write_uplink(dedicated: Dedicated, again: bool) -> Fields:
    """A P0 given `again` would undo all the power commands so far (38.213 7.1.1, 7.2.1)."""
    pucch = _write_pucch(dedicated.pucch) | {"dl-DataToUL-ACK": list(dedicated.k1)}
    if _read_pucch(pucch) != dedicated.pucch or any(each.max_payload_bits % 4 for each in dedicated.pucch.sets[1:-1]):
        raise ValueError(
            "RRC gives the PUCCH no group hopping and no identities but the PCI, all of format 3 the same DMRS, "
            "the last set no limit, and the other sets limits that are multiples of 4"
        )
    pusch = _write_pusch(dedicated.pusch_times)
    if not again:
        pucch["pucch-PowerControl"], pusch["pusch-PowerControl"] = _PUCCH_POWER, _PUSCH_POWER
    return {
        "pucch-Config": ("setup", pucch),
        "pusch-Config": ("setup", pusch),
        "srs-Config": ("setup", _write_srs(dedicated.pci)),
    }


def read_uplink(fields: Fields) -> Fields:
    """As arguments for Dedicated."""
    (_, pucch), (_, pusch), (_, srs) = fields["pucch-Config"], fields["pusch-Config"], fields["srs-Config"]
    return {
        "pucch": _read_pucch(pucch),
        "k1": tuple(pucch["dl-DataToUL-ACK"]),
        "pusch_times": resource_codec.read_times(pusch["pusch-TimeDomainAllocationList"][1]),
        "pci": srs["srs-ResourceToAddModList"][0]["sequenceId"],
    }


def _write_pucch(pucch: PucchConfig) -> Fields:
    """Format 2 is set up even without a resource, as some UEs insist on it."""
    sets, resources, requests = [], dict[int, PucchResource](), None
    for n, each in enumerate(pucch.sets):
        own = dict(enumerate(each.resources, MAX_RESOURCES * n))
        limit = each.max_payload_bits if 0 < n < len(pucch.sets) - 1 else None
        sets.append({"pucch-ResourceSetId": n, "resourceList": list(own)} | optional("maxPayloadSize", limit))
        resources |= own
    if request := pucch.request:
        resources[_REQUEST_RESOURCE] = request.resource
        timing = (f"sl{request.period_slots}", request.offset_slots)
        identities = {"schedulingRequestResourceId": 1, "schedulingRequestID": SCHEDULING_REQUEST_ID}
        requests = [identities | {"periodicityAndOffset": timing, "resource": _REQUEST_RESOURCE}]
    rate = {"maxCodeRate": f"zeroDot{round(100 * pucch.max_code_rate):02}"}
    long = [each for each in resources.values() if each.format == 3]
    format_3 = rate | optional("additionalDMRS", "true" if any(each.additional_dmrs for each in long) else None)
    return {
        "resourceSetToAddModList": sets,
        "resourceToAddModList": [_write_resource(n, each) for n, each in resources.items()],
        "format1": ("setup", {}),
        "format2": ("setup", rate),
        **optional("format3", ("setup", format_3) if long else None),
        **optional("schedulingRequestResourceToAddModList", requests),
    }


def _read_pucch(fields: Fields) -> PucchConfig:
    more_dmrs = "additionalDMRS" in fields.get("format3", ("setup", {}))[1]
    resources = {each["pucch-ResourceId"]: _read_resource(each, more_dmrs) for each in fields["resourceToAddModList"]}
    first, *others = (
        ResourceSet(tuple(resources[n] for n in each["resourceList"]), each.get("maxPayloadSize", uci.MAX_PAYLOAD_BITS))
        for each in fields["resourceSetToAddModList"]
    )
    request = None
    for each in fields.get("schedulingRequestResourceToAddModList", ()):
        period, offset = each["periodicityAndOffset"]
        request = SchedulingRequest(resources[each["resource"]], number(period), offset)
    rate = number(fields["format2"][1]["maxCodeRate"]) / 100
    return PucchConfig((replace(first, max_payload_bits=2), *others), rate, request=request)


def _write_resource(identity: int, resource: PucchResource) -> Fields:
    own = {name: getattr(resource, attribute) for name, attribute in _FORMAT_FIELDS[resource.format].items()}
    symbols = {"nrofSymbols": resource.symbols, "startingSymbolIndex": resource.first_symbol}
    return {
        "pucch-ResourceId": identity,
        "startingPRB": resource.first_prb,
        **({"intraSlotFrequencyHopping": "enabled", "secondHopPRB": resource.second_hop_prb} if resource.hops else {}),
        "format": (f"format{resource.format}", own | symbols),
    }


def _read_resource(fields: Fields, more_dmrs: bool) -> PucchResource:
    name, own = fields["format"]
    return PucchResource(
        number(name),
        fields["startingPRB"],
        own["nrofSymbols"],
        own["startingSymbolIndex"],
        fields.get("secondHopPRB"),
        additional_dmrs=more_dmrs and name == "format3",
        **{attribute: own[field] for field, attribute in _FORMAT_FIELDS[number(name)].items()},
    )


def _write_pusch(times: tuple[TimeAllocation, ...]) -> Fields:
    """UplinkConfig's defaults. Format 0_1 needs a txConfig, and with one port its precoding fields have no bits."""
    dmrs = resource_codec.write_dmrs_position(UplinkConfig.dmrs_additional) | {"transformPrecodingDisabled": {}}
    offsets = {f"betaOffsetACK-Index{n}": index for n, index in enumerate(UplinkConfig.beta_offset_ack_indices, 1)}
    return {
        "txConfig": "codebook",
        **resource_codec.by_mapping_type("dmrs-UplinkForPUSCH", times, dmrs),
        "resourceAllocation": "resourceAllocationType1",
        "pusch-TimeDomainAllocationList": ("setup", resource_codec.write_times(times, uplink=True)),
        "transformPrecoder": "disabled",
        "codebookSubset": "nonCoherent",
        "maxRank": 1,
        "uci-OnPUSCH": ("setup", {"betaOffsets": ("semiStatic", offsets), "scaling": "f1"}),
    }


def _write_srs(pci: int) -> Fields:
    """A codebook needs an SRS to take its number of ports from (38.214 6.1.1.1). No DCI ever asks for this one."""
    resource_set = {
        "srs-ResourceSetId": 0,
        "srs-ResourceIdList": [0],
        # An offset of 0 is optional for a UE.
        "resourceType": ("aperiodic", {"aperiodicSRS-ResourceTrigger": 1, "slotOffset": 7}),
        "usage": "codebook",
        "p0": P0_NOMINAL_PUSCH_DBM,
        "pathlossReferenceRS": _SSB,
    }
    resource = {
        "srs-ResourceId": 0,
        "nrofSRS-Ports": "port1",
        "transmissionComb": ("n2", {"combOffset-n2": 0, "cyclicShift-n2": 0}),
        "resourceMapping": {"startPosition": 0, "nrofSymbols": "n1", "repetitionFactor": "n1"},
        "freqDomainPosition": 0,
        "freqDomainShift": 0,
        "freqHopping": {"c-SRS": 0, "b-SRS": 0, "b-hop": 0},
        "groupOrSequenceHopping": "neither",
        "resourceType": ("aperiodic", {}),
        "sequenceId": pci,
    }
    return {"srs-ResourceSetToAddModList": [resource_set], "srs-ResourceToAddModList": [resource]}
