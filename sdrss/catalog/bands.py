"""The E-UTRA operating bands and their channel numbers (36.101 5.5 to 5.7). An EARFCN is a downlink one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise

from sdrss.catalog import names, tables
from sdrss.errors import SettingsError

RASTER_HZ = 100_000
_DEFAULT_FDD_BANDS, _DEFAULT_TDD_BANDS = (7, 3), (41, 53)  # the second is for 1.4 and 3 MHz


@dataclass(frozen=True)
class Band:
    number: int
    tdd: bool
    bandwidths_mhz: tuple[float, ...]
    earfcns: range
    downlink_low_hz: int
    uplink_earfcns: range  # empty in a band for SCells alone; shorter than the downlink's in bands 66 and 70
    uplink_low_hz: int | None

    def downlink_hz(self, earfcn: int) -> int:
        if earfcn not in self.earfcns:
            raise SettingsError(f"EARFCN {earfcn} is not in band {self.number}.")
        return self.downlink_low_hz + RASTER_HZ * (earfcn - self.earfcns.start)

    def uplink_hz(self, earfcn: int) -> int:
        """The uplink that goes with a downlink EARFCN, at the default separation."""
        offset_hz = self.downlink_hz(earfcn) - self.downlink_low_hz
        if self.uplink_low_hz is None or earfcn not in self.paired_earfcns:
            raise SettingsError(f"EARFCN {earfcn} of band {self.number} has no uplink, so only an SCell can use it.")
        return self.uplink_low_hz + offset_hz

    @property
    def paired_earfcns(self) -> range:
        """Those that have an uplink."""
        return self.earfcns[: len(self.uplink_earfcns)]

    def centres(self, bandwidth_mhz: float, pcell: bool = False) -> range:
        """The EARFCNs at which a carrier stays inside the band (Table 5.7.3-1, note 1), a PCell's uplink too."""
        if bandwidth_mhz not in self.bandwidths_mhz:
            return range(0)
        within = self.paired_earfcns if pcell else self.earfcns
        return range(within.start + half_width(bandwidth_mhz), within.stop - half_width(bandwidth_mhz) + 1)

    def mid_range(self, bandwidth_mhz: float) -> int:
        """The mid-range test frequency, taken as the centre of the band, or of its paired part, on the raster.

        The tests refer to the tables of 36.508 4.3.1, which were not at hand and may differ in some bands.
        """
        return self.mid_range_contiguous([bandwidth_mhz])[0]

    def mid_range_contiguous(self, bandwidths_mhz: Sequence[float]) -> tuple[int, ...]:
        """The same for carriers at the nominal spacing, the lowest first."""
        for mhz in bandwidths_mhz:
            if mhz not in self.bandwidths_mhz:
                allowed = names.one_of(self.bandwidths_mhz)
                raise SettingsError(f"Band {self.number} has channels of {allowed} MHz, not {mhz:g}.")
        offsets = contiguous_offsets(bandwidths_mhz)
        width = half_width(bandwidths_mhz[0]) + offsets[-1] + half_width(bandwidths_mhz[-1])
        room = self.paired_earfcns if width <= len(self.paired_earfcns) else self.earfcns
        if width > len(room):
            carriers = " + ".join(f"{mhz:g}" for mhz in bandwidths_mhz)
            raise SettingsError(f"Band {self.number} is too narrow for {carriers} MHz.")
        lowest = room.start + (len(room) - width) // 2 + half_width(bandwidths_mhz[0])
        return tuple(lowest + offset for offset in offsets)


def operating_bands() -> dict[int, Band]:
    """By number."""
    return dict(_by_number())


def band(number: int) -> Band:
    if number not in _by_number():
        raise SettingsError(f"Band {number} is not an E-UTRA band that sdrss knows.")
    return _by_number()[number]


def band_of(earfcn: int) -> Band:
    for each in _by_number().values():
        if earfcn in each.earfcns:
            return each
    raise SettingsError(f"EARFCN {earfcn} is not in the downlink of an E-UTRA band that sdrss knows.")


def default_earfcn(tdd: bool, bandwidth_mhz: float) -> int:
    """The PCell's, where the settings name none."""
    bands = map(band, _DEFAULT_TDD_BANDS if tdd else _DEFAULT_FDD_BANDS)
    return next(each for each in bands if bandwidth_mhz in each.bandwidths_mhz).mid_range(bandwidth_mhz)


def half_width(bandwidth_mhz: float) -> int:
    """From a carrier's centre to its edge, in steps of the raster."""
    return round(5 * bandwidth_mhz)


def contiguous_offsets(bandwidths_mhz: Sequence[float]) -> tuple[int, ...]:
    """Each carrier's EARFCN less the first one's, at the nominal spacing of 5.7.1A: a multiple of 300 kHz."""
    widths = [2 * half_width(mhz) for mhz in bandwidths_mhz]
    return (0, *accumulate(3 * ((10 * (a + b) - abs(a - b)) // 60) for a, b in pairwise(widths)))


@cache
def _by_number() -> dict[int, Band]:
    return {int(row["band"]): _band(row) for row in tables.rows("bands")}


def _band(row: dict[str, str]) -> Band:
    def hz(column: str) -> int:
        return round(float(row[column]) * 1e6)

    def earfcns(link: str) -> range:
        first = int(row[f"n_offs_{link}"])
        return range(first, first + (hz(f"{link}_high_mhz") - hz(f"{link}_low_mhz")) // RASTER_HZ)

    return Band(
        number=int(row["band"]),
        tdd=row["duplex"] == "TDD",
        bandwidths_mhz=tuple(float(each) if "." in each else int(each) for each in row["bandwidths_mhz"].split()),
        earfcns=earfcns("dl"),
        downlink_low_hz=hz("dl_low_mhz"),
        uplink_earfcns=earfcns("ul") if row["n_offs_ul"] else range(0),
        uplink_low_hz=hz("ul_low_mhz") if row["n_offs_ul"] else None,
    )
