"""Channel numbers (38.101-1 5.4.2.1), and where carriers and their SS/PBCH blocks go."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

from sdrss.catalog import names
from sdrss.catalog.nr.bands import Band, SsbCase, band, bands
from sdrss.catalog.nr.bandwidths import Bandwidth, bandwidths
from sdrss.catalog.nr.coreset_0 import smallest_row
from sdrss.catalog.nr.reference_channels import Channel
from sdrss.errors import SettingsError

ARFCNS = range(82_000, 875_001)  # FR1: 410 to 7125 MHz
DEFAULT_ARFCNS = {"FDD": 531_000, "TDD": 636_666}  # the middles of n7 and n78

_DEFAULT_UPLINK_ARFCN = 507_000  # of an FDD PCell outside the bands
_BORDER_ARFCN, _BORDER_HZ = 600_000, 3_000_000_000
_LOW_STEP_HZ, _HIGH_STEP_HZ = 5_000, 15_000
_SPACING_STEP_HZ = 300_000  # which keeps to every raster, and the subcarriers orthogonal
_GAP_HZ = 5_000_000  # between blocks that are not contiguous
_USUAL_BANDS = (7, 3, 1, 66, 5, 28, 78, 41, 40, 77)  # the others follow by number


@dataclass(frozen=True)
class Placement:
    band: int | None
    arfcn: int
    uplink_arfcn: int | None  # of an FDD PCell
    ssb_subcarrier: int | None  # the block's first, from point A; None for the carrier's middle
    ssb_case: SsbCase
    coreset_0: int | None  # controlResourceSetZero, of a standalone PCell


def frequency_hz(arfcn: int) -> int:
    return _BORDER_HZ + (arfcn - _BORDER_ARFCN) * (_LOW_STEP_HZ if arfcn < _BORDER_ARFCN else _HIGH_STEP_HZ)


def arfcn(hz: int) -> int:
    """The first at or above the frequency."""
    return _BORDER_ARFCN + ceil((hz - _BORDER_HZ) / (_LOW_STEP_HZ if hz < _BORDER_HZ else _HIGH_STEP_HZ))


def place(
    channels: Sequence[Channel],
    arfcns: Sequence[int | None],
    bands: Sequence[int | None],
    uplink_arfcn: int | None,
    standalone: bool,
    gaps: Collection[int] = (),
) -> tuple[Placement, ...]:
    """The PCell comes first, as carrier 0, and None leaves a value open.

    Only a `standalone` cell, which a UE must find unaided, keeps to the bands and rasters. There each carrier in
    `gaps` starts a block that is not contiguous with the others.
    """
    if not standalone:
        return _place_freely(channels, arfcns, uplink_arfcn)
    plan = _BandPlan(channels, arfcns, bands, uplink_arfcn if channels[0].duplex == "FDD" else None, gaps)
    for number in sorted(range(len(channels)), key=lambda each: arfcns[each] is None):
        plan.add(number)
    return tuple(map(plan.placement, range(len(channels))))


def ssb_subcarriers(arfcn: int, n_rb: int, scs_khz: int) -> list[tuple[int, SsbCase]]:
    """Where the block of a carrier can start, in any band that holds it. The likeliest comes first."""
    hz = frequency_hz(arfcn)
    found = {
        (first, each.ssb_cases[scs_khz]): (smallest_row(first, n_rb, scs_khz) is None, abs(first + 120 - 6 * n_rb))
        for width in bandwidths()
        if (width.n_rb, width.scs_khz) == (n_rb, scs_khz)
        for each in _usual_first()
        if _within(hz, width, each.downlink_hz)
        for first in each.ssb_subcarriers(hz, width)
    }
    return sorted(found, key=found.__getitem__)


def _place_freely(
    channels: Sequence[Channel], given: Sequence[int | None], uplink_arfcn: int | None
) -> tuple[Placement, ...]:
    """Each carrier that is given no NR-ARFCN goes just above the one before it of the same duplex mode."""
    placements, latest = list[Placement](), dict[str, tuple[int, int]]()
    for channel, own in zip(channels, given, strict=True):
        if own is None and channel.duplex in latest:
            below, below_mhz = latest[channel.duplex]
            steps = ceil((below_mhz + channel.bandwidth.mhz) * 500_000 / _SPACING_STEP_HZ)
            own = arfcn(frequency_hz(below) + steps * _SPACING_STEP_HZ)
        own = own or DEFAULT_ARFCNS[channel.duplex]
        latest[channel.duplex] = own, channel.bandwidth.mhz
        uplink = None if placements or channel.duplex == "TDD" else uplink_arfcn or _paired(frequency_hz(own))
        placements.append(Placement(None, own, uplink, None, "A" if channel.bandwidth.scs_khz == 15 else "C", None))
    return tuple(placements)


def _paired(hz: int) -> int:
    holding = (each for each in _usual_first() if each.duplex == "FDD" and each.paired_hz[0] < hz < each.paired_hz[1])
    return next((arfcn(hz - each.duplex_spacing_hz) for each in holding), _DEFAULT_UPLINK_ARFCN)


class _Site(NamedTuple):
    band: Band
    hz: int
    width: Bandwidth

    def block(self) -> tuple[int, int] | None:
        """The first subcarrier of a PCell's block, and the row of its CORESET 0."""
        for first in self.band.ssb_subcarriers(self.hz, self.width):
            if (row := smallest_row(first, self.width.n_rb, self.width.scs_khz)) is not None:
                return first, row
        return None

    def overlaps(self, other: "_Site") -> bool:
        """Contiguous carriers may share their guard bands."""
        apart = abs(self.hz - other.hz)
        if self.band is other.band and apart % self.band.spacing_step_hz(self.width, other.width) == 0:
            return apart < sum(6000 * each.n_rb * each.scs_khz for each in (self.width, other.width))
        return apart < 500_000 * (self.width.mhz + other.width.mhz)


