"""A test's carriers, and their frequencies on a bench. A radio needs those before any UE has reported its bands."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sdrss import catalog
from sdrss.catalog import Band, TestPoint
from sdrss.catalog.bands import contiguous_offsets
from sdrss.config import Bench
from sdrss.config.devices import BASE_RATE_HZ, CarrierEntry, check_earfcns
from sdrss.errors import SettingsError

SUBCARRIER_HZ = 15_000
_MHZ_AND_FFT_SIZE = {6: (1.4, 128), 15: (3, 256), 25: (5, 512), 50: (10, 1024), 75: (15, 1536), 100: (20, 2048)}
# Wide bands that are often aggregated, those clear of the default PCells first. The key says whether they are TDD.
_DEFAULT_BANDS = {False: (3, 1, 7, 20), True: (40, 42, 41, 43)}


@dataclass(frozen=True)
class Carrier:
    n_rb: int
    ports: int
    downlink_hz: int
    uplink_hz: int | None = None  # the PCell's

    @property
    def subcarriers(self) -> int:
        return 12 * self.n_rb

    @property
    def fft_size(self) -> int:
        return _MHZ_AND_FFT_SIZE[self.n_rb][1]

    @property
    def occupied_hz(self) -> int:
        """With the empty subcarrier at its centre."""
        return (self.subcarriers + 1) * SUBCARRIER_HZ

    @property
    def load(self) -> float:
        """Its power, in subcarriers."""
        return self.subcarriers

    @property
    def rate_step_hz(self) -> int:
        """A radio's sample rate must be a multiple of it."""
        return BASE_RATE_HZ

    def __str__(self) -> str:
        return f"{_MHZ_AND_FFT_SIZE[self.n_rb][0]:g} MHz at {self.downlink_hz / 1e6:g} MHz"


@dataclass(frozen=True)
class NrCarrier(Carrier):
    """Its subcarriers and its FFT are counted in units of 15 kHz, as levels are. It has no empty subcarrier."""

    scs_khz: int = 15
    rate_hz: int = 0
    snr_db: float | None = None  # of the noise that is sent with it

    @property
    def subcarriers(self) -> int:
        return 12 * self.n_rb * self.scs_khz // 15

    @property
    def fft_size(self) -> int:
        return self.rate_hz // SUBCARRIER_HZ

    @property
    def occupied_hz(self) -> int:
        return self.subcarriers * SUBCARRIER_HZ

    @property
    def load(self) -> float:
        return self.subcarriers + (0 if self.snr_db is None else self.fft_size * 10 ** (-self.snr_db / 10))

    @property
    def rate_step_hz(self) -> int:
        return BASE_RATE_HZ * self.scs_khz // 15

    def __str__(self) -> str:
        return f"{self.n_rb} PRBs of {self.scs_khz} kHz at {self.downlink_hz / 1e6:g} MHz"


def role(number: int) -> str:
    return f"SCell {number}" if number else "the PCell"


def carriers_of(
    bench: Bench, test: TestPoint, pcell_earfcn: int | None = None, ports: int | None = None
) -> tuple[Carrier, ...]:
    """By default on the bench's PCell frequency, or else the usual one, and in the test's own transmission mode."""
    pcell = test.channels[0]
    if pcell_earfcn is None:
        check_earfcns([bench.radio.carrier(0)], test)
        pcell_earfcn = bench.radio.carrier(0).earfcn
    if pcell_earfcn is None:
        pcell_earfcn = catalog.default_earfcn(pcell.tdd_config is not None, pcell.bandwidth_mhz)
    ports = ports or min(test.transmission_mode, 2)
    earfcns = (pcell_earfcn, *scell_earfcns(bench, test, pcell_earfcn))
    uplink_hz = catalog.band_of(pcell_earfcn).uplink_hz(pcell_earfcn)
    return tuple(
        Carrier(channel.n_rb, ports, _downlink_hz(earfcn), None if number else uplink_hz)
        for number, (channel, earfcn) in enumerate(zip(test.channels, earfcns, strict=True))
    )


