"""One NR carrier in FR1: its numerology and frame structure (38.211 clause 4). Its one BWP fills it from point A."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

SYMBOLS = 14  # in a slot

# 38.101-1 Table 5.3.2-1, by subcarrier spacing in kHz
N_RB_BY_BANDWIDTH_MHZ = {
    15: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 35: 188, 40: 216, 45: 242, 50: 270},
    30: {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 35: 92, 40: 106, 45: 119, 50: 133}
    | {60: 162, 70: 189, 80: 217, 90: 245, 100: 273},
}
_SAMPLE_RATES_HZ = tuple(7_680_000 * n for n in (1, 2, 3, 4, 6, 8, 12, 16))
_FFT_STEP = 128  # at its multiples, every cyclic prefix is a whole number of samples


@dataclass(frozen=True)
class TddPattern:
    """38.101-4 A.1.2. The symbols are those of the special slot; `k1` has an entry for each slot with a downlink."""

    name: str
    slots: str
    downlink_symbols: int
    uplink_symbols: int
    k1: tuple[int, ...]


TDD_PATTERN_BY_SCS_KHZ = {
    15: TddPattern("FR1.15-1", "DDDSU", 10, 2, (4, 3, 2, 6)),
    30: TddPattern("FR1.30-1", "DDDDDDDSUU", 6, 4, (8, 7, 6, 5, 5, 4, 3, 2)),
}


@dataclass(frozen=True)
class Carrier:
    """`ports` counts the network's antennas. The centres set the phase compensation: both ends must agree."""

    n_rb: int
    scs_khz: int = 15
    pci: int = 0
    ports: int = 1
    tdd: TddPattern | None = None
    centre_hz: int = 0
    uplink_centre_hz: int | None = None  # None for the downlink's
    unfiltered: bool = False  # its samples meet no filter, so their rate need leave no room for one

    def __post_init__(self) -> None:
        if self.n_rb not in _bandwidths(self.scs_khz).values():
            raise ValueError(f"no carrier has {self.n_rb} PRBs at {self.scs_khz} kHz")
        if not 0 <= self.pci < 1008:
            raise ValueError(f"an NR PCI is 0 to 1007, not {self.pci}")
        if self.ports not in (1, 2, 4, 8):
            raise ValueError(f"a carrier has 1, 2, 4 or 8 antenna ports, not {self.ports}")

    @classmethod
    def of(
        cls,
        bandwidth_mhz: int,
        scs_khz: int = 15,
        tdd: bool = False,
        pci: int = 0,
        ports: int = 1,
        centre_hz: int = 0,
        uplink_centre_hz: int | None = None,
    ) -> Self:
        """With `tdd`, it has the tests' pattern for its spacing."""
        bandwidths = _bandwidths(scs_khz)
        if bandwidth_mhz not in bandwidths:
            choices = ", ".join(map(str, bandwidths))
            raise ValueError(f"at {scs_khz} kHz a carrier's bandwidth is one of {choices} MHz, not {bandwidth_mhz}")
        pattern = TDD_PATTERN_BY_SCS_KHZ[scs_khz] if tdd else None
        return cls(bandwidths[bandwidth_mhz], scs_khz, pci, ports, pattern, centre_hz, uplink_centre_hz)

    @cached_property
    def bandwidth_mhz(self) -> int:
        return next(mhz for mhz, n_rb in _bandwidths(self.scs_khz).items() if n_rb == self.n_rb)

    @cached_property
    def mu(self) -> int:
        return self.scs_khz // 30

    @cached_property
    def subcarriers(self) -> int:
        return 12 * self.n_rb

    @property
    def half_width_hz(self) -> int:
        """From point A to the centre."""
        return 500 * self.scs_khz * self.subcarriers

    @cached_property
    def subframe_slots(self) -> int:
        return 1 << self.mu

    @cached_property
    def frame_slots(self) -> int:
        return 10 * self.subframe_slots

    @cached_property
    def sample_rate_hz(self) -> int:
        """The usual one, which leaves a filter a fifth of the bandwidth or more to fall in."""
        if self.unfiltered:
            return (self.subcarriers // _FFT_STEP + 1) * _FFT_STEP * 1000 * self.scs_khz
        return next(rate for rate in _SAMPLE_RATES_HZ if rate >= 1_200_000 * self.bandwidth_mhz)

    @cached_property
    def fft_size(self) -> int:
        return self.sample_rate_hz // (1000 * self.scs_khz)

    @cached_property
    def slot_samples(self) -> int:
        return 15 * self.fft_size

    @cached_property
    def cp_samples(self) -> tuple[int, ...]:
        """The cyclic prefix of each symbol of a slot (5.3.1). One in each half millisecond is longer."""
        lengths = (144 + (16 << self.mu) * (symbol % (7 << self.mu) == 0) for symbol in range(SYMBOLS))
        return tuple(length * self.fft_size // 2048 for length in lengths)

    @cached_property
    def pattern(self) -> str:
        """D, S or U for each slot of a frame. An FDD downlink is all D."""
        period = self.tdd.slots if self.tdd else "D"
        return period * (self.frame_slots // len(period))

    @cached_property
    def uplink_advance_samples(self) -> int:
        """N_TA,offset (4.3.1): n25600 in TDD and n0 in FDD."""
        return 400 * self.sample_rate_hz // 30_720_000 if self.tdd else 0

    def fft_size_at(self, sample_rate_hz: int | None) -> int:
        """For a stream at another rate than the carrier's own, which None stands for."""
        if sample_rate_hz is None:
            return self.fft_size
        scs_hz = 1000 * self.scs_khz
        if sample_rate_hz % (_FFT_STEP * scs_hz) or sample_rate_hz <= self.subcarriers * scs_hz:
            raise ValueError(
                f"a carrier of {self.bandwidth_mhz} MHz needs a multiple of {_FFT_STEP * scs_hz / 1e6:g} MHz above "
                f"{self.subcarriers * scs_hz / 1e6:g} MHz as its sample rate, not {sample_rate_hz / 1e6:g} MHz"
            )
        return int(sample_rate_hz) // scs_hz

    def is_special(self, slot: int) -> bool:
        return self.pattern[slot % self.frame_slots] == "S"

    def downlink_symbols(self, slot: int) -> int:
        """How many symbols at the start of the slot are the downlink's."""
        if self.tdd is None:
            return SYMBOLS
        return {"D": SYMBOLS, "S": self.tdd.downlink_symbols, "U": 0}[self.pattern[slot % self.frame_slots]]

    def uplink_symbols(self, slot: int) -> int:
        """How many symbols at the end of the slot are the uplink's."""
        if self.tdd is None:
            return SYMBOLS
        return {"D": 0, "S": self.tdd.uplink_symbols, "U": SYMBOLS}[self.pattern[slot % self.frame_slots]]

    def has_downlink(self, slot: int) -> bool:
        return self.downlink_symbols(slot) > 0

    def has_uplink(self, slot: int) -> bool:
        """Whether the whole slot is the uplink's."""
        return self.uplink_symbols(slot) == SYMBOLS


def _bandwidths(scs_khz: int) -> dict[int, int]:
    if scs_khz not in N_RB_BY_BANDWIDTH_MHZ:
        raise ValueError(f"the subcarrier spacing is 15 or 30 kHz, not {scs_khz}")
    return N_RB_BY_BANDWIDTH_MHZ[scs_khz]
