"""One LTE carrier: its numerology and frame structure (36.211 clause 4)."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

SUBCARRIER_SPACING_HZ = 15_000
MBSFN_SYMBOLS = 12
_RATE_STEP_HZ = 1_920_000  # at its multiples, every cyclic prefix is a whole number of samples
N_RB_BY_BANDWIDTH_MHZ = {1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100}
_FFT_SIZE_BY_N_RB = {6: 128, 15: 256, 25: 512, 50: 1024, 75: 1536, 100: 2048}

# Table 4.2-2
_TDD_PATTERNS = ("DSUUUDSUUU", "DSUUDDSUUD", "DSUDDDSUDD", "DSUUUDDDDD", "DSUUDDDDDD", "DSUDDDDDDD", "DSUUUDSUUD")
# Table 4.2-1, in symbols
_DWPTS_NORMAL_CP = (3, 9, 10, 11, 12, 3, 9, 10, 11, 6)
_DWPTS_EXTENDED_CP = (3, 8, 9, 10, 3, 8, 9, 5)


@dataclass(frozen=True)
class Tdd:
    config: int
    special_subframe: int


@dataclass(frozen=True)
class Mbsfn:
    """The subframes of every frame that are set aside for one MBSFN area (36.211 6.1)."""

    subframes: tuple[int, ...]
    area_id: int = 0  # N_ID^MBSFN
    control_symbols: int = 2  # the non-MBSFN region


@dataclass(frozen=True)
class Cell:
    n_rb: int
    pci: int = 0
    ports: int = 1
    tdd: Tdd | None = None
    extended_cp: bool = False
    phich_resource: Fraction = Fraction(1, 6)  # N_g
    p_b: int = 0
    mbsfn: Mbsfn | None = None

    def __post_init__(self) -> None:
        if self.ports not in (1, 2, 4):
            raise ValueError(f"a cell has 1, 2 or 4 ports, not {self.ports}")
        if self.mbsfn:
            allowed = [n for n in range(10) if self.may_be_mbsfn(n)]
            if not set(self.mbsfn.subframes) <= set(allowed):
                raise ValueError(f"this cell's MBSFN subframes must be among {allowed}, not {self.mbsfn.subframes}")
            least = self.mbsfn_control_symbols[0]
            if self.mbsfn.control_symbols not in self.mbsfn_control_symbols or not 0 <= self.mbsfn.area_id <= 255:
                raise ValueError(f"{self.mbsfn} needs {least} to 2 control symbols, and an area from 0 to 255")

    @property
    def bandwidth_mhz(self) -> float:
        return next(mhz for mhz, n_rb in N_RB_BY_BANDWIDTH_MHZ.items() if n_rb == self.n_rb)

    @cached_property
    def fft_size(self) -> int:
        return _FFT_SIZE_BY_N_RB[self.n_rb]

    @cached_property
    def sample_rate_hz(self) -> int:
        return self.fft_size * SUBCARRIER_SPACING_HZ

    @cached_property
    def subframe_samples(self) -> int:
        return self.sample_rate_hz // 1000

    @cached_property
    def subcarriers(self) -> int:
        return 12 * self.n_rb

    @cached_property
    def slot_symbols(self) -> int:
        return 6 if self.extended_cp else 7

    @cached_property
    def symbols(self) -> int:
        """OFDM symbols in a subframe."""
        return 2 * self.slot_symbols

    @cached_property
    def cp_samples(self) -> tuple[int, ...]:
        """The cyclic prefix of each symbol of a subframe (Table 6.12-1)."""
        slot = (512,) * 6 if self.extended_cp else (160,) + (144,) * 6
        return tuple(length * self.fft_size // 2048 for length in 2 * slot)

    @cached_property
    def mbsfn_cp_samples(self) -> tuple[int, ...]:
        """The same for an MBSFN subframe. Its first extended prefix also fills the gap that 6.12 leaves open."""
        own = self.cp_samples[: self.mbsfn.control_symbols if self.mbsfn else 0]
        extended = self.fft_size // 4
        return (*own, extended * (len(own) + 1) - sum(own), *(extended,) * (MBSFN_SYMBOLS - len(own) - 1))

    @property
    def mbsfn_control_symbols(self) -> range:
        """The lengths that an MBSFN subframe's control region may have (Table 6.7-1)."""
        return range(2 if self.ports == 4 or self.n_rb <= 10 else 1, 3)

    @cached_property
    def pattern(self) -> str:
        """D, S or U for each subframe of a frame. An FDD downlink is all D."""
        return _TDD_PATTERNS[self.tdd.config] if self.tdd else "D" * 10

    @cached_property
    def uplink_advance_samples(self) -> int:
        """N_TA_offset (clause 8.1): how far a TDD uplink subframe runs ahead of the downlink."""
        return 624 * self.fft_size // 2048 if self.tdd else 0

    def fft_size_at(self, sample_rate_hz: int | None) -> int:
        """For a stream that may be faster than the cell's own rate, which None stands for."""
        if sample_rate_hz is None:
            return self.fft_size
        if sample_rate_hz % _RATE_STEP_HZ or sample_rate_hz < self.sample_rate_hz:
            raise ValueError(
                f"a carrier of {self.bandwidth_mhz:g} MHz needs a multiple of 1.92 MHz from "
                f"{self.sample_rate_hz / 1e6:g} MHz up as its sample rate, not {sample_rate_hz / 1e6:g} MHz"
            )
        return int(sample_rate_hz) // SUBCARRIER_SPACING_HZ

    def has_downlink(self, tti: int) -> bool:
        return self.pattern[tti % 10] != "U"

    def has_uplink(self, tti: int) -> bool:
        return self.tdd is None or self.pattern[tti % 10] == "U"

    def is_special(self, tti: int) -> bool:
        return self.pattern[tti % 10] == "S"

    def may_be_mbsfn(self, tti: int) -> bool:
        """Whether MBSFN-SubframeConfig can name it (36.331 6.3.7)."""
        return tti % 10 in ((3, 4, 7, 8, 9) if self.tdd else (1, 2, 3, 6, 7, 8)) and self.has_downlink(tti)

    def is_mbsfn(self, tti: int) -> bool:
        return self.mbsfn is not None and tti % 10 in self.mbsfn.subframes

    def downlink_symbols(self, tti: int) -> int:
        """Those that are the cell's own: not an MBSFN region's."""
        if self.mbsfn and self.is_mbsfn(tti):
            return self.mbsfn.control_symbols
        if self.tdd and self.is_special(tti):
            return (_DWPTS_EXTENDED_CP if self.extended_cp else _DWPTS_NORMAL_CP)[self.tdd.special_subframe]
        return self.symbols if self.has_downlink(tti) else 0

    def can_carry_pdsch(self, tti: int) -> bool:
        """The shortest DwPTS holds none, nor does an MBSFN subframe before transmission mode 9 (36.213 7.1)."""
        return self.downlink_symbols(tti) > 3