def scell_earfcns(bench: Bench, test: TestPoint, pcell_earfcn: int) -> tuple[int, ...]:
    """The bench's own; or else contiguous with the PCell, as many as fit; or else mid-range of a default band."""
    entries = [CarrierEntry(), *map(bench.radio.carrier, range(1, len(test.channels)))]
    check_earfcns(entries, test)
    widths_mhz = [channel.bandwidth_mhz for channel in test.channels]
    placed = {0: pcell_earfcn} | {n: entry.earfcn for n, entry in enumerate(entries) if entry.earfcn is not None}
    home = catalog.band_of(pcell_earfcn)
    uplink = (home.uplink_hz(pcell_earfcn), widths_mhz[0])

    def waiting(band: Band) -> list[int]:
        alike = (n for n, channel in enumerate(test.channels) if (channel.tdd_config is not None) == band.tdd)
        return [n for n in alike if n not in placed and widths_mhz[n] in band.bandwidths_mhz]

    def is_free(block: dict[int, int]) -> bool:
        taken = [(_downlink_hz(earfcn), widths_mhz[n]) for n, earfcn in placed.items() if n not in block]
        return all(
            abs(_downlink_hz(earfcn) - hz) >= (widths_mhz[n] + mhz) / 2 * 1e6
            for n, earfcn in block.items()
            if n not in placed
            for hz, mhz in (taken if 0 in block else [*taken, uplink])
        )

    def place_first(blocks: Iterator[dict[int, int]]) -> None:
        placed.update(next((block for block in blocks if is_free(block)), {}))

    place_first(_around_pcell(home, waiting(home), widths_mhz, pcell_earfcn))
    for band in map(catalog.band, (*_DEFAULT_BANDS[False], *_DEFAULT_BANDS[True])):
        if all(earfcn not in band.earfcns for earfcn in placed.values()):
            place_first(_mid_range(band, waiting(band), widths_mhz))
    for number in range(len(test.channels)):
        if number not in placed:
            raise SettingsError(f"No default band has room for {role(number)}; give radio.carriers[{number}].earfcn.")
    return tuple(placed[number] for number in range(1, len(test.channels)))


def _downlink_hz(earfcn: int) -> int:
    return catalog.band_of(earfcn).downlink_hz(earfcn)


def _blocks(members: Sequence[int], widths_mhz: Sequence[float]) -> Iterator[Sequence[int]]:
    """The first so many, the most first, where a bandwidth class allows them to be contiguous (36.101 5.6A)."""
    for count in range(len(members), 0, -1):
        if count < 3 or sum(widths_mhz[n] for n in members[:count]) > 20 * (count - 1):
            yield members[:count]


def _around_pcell(
    band: Band, scells: Sequence[int], widths_mhz: Sequence[float], pcell_earfcn: int
) -> Iterator[dict[int, int]]:
    for _, *chosen in _blocks([0, *scells], widths_mhz):
        for below in sorted(range(len(chosen) + 1), key=lambda count: abs(2 * count - len(chosen))):
            order = [*chosen[:below], 0, *chosen[below:]]
            offsets = contiguous_offsets([widths_mhz[n] for n in order])
            block = {n: pcell_earfcn + offset - offsets[below] for n, offset in zip(order, offsets, strict=True)}
            if all(block[n] in band.centres(widths_mhz[n]) for n in chosen):
                yield block


def _mid_range(band: Band, scells: Sequence[int], widths_mhz: Sequence[float]) -> Iterator[dict[int, int]]:
    for chosen in _blocks(scells, widths_mhz):
        try:
            yield dict(zip(chosen, band.mid_range_contiguous([widths_mhz[n] for n in chosen]), strict=True))
        except SettingsError:  # the band is too narrow for so many
            continue
