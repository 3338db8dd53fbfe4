"""The NR operating bands of FR1, and their rasters (38.101-1 5.2, 5.3.5, 5.4, 5.4A.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import lcm
from typing import Literal, cast

from sdrss.catalog import names, tables
from sdrss.catalog.nr.bandwidths import Bandwidth, Duplex
from sdrss.catalog.nr.coreset_0 import BLOCK_PRBS
from sdrss.errors import SettingsError

SsbCase = Literal["A", "B", "C"]

_FIRST_HIGH_GSCN = 7499


@dataclass(frozen=True, eq=False)
class Band:
    number: int
    duplex: Duplex
    downlink_hz: tuple[int, int]  # its edges
    uplink_hz: tuple[int, int]
    least_raster_hz: int
    bandwidths_mhz: Mapping[int, tuple[int, ...]]  # by subcarrier spacing in kHz, as are the next two
    gscns: Mapping[int, Sequence[int]]
    ssb_cases: Mapping[int, SsbCase]

    @property
    def duplex_spacing_hz(self) -> int:
        """From the uplink up to the downlink."""
        return self.downlink_hz[0] - self.uplink_hz[0]

    @property
    def paired_hz(self) -> tuple[int, int]:
        """The part of the downlink that has an uplink at that spacing: all of it, except in n66 and n70."""
        return self.downlink_hz[0], self.uplink_hz[1] + self.duplex_spacing_hz

    def serves(self, bandwidth_mhz: int, scs_khz: int) -> bool:
        """Whether it has such a carrier in both directions, and an SS/PBCH block at the carrier's spacing."""
        return scs_khz in self.ssb_cases and bandwidth_mhz in self.bandwidths_mhz[scs_khz]

    def raster_hz(self, scs_khz: int) -> int:
        """A carrier's centre is a multiple of it."""
        return max(self.least_raster_hz, 1000 * scs_khz)

    def centres_hz(self, width: Bandwidth, edges_hz: tuple[int, int]) -> range:
        """Those on the channel raster at which the carrier lies wholly between the edges."""
        step, lowest = self.raster_hz(width.scs_khz), edges_hz[0] + 500_000 * width.mhz
        return range(lowest + -lowest % step, edges_hz[1] - 500_000 * width.mhz + 1, step)

    def ssb_subcarriers(self, centre_hz: int, width: Bandwidth) -> list[int]:
        """Where a block on the synchronisation raster can start in the carrier's grid, nearest to its centre first."""
        most = 6 * (width.n_rb - BLOCK_PRBS)
        shifts = (divmod(_ss_ref_hz(gscn) - centre_hz, 1000 * width.scs_khz) for gscn in self.gscns[width.scs_khz])
        return [most + each for each in sorted((n for n, rest in shifts if not rest and abs(n) <= most), key=abs)]

    def spacing_step_hz(self, one: Bandwidth, other: Bandwidth) -> int:
        """Contiguous carriers lie a multiple of it apart."""
        scs_khz = min(one.scs_khz, other.scs_khz)
        return lcm(self.raster_hz(scs_khz), 1000 * scs_khz)

    def nominal_spacing_hz(self, one: Bandwidth, other: Bandwidth) -> int:
        """The most at which two carriers are contiguous."""
        common = (scs for scs, widths in self.bandwidths_mhz.items() if one.mhz in widths and other.mhz in widths)
        scs_khz = max(common, default=30)
        step = lcm(self.least_raster_hz, 1000 * scs_khz)
        guards = _guard_bands_hz()
        spacing = 500_000 * (one.mhz + other.mhz) - abs(guards[one.mhz, scs_khz] - guards[other.mhz, scs_khz])
        return spacing // step * step


@cache
def bands() -> tuple[Band, ...]:
    return tuple(map(_band, tables.rows("nr_bands")))


def band(number: int) -> Band:
    by_number = {each.number: each for each in bands()}
    if number not in by_number:
        raise SettingsError(f"An NR band is {names.one_of(by_number)}, not {number}.")
    return by_number[number]


def _band(row: dict[str, str]) -> Band:
    low, high, uplink_low, uplink_high = (
        round(1e6 * float(row[f"{edge}_mhz"])) for edge in ("dl_low", "dl_high", "ul_low", "ul_high")
    )
    cases = {15: "A", 30: row["case_30"]}
    return Band(
        int(row["band"]),
        cast(Duplex, row["duplex"]),
        (low, high),
        (uplink_low, uplink_high),
        1000 * int(row["raster_khz"]),
        {scs: tuple(map(int, row[f"mhz_{scs}"].split())) for scs in (15, 30, 60)},
        {scs: _gscns(row[f"gscns_{scs}"]) for scs in cases},
        {scs: cast(SsbCase, case) for scs, case in cases.items() if row[f"gscns_{scs}"]},
    )


def _gscns(cell: str) -> Sequence[int]:
    if ":" not in cell:
        return tuple(map(int, cell.split()))
    first, last, step = map(int, cell.split(":"))
    return range(first, last + 1, step)


def _ss_ref_hz(gscn: int) -> int:
    """Table 5.4.3.1-1: the frequency of the block's subcarrier 120."""
    if gscn >= _FIRST_HIGH_GSCN:
        return 3_000_000_000 + 1_440_000 * (gscn - _FIRST_HIGH_GSCN)
    n, m = divmod(gscn + 1, 3)
    return 1_200_000 * n + 50_000 * (2 * m + 1)


@cache
def _guard_bands_hz() -> dict[tuple[int, int], int]:
    return {
        (int(row["bandwidth_mhz"]), int(scs)): round(1000 * float(row[scs]))
        for row in tables.rows("nr_guard_bands")
        for scs in ("15", "30", "60")
        if row[scs]
    }
