"""UE-EUTRA-Capability (36.331 6.3.6), which travels in a container of its own."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import Any

from sdrss.signalling.lte.rrc.capabilities import BandCombination, BandParameters, Capabilities, SignalledDlCategory
from sdrss.signalling.rrc import asn1
from sdrss.signalling.rrc.asn1 import MAX_FBI, Fields, extended, flattened, present

_TYPE = "UE-EUTRA-Capability"
_MAX_COMBINATIONS_R10 = 128
_ROHC_PROFILES = ("0001", "0002", "0003", "0004", "0006", "0101", "0102", "0103", "0104")

# The chain of non-critical extensions, up to the last that has a DL category, with the fields that each must have.
# fmt: off
_VERSIONS: dict[str, tuple[str, ...]] = {
    "v920": ("phyLayerParameters-v920", "interRAT-ParametersGERAN-v920", "csg-ProximityIndicationParameters-r9",
             "neighCellSI-AcquisitionParameters-r9", "son-Parameters-r9"),
    "v940": (), "v1020": (), "v1060": (), "v1090": (),
    "v1130": ("pdcp-Parameters-v1130", "rf-Parameters-v1130", "measParameters-v1130",
              "interRAT-ParametersCDMA2000-v1130", "otherParameters-r11"),
    "v1170": (), "v1180": (), "v11a0": (), "v1250": (), "v1260": (), "v1270": (), "v1280": (),
    "v1310": ("pdcp-Parameters-v1310", "rlc-Parameters-v1310", "interRAT-ParametersWLAN-r13",
              "wlan-IW-Parameters-v1310", "lwip-Parameters-r13"),
    "v1320": (), "v1330": (), "v1340": (), "v1350": ("ce-Parameters-v1350",), "v1360": (),
    "v1430": ("phyLayerParameters-v1430", "rlc-Parameters-v1430", "otherParameters-v1430", "ce-Parameters-v1430"),
    "v1440": ("lwa-Parameters-v1440", "mac-Parameters-v1440"),
    "v1450": ("otherParameters-v1450",), "v1460": ("otherParameters-v1460",),
    "v1510": (), "v1520": ("measParameters-v1520",), "v1530": (),
}
# fmt: on

# 36.306 4.1: a UE signals its category and these lower ones, for networks of earlier releases.
_LOWER_CATEGORY = {6: 4, 7: 4, 8: 5, 9: 6, 10: 7, 11: 9, 12: 10}
_CATEGORY_VERSION = {6: "v1020", 7: "v1020", 8: "v1020", 9: "v1170", 10: "v1170", 11: "v11a0", 12: "v11a0"}
# Likewise from Table 4.1A-6, as far as it holds whatever the UL category.
_LOWER_DL_CATEGORY: dict[SignalledDlCategory, SignalledDlCategory] = {
    "m2": "m1",
    17: 14,
    18: 16,
    19: 16,
    20: 19,
    21: 18,
    **dict.fromkeys(range(22, 27), 20),
}
# The extension, field and value for each DL category. Of those that a UE signals, the last here is in force.
_DL_CATEGORIES: dict[SignalledDlCategory, tuple[str, str, int | str]] = {
    **{n: ("v1250", "ue-CategoryDL-r12", n) for n in range(15)},
    **{n: ("v1260", "ue-CategoryDL-v1260", n) for n in (15, 16)},
    17: ("v1310", "ue-CategoryDL-v1310", "n17"),
    "m1": ("v1310", "ue-CategoryDL-v1310", "m1"),
    "1bis": ("v1350", "ue-CategoryDL-v1350", "oneBis"),
    "m2": ("v1430", "ue-CategoryDL-v1430", "m2"),
    18: ("v1330", "ue-CategoryDL-v1330", 18),
    21: ("v1460", "ue-CategoryDL-v1460", 21),  # its rate lies between those of 18 and 19
    19: ("v1330", "ue-CategoryDL-v1330", 19),
    20: ("v1450", "ue-CategoryDL-v1450", 20),
    **{n: ("v1530", "ue-CategoryDL-v1530", n) for n in range(22, 27)},
}


def decode_capabilities(container: bytes) -> Capabilities:
    fields = flattened(asn1.LTE.decode(_TYPE, container))

    def listed(group: str, name: str) -> list[Fields]:
        entries: list[Fields] = fields.get(group, {}).get(name, [])
        return entries

    entries = listed("rf-Parameters", "supportedBandListEUTRA")
    high = _padded(listed("rf-Parameters-v9e0", "supportedBandListEUTRA-v9e0"))
    bands = [later.get("bandEUTRA-v9e0") or entry["bandEUTRA"] for entry, later in zip(entries, high, strict=False)]
    v1250 = listed("rf-Parameters-v1250", "supportedBandListEUTRA-v1250")
    pcell_duplex, _ = fields.get("phyLayerParameters-v1250", {}).get("tdd-FDD-CA-PCellDuplex-r12", (0, 2))
    dl_categories = [each for each, (_, name, value) in _DL_CATEGORIES.items() if fields.get(name) == value]
    return Capabilities(
        release=_read_release(fields["accessStratumRelease"]),
        category=max(value for name, value in fields.items() if name.split("-v")[0] == "ue-Category"),
        dl_category=dl_categories[-1] if dl_categories else None,
        bands=tuple(bands),
        qam256_bands=tuple(band for band, entry in zip(bands, v1250, strict=False) if "dl-256QAM-r12" in entry),
        half_duplex_bands=tuple(band for band, entry in zip(bands, entries, strict=True) if entry["halfDuplex"]),
        combinations=tuple(_read_combinations(fields)),
        tdd_pcell=bool(pcell_duplex & 0b10),
        fdd_pcell=bool(pcell_duplex & 0b01),
    )


def encode_capabilities(capabilities: Capabilities) -> bytes:
    """Signals no optional feature but those in `capabilities`, and no UL category."""
    bands = capabilities.bands
    categories = [capabilities.category]
    while categories[-1] in _LOWER_CATEGORY:
        categories.append(_LOWER_CATEGORY[categories[-1]])
    release8 = {
        "accessStratumRelease": f"rel{capabilities.release}",
        "ue-Category": categories.pop(),
        "pdcp-Parameters": {"supportedROHC-Profiles": {f"profile0x{each}-r15": False for each in _ROHC_PROFILES}},
        "phyLayerParameters": {"ue-TxAntennaSelectionSupported": False, "ue-SpecificRefSigsSupported": False},
        "rf-Parameters": {
            "supportedBandListEUTRA": [
                {"bandEUTRA": min(band, MAX_FBI), "halfDuplex": band in capabilities.half_duplex_bands}
                for band in bands
            ]
        },
        "measParameters": {"bandListEUTRA": [_need_for_gaps(bands)] * len(bands)},
        "interRAT-Parameters": {},
    }
    additions = [
        *((_CATEGORY_VERSION[each], f"ue-Category-{_CATEGORY_VERSION[each]}", each) for each in categories),
        *_write_dl_category(capabilities.dl_category),
        *_write_bands(capabilities),
        *_write_combinations(capabilities),
    ]
    levels: dict[str, Fields] = {version: {name: {} for name in names} for version, names in _VERSIONS.items()}
    for version, name, value in additions:
        levels[version][name] = value
    depth = max((list(levels).index(version) + 1 for version, _, _ in additions), default=0)
    return asn1.LTE.encode(_TYPE, extended(release8, *list(levels.values())[:depth]))


def _read_release(name: str) -> int:
    """pycrate calls a value that it does not know _ext_N, where N counts the releases from 16."""
    return 16 + int(name.removeprefix("_ext_")) if name.startswith("_ext_") else asn1.number(name)


def _padded(entries: Iterable[Any]) -> Iterator[Any]:
    """A list that extends another should be as long, but may be absent or short."""
    return chain(entries, repeat({}))


def _read_combinations(fields: Fields) -> Iterator[BandCombination]:
    r10 = fields.get("rf-Parameters-v1020", {}).get("supportedBandCombination-r10", [])
    v1090 = _padded(fields.get("rf-Parameters-v1090", {}).get("supportedBandCombination-v1090", []))
    for entries, high in zip(r10, v1090, strict=False):
        yield tuple(_read_band(entry | later, "r10") for entry, later in zip(entries, _padded(high), strict=False))
    for combination in fields.get("rf-Parameters-v1180", {}).get("supportedBandCombinationAdd-r11", []):
        yield tuple(_read_band(entry, "r11") for entry in combination["bandParameterList-r11"])
    for combination in fields.get("rf-Parameters-v1310", {}).get("supportedBandCombinationReduced-r13", []):
        yield tuple(_read_band(entry, "r13") for entry in combination["bandParameterList-r13"])


def _read_band(entry: Fields, release: str) -> BandParameters:
    def bandwidth_class(link: str) -> str | None:
        given = entry.get(f"bandParameters{link}-{release}", [])  # before release 13, a list that holds one
        classes = [
            value.upper()
            for parameters in (given if isinstance(given, list) else [given])
            for name, value in parameters.items()
            if name.startswith("ca-BandwidthClass") and not value.startswith("_ext_")
        ]
        return max(classes, default=None)

    band = entry.get("bandEUTRA-v1090") or entry[f"bandEUTRA-{release}"]
    return BandParameters(band, bandwidth_class("DL"), bandwidth_class("UL"))


_Addition = tuple[str, str, object]  # the extension, a field of it and its value


def _write_dl_category(dl_category: SignalledDlCategory | None) -> Iterator[_Addition]:
    while dl_category is not None:
        if dl_category not in _DL_CATEGORIES:
            raise ValueError(f"RRC cannot signal DL category {dl_category}")
        yield _DL_CATEGORIES[dl_category]
        dl_category = _LOWER_DL_CATEGORY.get(dl_category)


def _write_bands(capabilities: Capabilities) -> Iterator[_Addition]:
    bands = capabilities.bands
    if any(band > MAX_FBI for band in bands):
        v9e0 = {"rf-Parameters-v9e0": {"supportedBandListEUTRA-v9e0": _high_bands("bandEUTRA-v9e0", bands)}}
        yield "v940", "lateNonCriticalExtension", (f"{_TYPE}-v9a0-IEs", extended({}, {}, {}, v9e0))
    if capabilities.qam256_bands:
        entries = [{"dl-256QAM-r12": "supported"} if band in capabilities.qam256_bands else {} for band in bands]
        yield "v1250", "rf-Parameters-v1250", {"supportedBandListEUTRA-v1250": entries}
    if pcell_duplex := 2 * capabilities.tdd_pcell + capabilities.fdd_pcell:
        yield "v1250", "phyLayerParameters-v1250", {"tdd-FDD-CA-PCellDuplex-r12": (pcell_duplex, 2)}


def _write_combinations(capabilities: Capabilities) -> Iterator[_Addition]:
    first, more = capabilities.combinations[:_MAX_COMBINATIONS_R10], capabilities.combinations[_MAX_COMBINATIONS_R10:]
    gaps = _need_for_gaps(capabilities.bands)
    if first:
        r10 = [[_write_band(block, min(block.band, MAX_FBI), "r10") for block in each] for each in first]
        yield "v1020", "rf-Parameters-v1020", {"supportedBandCombination-r10": r10}
        yield "v1020", "measParameters-v1020", {"bandCombinationListEUTRA-r10": [gaps] * len(first)}
    if any(block.band > MAX_FBI for each in first for block in each):
        v1090 = [_high_bands("bandEUTRA-v1090", [block.band for block in each]) for each in first]
        yield "v1090", "rf-Parameters-v1090", {"supportedBandCombination-v1090": v1090}
    if more:
        r11 = [[_write_band(block, block.band, "r11") for block in each] for each in more]
        added = [{"bandParameterList-r11": each, "bandInfoEUTRA-r11": gaps} for each in r11]
        yield "v1180", "rf-Parameters-v1180", {"supportedBandCombinationAdd-r11": added}


def _write_band(block: BandParameters, band: int, release: str) -> Fields:
    links = {
        f"bandParameters{link}-{release}": letter and [{f"ca-BandwidthClass{link}-r10": letter.lower()}]
        for link, letter in (("UL", block.ul_class), ("DL", block.dl_class))
    }
    return {f"bandEUTRA-{release}": band, **present(links)}


def _high_bands(name: str, bands: Sequence[int]) -> list[Fields]:
    return [{name: band} if band > MAX_FBI else {} for band in bands]


def _need_for_gaps(bands: Sequence[int]) -> Fields:
    return {"interFreqBandList": [{"interFreqNeedForGaps": True}] * len(bands)}
