"""From a UE's band combinations and feature sets to the carriers that it can receive together (38.306 4.2.7).

Bandwidth combination sets are not looked up, so each carrier gets the widest channel that its own fields allow.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sdrss.catalog.nr import Capability, bands, data_rate_mbps
from sdrss.phy.nr.carrier import N_RB_BY_BANDWIDTH_MHZ
from sdrss.signalling.nr.rrc import feature_values as values
from sdrss.signalling.nr.rrc.capabilities import BandEntry, Combination
from sdrss.signalling.rrc.asn1 import Fields, number
from sdrss.signalling.rrc.messages import MalformedMessage

# Lists refer to lists, so a short message can stand for billions of carriers. A phone's has a few thousand.
_MAX_CARRIERS = 50_000
_SCS_KHZ = {f"kHz{each}": each for each in N_RB_BY_BANDWIDTH_MHZ}


class CombinationReader:
    """What we cannot represent is left out of its combination, as a UE supports every fallback of one."""

    def __init__(self, capability: Fields) -> None:
        radio, self._sets = capability["rf-Parameters"], capability.get("featureSets", {})
        self._reported = {each["bandNR"]: each for each in radio["supportedBandListNR"]}
        self._known = {each.number: each for each in bands.bands() if each.number in self._reported}
        self._band_combinations = radio.get("supportedBandCombinationList", ())
        self._later = radio.get("supportedBandCombinationList-v1560", ())
        self._matrices = capability.get("featureSetCombinations", ())
        self._qam256 = "pdsch-256QAM-FR1" in capability["phy-Parameters"].get("phy-ParametersFR1", {})
        self._entries: dict[tuple[int, int], BandEntry] = {}
        self._carriers: dict[tuple[int, int, float, float, bool], Capability | None] = {}
        self._work = 0
        self.bands = tuple(self._reported)
        # A UE that was asked about EN-DC lacks the combinations too, but it has whole feature sets.
        whole = self._matrices or "featureSetsDownlink" in self._sets
        self.guessed = not whole and len(self._sets.get("featureSetsDownlinkPerCC", ())) == 1

    def combinations(self) -> tuple[tuple[Combination, ...], tuple[Combination, ...]]:
        """Those that one uplink can serve, and the restricted ones."""
        if self.guessed:
            found = {band: self._carrier(band, 1, 1, 1, False) for band in self.bands if band in self._known}
            return tuple((BandEntry(band, (carrier,)),) for band, carrier in found.items() if carrier), ()
        served, restricted = [], []
        for place, listed in enumerate(self._band_combinations if self._matrices else (), 1):
            features = {
                *listed.get("ca-ParametersNR", ()),
                *_beside(self._later, place).get("ca-ParametersNR-v1560", ()),
            }
            for whole in self._alternatives(listed):
                served.append(_fallback(whole, features))
                if served[-1] != whole:
                    restricted.append(whole)
        return tuple(served), tuple(restricted)

    def _alternatives(self, listed: Fields) -> Iterator[Combination]:
        """A feature set combination has a row for each band entry, and a column for each alternative."""
        rows = _item(self._matrices, listed["featureSetCombination"] + 1, "feature set combination")
        numbers = [parameters.get("bandNR") for _, parameters in listed["bandList"]]
        if len(rows) != len(numbers) or len({len(row) for row in rows}) != 1:
            raise MalformedMessage("a feature set combination does not have the shape of its band combination")
        for column in zip(*rows, strict=True):
            self._count(len(column))
            with_uplink, others = list[BandEntry](), list[BandEntry]()
            for band, (_, sets) in zip(numbers, column, strict=True):
                if band in self._known and sets.get("downlinkSetNR"):
                    entry = self._entry(band, sets["downlinkSetNR"])
                    if entry.carriers:
                        (with_uplink if sets["uplinkSetNR"] else others).append(entry)
            for n, first in enumerate(with_uplink):
                self._count(sum(len(each.carriers) for each in (*with_uplink, *others)) if n else 0)
                yield (first, *with_uplink[:n], *with_uplink[n + 1 :], *others)

    def _entry(self, band: int, identity: int) -> BandEntry:
        features = _item(self._sets.get("featureSetsDownlink", ()), identity, "downlink feature set")
        listed = features["featureSetListPerDownlinkCC"]
        self._count(len(listed) - 1)
        if (band, identity) not in self._entries:
            later = self._extension("featureSetsDownlink-v1700", identity)
            scaling = values.SCALING_FACTORS.get(features.get("scalingFactor", ""), 1)
            scaling_1024 = values.SCALING_FACTORS.get(later.get("scalingFactor-1024QAM-FR1-r17", ""), 1)
            long_dmrs = values.LONG_DMRS in self._extension("featureSetsDownlink-v1540", identity)
            keys = [(band, each, scaling, scaling_1024, long_dmrs) for each in listed]
            self._carriers |= {key: self._carrier(*key) for key in {*keys} if key not in self._carriers}
            self._entries[band, identity] = BandEntry(band, tuple(filter(None, map(self._carriers.get, keys))))
        return self._entries[band, identity]

    def _carrier(
        self, band: int, identity: int, scaling: float, scaling_1024: float, long_dmrs: bool
    ) -> Capability | None:
        fields = _item(self._sets.get("featureSetsDownlinkPerCC", ()), identity, "downlink feature set per carrier")
        fields = fields | self._extension("featureSetsDownlinkPerCC-v1700", identity)
        scs_khz = _SCS_KHZ.get(fields["supportedSubcarrierSpacingDL"])
        order = values.ORDERS.get(fields.get("supportedModulationOrderDL", "qam256"))
        if not scs_khz or not order or not (mhz := self._width_mhz(band, scs_khz, fields)):
            return None
        layers = values.LAYERS.get(fields.get("maxNumberMIMO-LayersPDSCH", ""), 1)
        layers = layers if long_dmrs else min(layers, values.LAYERS_WITHOUT_LONG_DMRS)
        plain = Capability(
            mhz, scs_khz, self._known[band].duplex, layers, min(order, 8 if self._qam256 else 6), scaling
        )
        if "supportedModulationOrderDL" in fields:
            return plain
        qam1024 = replace(plain, modulation_order=values.QAM1024_ORDER, scaling_factor=scaling_1024)
        if "pdsch-1024QAM-2MIMO-FR1-r17" in self._reported[band]:
            choices = (replace(qam1024, layers=2), plain) if layers > 2 else (qam1024,)
            return max(choices, key=lambda each: data_rate_mbps([each]))
        return qam1024 if "pdsch-1024QAM-FR1-r17" in self._reported[band] else plain

    def _width_mhz(self, band: int, scs_khz: int, carrier: Fields) -> int | None:
        """The widest of the band's that the carrier's limit allows. 90 MHz is told as 80 or 100 with a flag."""
        frequency_range, limit = carrier.get("supportedBandwidthDL-v1710") or carrier["supportedBandwidthDL"]
        if not frequency_range.startswith("fr1"):
            return None
        widths = self._band_widths_mhz(band, scs_khz)
        allowed = {mhz for mhz in widths if mhz <= number(limit)}
        if "channelBW-90mhz" in carrier and 80 in allowed:
            allowed.add(90)
        return max(allowed.intersection(N_RB_BY_BANDWIDTH_MHZ[scs_khz]), default=None)

    def _band_widths_mhz(self, band: int, scs_khz: int) -> set[int]:
        """Without the first bitmap, a UE has those that the standard first gave the band."""
        widths = {100} if band in values.BANDS_WITH_100_MHZ else set()
        for name, (length, listed) in values.WIDTH_BITMAPS.items():
            frequency_range, by_scs = self._reported[band].get(name, ("fr1", {}))
            if frequency_range == "fr1" and (bitmap := by_scs.get(f"scs-{scs_khz}kHz")):
                widths.update(mhz for n, mhz in enumerate(listed, 1) if bitmap[0] >> length - n & 1)
            elif name == "channelBWs-DL":
                widths.update(mhz for mhz in listed if self._known[band].serves(mhz, scs_khz))
        return widths

    def _extension(self, name: str, identity: int) -> Fields:
        return _beside(self._sets.get(name, ()), identity)

    def _count(self, carriers: int) -> None:
        self._work += carriers
        if self._work > _MAX_CARRIERS:
            raise MalformedMessage(f"the band combinations have more than {_MAX_CARRIERS} carriers in all")


def _fallback(whole: Combination, features: set[str]) -> Combination:
    """Without the carriers that need more than these beside the PCell."""
    pcell = whole[0].carriers[0]
    entries = (
        BandEntry(entry.band, tuple(each for each in entry.carriers if values.needed_beside(pcell, each) <= features))
        for entry in whole
    )
    return tuple(entry for entry in entries if entry.carriers)


def _beside(extension: Sequence[Fields], place: int) -> Fields:
    """A list's extension runs beside it."""
    return extension[place - 1] if place <= len(extension) else {}


def _item(listed: list[Any], place: int, what: str) -> Any:
    if place > len(listed):
        raise MalformedMessage(f"the capabilities refer to a {what} in place {place}, and have only {len(listed)}")
    return listed[place - 1]
