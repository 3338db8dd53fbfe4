"""What sdrss needs of UE-EUTRA-Capability (36.331 6.3.6, 36.306), and what the virtual UE reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from sdrss import catalog
from sdrss.catalog import Band, BandwidthCombination, DlCategory, UeCategory
from sdrss.catalog.bands import contiguous_offsets
from sdrss.errors import SettingsError

SignalledDlCategory = DlCategory | Literal["m1", "m2"]

# The bands of the virtual UE's SCells. Those for at most 15 or 10 MHz let it report that it takes no more.
_SCELL_BANDS = (3, 1, 20, 7, 32, 71, 22, 21, 19, 8, 12, 5, 11, 13, 42, 40, 39, 43, 41, 52, 34)
# The release that brought in each category, or else 8, and each DL category, or else 15.
_RELEASE_OF_CATEGORY = {6: 10, 7: 10, 8: 10, 9: 11, 10: 11, 11: 11, 12: 11}
_RELEASE_OF_DL_CATEGORY: dict[DlCategory, int] = {
    **dict.fromkeys(range(17), 12),
    **dict.fromkeys(("1bis", 17, 18, 19), 13),
    **dict.fromkeys((20, 21), 14),
}


@dataclass(frozen=True)
class BandParameters:
    """One block of contiguous carriers in a band combination, with its bandwidth classes (36.101 Table 5.6A-1)."""

    band: int
    dl_class: str | None  # "A" to "F"
    ul_class: str | None = None  # None: the PCell cannot be in this block

    def __str__(self) -> str:
        return f"{self.band}{self.dl_class or ''}"


BandCombination = tuple[BandParameters, ...]


@dataclass(frozen=True)
class Capabilities:
    release: int
    category: int  # the highest that the UE signals
    dl_category: SignalledDlCategory | None  # likewise
    bands: tuple[int, ...]
    qam256_bands: tuple[int, ...] = ()
    half_duplex_bands: tuple[int, ...] = ()
    combinations: tuple[BandCombination, ...] = ()
    # tdd-FDD-CA-PCellDuplex: which may be the PCell, in a combination that has an uplink in both duplex modes.
    tdd_pcell: bool = False
    fdd_pcell: bool = False

    @property
    def summary(self) -> str:
        dl_category = "" if self.dl_category is None else f", DL category {self.dl_category}"
        return f"release {self.release}, category {self.category}{dl_category}; bands {', '.join(map(str, self.bands))}"

    def ue_category(self) -> UeCategory:
        """The figures in force, even if 36.306 does not allow the two categories together.

        Raises SettingsError for a DL category that the catalogue lacks: 0, M1, M2 and the unassigned numbers.
        """
        plain = catalog.ue_category(self.category)
        if self.dl_category is None:
            return plain
        known = next((each for each in catalog.dl_categories() if each == self.dl_category), None)
        if known is None:
            raise SettingsError(f"sdrss has no test for DL category {str(self.dl_category).upper()}")
        downlink = catalog.ue_category(dl_category=known)
        return replace(downlink, category=self.category, max_uplink_block_bits=plain.max_uplink_block_bits)


def contiguous_blocks(earfcns: Mapping[int, float]) -> list[tuple[Band, list[float]]]:
    """The band and the bandwidths of each run of carriers at the nominal spacing or less (36.101 5.7.1A).

    `earfcns` gives each carrier's bandwidth in MHz, the PCell's first. Its block comes first too.
    """
    runs: list[list[int]] = []
    for earfcn in sorted(earfcns):
        below = runs[-1][-1] if runs else None
        if (
            below is not None
            and catalog.band_of(below) == catalog.band_of(earfcn)
            and earfcn - below <= contiguous_offsets([earfcns[below], earfcns[earfcn]])[1]
        ):
            runs[-1].append(earfcn)
        else:
            runs.append([earfcn])
    runs.sort(key=lambda run: next(iter(earfcns)) not in run)
    return [(catalog.band_of(run[0]), [earfcns[each] for each in run]) for run in runs]


def combination_of(earfcns: Mapping[int, float]) -> BandCombination:
    """The least that a UE must report to receive these carriers."""
    return tuple(
        BandParameters(
            band.number, "B" if len(mhz) == 2 and sum(mhz) <= 20 else "ACDEF"[len(mhz) - 1], None if i else "A"
        )
        for i, (band, mhz) in enumerate(contiguous_blocks(earfcns))
    )


def capabilities_for(
    category: int,
    dl_category: DlCategory | None,
    combinations: Sequence[BandwidthCombination],
    pcell_band: int,
    earfcns: Mapping[int, float] | None = None,
) -> Capabilities:
    """What a UE with these figures reports. It has one uplink, and each carrier has a band to itself.

    The bands are real, but not every combination of them is one that 36.101 lists. RRC cannot say that a UE takes
    less than a band's widest channel, so the report may cover more than `combinations`. One that has no carrier
    for the PCell's band is left out.

    `earfcns` is a bench's carriers, the PCell first, each with its bandwidth in MHz. If one of `combinations` has
    room for them, the UE also reports their bands and bandwidth classes.
    """
    qam256 = catalog.ue_category(category, dl_category).qam256
    pcell = catalog.band(pcell_band)
    chosen = [each for each in dict.fromkeys(_bands_for(each, pcell) for each in combinations) if len(each) > 1]
    listed: list[BandCombination] = [
        (BandParameters(pcell_band, "A", "A"), *(BandParameters(band.number, "A") for band in each[1:]))
        for each in chosen
    ]
    if earfcns and len(earfcns) > 1 and any(each.covers(_bandwidths(earfcns)) for each in combinations):
        listed = list(dict.fromkeys([*listed, combination_of(earfcns)]))
    bands = tuple(dict.fromkeys([pcell_band, *(block.band for each in listed for block in each)]))
    release = max(
        _RELEASE_OF_CATEGORY.get(category, 8),
        8 if dl_category is None else _RELEASE_OF_DL_CATEGORY.get(dl_category, 15),
        9 if max(bands) > 64 else 8,
        10 if listed else 8,
        12 if qam256 or any(catalog.band(band).tdd != pcell.tdd for band in bands) else 8,
    )
    alone = [band for band in bands if catalog.band(band).uplink_earfcns and release >= 10]
    listed[:0] = [(BandParameters(band, "A", "A"),) for band in alone]
    return Capabilities(release, category, dl_category, bands, bands if qam256 else (), combinations=tuple(listed))


def _bandwidths(earfcns: Mapping[int, float]) -> BandwidthCombination:
    fdd_mhz, tdd_mhz = (
        tuple(mhz for earfcn, mhz in earfcns.items() if catalog.band_of(earfcn).tdd == tdd) for tdd in (False, True)
    )
    return BandwidthCombination(fdd_mhz, tdd_mhz)


def _bands_for(combination: BandwidthCombination, pcell: Band) -> tuple[Band, ...]:
    """The PCell's band, which takes the widest carrier that it can, and then one for each other carrier."""
    carriers = [(False, mhz) for mhz in combination.fdd_mhz] + [(True, mhz) for mhz in combination.tdd_mhz]
    primary = next((each for each in carriers if _takes(pcell, *each)), None)
    if primary is None:
        return ()
    carriers.remove(primary)
    bands = [pcell]
    for tdd, mhz in carriers:
        free = [
            band
            for band in map(catalog.band, _SCELL_BANDS)
            if _takes(band, tdd, mhz) and not any(_overlap(band, other) for other in bands)
        ]
        if not free:
            raise SettingsError(f"The virtual UE has no bands for {combination} with its PCell in band {pcell.number}.")
        bands.append(min(free, key=lambda band: max(band.bandwidths_mhz)))
    return tuple(bands)


def _takes(band: Band, tdd: bool, bandwidth_mhz: float) -> bool:
    return band.tdd == tdd and bandwidth_mhz <= max(band.bandwidths_mhz)


def _overlap(first: Band, second: Band) -> bool:
    """Whether the downlink of the first meets either link of the second."""
    low_hz, high_hz = first.downlink_low_hz, first.downlink_hz(first.earfcns[-1])
    width_hz = second.downlink_hz(second.earfcns[-1]) - second.downlink_low_hz
    edges_hz = (second.downlink_low_hz, second.uplink_low_hz)
    return any(edge_hz is not None and low_hz <= edge_hz + width_hz and edge_hz <= high_hz for edge_hz in edges_hz)
