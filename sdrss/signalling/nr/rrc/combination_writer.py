"""From the carriers that a UE can receive together to band combinations and feature sets (38.331 6.3.3)."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from sdrss.catalog.nr import Capability, bands
from sdrss.signalling.nr.rrc import feature_values as values
from sdrss.signalling.nr.rrc.capabilities import BandEntry, Combination
from sdrss.signalling.rrc.asn1 import Fields, optional, present

Item = TypeVar("Item")

# 38.101-1 Table 5.3A.5-1, by the number of carriers: the class up to a sum of 50 MHz for each, and that above
_CLASSES = {1: "aa", 2: "bc", 3: "gd", 4: "he", 5: "io", 6: "jj", 7: "kk", 8: "ll"}


class CombinationWriter:
    """Each combination has one alternative, and an uplink of one layer beside its first carrier."""

    def __init__(self, supported: Sequence[int], combinations: Sequence[Combination]) -> None:
        self._carriers: dict[int, list[Capability]] = {band: [] for band in supported}
        # These two lists and that of the combinations hold the fields together with their extensions.
        self._downlinks, self._downlink_carriers = list[tuple[Fields, ...]](), list[tuple[Fields, ...]]()
        self._uplink_carriers, self._matrices = list[Fields](), list[list[list[tuple[str, Fields]]]]()
        self._combinations = [self._combination(each) for each in combinations]

    def fr1(self) -> Fields:
        """Its part of Phy-ParametersFR1."""
        qam256 = any(each.modulation_order >= 8 for carriers in self._carriers.values() for each in carriers)
        return {"pdsch-256QAM-FR1": "supported"} if qam256 else {}

    def fields(self) -> Fields:
        """Its part of UE-NR-Capability."""
        sets: Fields = {
            "featureSetsUplink": [{"featureSetListPerUplinkCC": [n + 1]} for n in range(len(self._uplink_carriers))],
            "featureSetsUplinkPerCC": self._uplink_carriers,
            **_lists("featureSetsDownlink", self._downlinks, "-v1540", "-v1700"),
            **_lists("featureSetsDownlinkPerCC", self._downlink_carriers, "-v1700"),
        }
        radio = {
            "supportedBandListNR": [_band(number, carriers) for number, carriers in self._carriers.items()],
            **_lists("supportedBandCombinationList", self._combinations, "-v1560"),
        }
        return {
            "rf-Parameters": radio,
            **present({"featureSets": present(sets), "featureSetCombinations": self._matrices}),
        }

    def _combination(self, combination: Combination) -> tuple[Fields, Fields]:
        if not combination:
            raise ValueError("a band combination needs at least one band")
        entries, rows = [], []
        for place, entry in enumerate(combination):
            self._check(entry)
            self._carriers[entry.band] += entry.carriers
            count, sum_mhz = len(entry.carriers), sum(each.bandwidth_mhz for each in entry.carriers)
            parameters = {"bandNR": entry.band, "ca-BandwidthClassDL-NR": _CLASSES[count][sum_mhz > 50 * count]}
            entries.append(("nr", parameters | optional("ca-BandwidthClassUL-NR", None if place else "a")))
            uplink = 0 if place else _place(self._uplink_carriers, _uplink_carrier(entry.carriers[0]))
            rows.append([("nr", {"downlinkSetNR": self._downlink(entry), "uplinkSetNR": uplink})])
        carriers = [each for entry in combination for each in entry.carriers]
        features = {name: "supported" for each in carriers for name in values.needed_beside(carriers[0], each)}
        later = optional(values.LARGER_SCS, features.pop(values.LARGER_SCS, None))
        fields = {"bandList": entries, "featureSetCombination": _place(self._matrices, rows) - 1}
        return fields | present({"ca-ParametersNR": features}), present({"ca-ParametersNR-v1560": later})

    def _check(self, entry: BandEntry) -> None:
        if entry.band not in self._carriers:
            raise ValueError(f"band n{entry.band} is in a combination, but not among the UE's bands")
        if len(entry.carriers) not in _CLASSES:
            raise ValueError(f"a band entry has 1 to {len(_CLASSES)} contiguous carriers, not {len(entry.carriers)}")
        duplex = {each.number: each.duplex for each in bands.bands()}.get(entry.band)
        for each in entry.carriers:
            if each.duplex != duplex:
                raise ValueError(f"n{entry.band} is not a known {each.duplex} band")

    def _downlink(self, entry: BandEntry) -> int:
        qam1024 = [each for each in entry.carriers if each.modulation_order == values.QAM1024_ORDER]
        others = [each for each in entry.carriers if each not in qam1024]
        listed = [_place(self._downlink_carriers, _downlink_carrier(each)) for each in entry.carriers]
        fields = {"featureSetListPerDownlinkCC": listed, **_scaling("scalingFactor", others)}
        long_dmrs = any(each.layers > values.LAYERS_WITHOUT_LONG_DMRS for each in entry.carriers)
        dmrs = optional(values.LONG_DMRS, "supported" if long_dmrs else None)
        return _place(self._downlinks, (fields, dmrs, _scaling("scalingFactor-1024QAM-FR1-r17", qam1024)))


def _lists(name: str, rows: Sequence[tuple[Fields, ...]], *versions: str) -> Fields:
    """A list, and those of its extensions that say anything."""
    columns = zip(("", *versions), zip(*rows, strict=True), strict=False)
    return {name + version: list(column) for version, column in columns if any(column)}


def _place(listed: list[Item], item: Item) -> int:
    """Counted from 1. It is added if it is new."""
    if item not in listed:
        listed.append(item)
    return listed.index(item) + 1


def _spelt(field: str, names: Mapping[str, float], value: float) -> Fields:
    """No field for the value that its absence stands for."""
    return optional(field, {each: name for name, each in names.items()}.get(value))


def _scaling(field: str, carriers: Sequence[Capability]) -> Fields:
    factors = {each.scaling_factor for each in carriers}
    if len(factors) > 1:
        raise ValueError("the carriers of a band entry share one scaling factor for 1024QAM, and one for the rest")
    return _spelt(field, values.SCALING_FACTORS, min(factors, default=1))


def _width(direction: str, carrier: Capability) -> Fields:
    mhz = max(each for each in values.FIRST_WIDTHS_MHZ if each <= carrier.bandwidth_mhz)
    return {
        f"supportedSubcarrierSpacing{direction}": f"kHz{carrier.scs_khz}",
        f"supportedBandwidth{direction}": ("fr1", f"mhz{mhz}"),
        **optional("channelBW-90mhz", "supported" if carrier.bandwidth_mhz == 90 else None),
    }


def _downlink_carrier(carrier: Capability) -> tuple[Fields, Fields]:
    fields = _width("DL", carrier) | _spelt("maxNumberMIMO-LayersPDSCH", values.LAYERS, carrier.layers)
    fields |= _spelt("supportedModulationOrderDL", values.ORDERS, carrier.modulation_order)
    told = carrier.bandwidth_mhz in (*values.FIRST_WIDTHS_MHZ, 90)
    return fields, {} if told else {"supportedBandwidthDL-v1710": ("fr1-r17", f"mhz{carrier.bandwidth_mhz}")}


def _uplink_carrier(carrier: Capability) -> Fields:
    codebook = {"maxNumberMIMO-LayersCB-PUSCH": "oneLayer", "maxNumberSRS-ResourcePerSet": 1}
    return _width("UL", carrier) | {"mimo-CB-PUSCH": codebook}


def _band(number: int, carriers: Sequence[Capability]) -> Fields:
    """BandNR. At each spacing that it uses, it has the widths of its carriers and any others of the band."""
    fields: Fields = {"bandNR": number}
    if any(each.modulation_order == values.QAM1024_ORDER for each in carriers):
        fields["pdsch-1024QAM-FR1-r17"] = "supported"
    used = {(80 if each.bandwidth_mhz == 90 else each.bandwidth_mhz, each.scs_khz) for each in carriers}
    for name, (length, listed) in values.WIDTH_BITMAPS.items():
        bitmaps = {}
        for scs_khz in {scs_khz for _, scs_khz in used}:
            has = {mhz for mhz in listed if (mhz, scs_khz) in used or bands.band(number).serves(mhz, scs_khz)}
            has -= {100} if number in values.BANDS_WITH_100_MHZ else set()
            bitmaps[f"scs-{scs_khz}kHz"] = (sum(1 << length - 1 - listed.index(mhz) for mhz in has), length)
        fields |= optional(name, ("fr1", bitmaps) if bitmaps else None)
    return fields