class _BandPlan:
    """Takes the carriers one at a time, each to the first place where nothing speaks against it."""

    def __init__(
        self,
        channels: Sequence[Channel],
        arfcns: Sequence[int | None],
        numbers: Sequence[int | None],
        uplink_arfcn: int | None,
        gaps: Collection[int],
    ) -> None:
        self._channels, self._arfcns, self._numbers, self._gaps = channels, arfcns, numbers, gaps
        self._uplink_hz = frequency_hz(uplink_arfcn) if uplink_arfcn else None
        self._sites: dict[int, _Site] = {}

    def add(self, number: int) -> None:
        choices, own, width = self._bands(number), self._arfcns[number], self._channels[number].bandwidth
        if own is None:
            sites = (_Site(each, hz, width) for each in choices for hz in self._proposals(number, each))
        else:
            sites = (_Site(each, frequency_hz(own), width) for each in choices)
        site = next((each for each in sites if not self._fault(number, each)), None)
        if site is None:
            cause = f"finds no room in band {_listed(choices)}" if own is None else self._refusal(number, choices, own)
            raise self._error(number, cause)
        self._sites[number] = site

    def placement(self, number: int) -> Placement:
        site, *uplink = self._occupied(number, self._sites[number])
        first, row = (number == 0 and site.block()) or (None, None)
        case = site.band.ssb_cases[site.width.scs_khz]
        return Placement(site.band.number, arfcn(site.hz), arfcn(uplink[0].hz) if uplink else None, first, case, row)

    def _bands(self, number: int) -> list[Band]:
        """Those that it may take: first the ones in use, and last those that share frequencies with them."""
        channel, given = self._channels[number], self._numbers[number]
        choices = [each for each in _usual_first() if _suits(each, channel)]
        if not choices:
            raise self._error(number, "is in no band that has an SS/PBCH block at that spacing")
        if given is not None:
            if band(given) not in choices:
                raise self._error(number, f"cannot be in band n{given}; use {_listed(choices)}")
            choices = [band(given)]
        if number == 0 and (hz := self._uplink_hz):
            width = channel.bandwidth
            uplinks = {each: each.centres_hz(width, each.uplink_hz) for each in choices}
            if not any(hz in each for each in uplinks.values()):
                nearest = min((at for each in uplinks.values() for at in each), key=lambda at: abs(at - hz))
                where = "any band" if given is None else f"band n{given}"
                cause = f"cannot have its uplink at NR-ARFCN {arfcn(hz)} in {where}"
                raise self._error(number, f"{cause}; the nearest on the raster and within a band is {arfcn(nearest)}")
            choices = [each for each in choices if hz in uplinks[each]]
        used = [each.band for each in self._sites.values()]
        return sorted(choices, key=lambda each: (each not in used, any(_meet(each, other) for other in used)))

    def _centres(self, number: int, band: Band) -> range:
        return band.centres_hz(self._channels[number].bandwidth, band.downlink_hz if number else band.paired_hz)

    def _proposals(self, number: int, band: Band) -> Iterator[int]:
        """Beside a carrier of the band; or else near its middle, but low enough for those that are to follow."""
        width, centres = self._channels[number].bandwidth, self._centres(number, band)
        if number and (neighbours := [each for each in self._sites.values() if each.band is band]):
            for other in reversed(neighbours):
                step, spacing = band.spacing_step_hz(other.width, width), self._spacing(number, band, other.width)
                # A step less reaches the 30 kHz raster from a carrier that is only on that of 15 kHz.
                yield from (other.hz + side * each for side in (1, -1) for each in (spacing, spacing - step))
        elif centres:
            highest, reach, last = centres[-1], 0, width
            for later in range(number + 1, len(self._channels)):
                channel = self._channels[later]
                if not self._arfcns[later] and self._numbers[later] in (None, band.number) and _suits(band, channel):
                    further = reach + self._spacing(later, band, last)
                    if (limit := band.downlink_hz[1] - further - 500_000 * channel.bandwidth.mhz) >= centres[0]:
                        highest, reach, last = min(highest, limit), further, channel.bandwidth
            paired = number == 0 and self._uplink_hz and self._uplink_hz + band.duplex_spacing_hz
            wanted = paired or min(sum(band.downlink_hz if number else band.paired_hz) // 2, highest)
            yield from sorted(centres, key=lambda hz: (hz > max(highest, wanted), abs(hz - wanted)))

    def _spacing(self, number: int, band: Band, other: Bandwidth) -> int:
        width = self._channels[number].bandwidth
        if number in self._gaps:
            return ceil((500_000 * (width.mhz + other.mhz) + _GAP_HZ) / _SPACING_STEP_HZ) * _SPACING_STEP_HZ
        return band.nominal_spacing_hz(width, other)

    def _fault(self, number: int, site: _Site) -> str | None:
        band, name = site.band, f"band n{site.band.number}"
        if not _within(site.hz, site.width, band.downlink_hz):
            return f"does not lie wholly within {name}"
        if number == 0 and not _within(site.hz, site.width, band.paired_hz):
            return f"does not lie within the part of {name} that has an uplink"
        if site.hz not in self._centres(number, band):
            return f"is not on the {band.raster_hz(site.width.scs_khz) // 1000} kHz channel raster of {name}"
        for other, theirs in self._sites.items():
            if any(a.overlaps(b) for a in self._occupied(number, site) for b in self._occupied(other, theirs)):
                return f"overlaps carrier {other}"
        if number == 0 and not site.block():
            return f"has no room for CORESET 0 and an SS/PBCH block on the synchronisation raster of {name}"
        return None

    def _occupied(self, number: int, site: _Site) -> list[_Site]:
        """Its downlink, and an FDD PCell's uplink."""
        if number or site.band.duplex == "TDD":
            return [site]
        return [site, site._replace(hz=self._uplink_hz or site.hz - site.band.duplex_spacing_hz)]

    def _refusal(self, number: int, choices: list[Band], own: int) -> str:
        hz, width = frequency_hz(own), self._channels[number].bandwidth
        near = [each for each in choices if each.downlink_hz[0] <= hz <= each.downlink_hz[1]]
        if not near and self._numbers[number] is None:
            return f"is at NR-ARFCN {own}, outside the bands that would do: {_listed(choices)}"
        near = near or choices
        sites = [_Site(each, at, width) for each in near for at in self._centres(number, each)]
        sites.sort(key=lambda each: abs(each.hz - hz))
        best = next((each for each in sites if not self._fault(number, each)), None)
        remedy = f"the nearest that will do is {arfcn(best.hz)}" if best else "nor is there room elsewhere in it"
        return f"at NR-ARFCN {own} {self._fault(number, _Site(best.band if best else near[0], hz, width))}; {remedy}"

    def _error(self, number: int, cause: str) -> SettingsError:
        duplex, width = self._channels[number].duplex, self._channels[number].bandwidth
        return SettingsError(f"Carrier {number} ({duplex}, {width.mhz} MHz at {width.scs_khz} kHz) {cause}.")


def _usual_first() -> list[Band]:
    return list(dict.fromkeys([*map(band, _USUAL_BANDS), *bands()]))


def _suits(band: Band, channel: Channel) -> bool:
    return band.duplex == channel.duplex and band.serves(channel.bandwidth.mhz, channel.bandwidth.scs_khz)


def _within(hz: int, width: Bandwidth, edges_hz: tuple[int, int]) -> bool:
    return edges_hz[0] + 500_000 * width.mhz <= hz <= edges_hz[1] - 500_000 * width.mhz


def _meet(one: Band, other: Band) -> bool:
    return one.downlink_hz[0] < other.downlink_hz[1] and other.downlink_hz[0] < one.downlink_hz[1]


def _listed(choices: Sequence[Band]) -> str:
    return names.one_of(f"n{number}" for number in sorted(each.number for each in choices))
