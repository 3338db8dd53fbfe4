"""Where and when a UE may send a random access preamble, and in which format (36.211 5.7.1)."""

from bisect import bisect
from dataclasses import dataclass

from sdrss.errors import SettingsError
from sdrss.phy.common.prach_sequences import PreambleSet, RestrictedSet, preamble_set
from sdrss.phy.lte import tables
from sdrss.phy.lte.cell import Cell

PRACH_PRBS = 6
SUBFRAME_TS = 30720


@dataclass(frozen=True)
class PreambleFormat:
    """Tables 5.7.1-1, 5.7.2-1 and 5.7.3-1."""

    number: int
    cp_ts: int
    repeats: int = 1  # of the sequence
    n_zc: int = 839
    k: int = 12  # its subcarriers in one of the PUSCH
    phi: int = 7
    start_ts: int = 0  # in its first subframe

    @property
    def subframes(self) -> int:
        return -(-(self.start_ts + self.cp_ts + self.repeats * self.k * 2048) // SUBFRAME_TS)


_FORMATS = (
    PreambleFormat(0, 3168),
    PreambleFormat(1, 21024),
    PreambleFormat(2, 6240, repeats=2),
    PreambleFormat(3, 21024, repeats=2),
    PreambleFormat(4, 448, n_zc=139, k=2, phi=2, start_ts=SUBFRAME_TS - 4832),
)
_TDD_FIRST_INDICES = (20, 30, 40, 48)  # Table 5.7.1-3, of formats 1 to 4

# Occasions are given as subframes of a pair of frames, the even one first. Table 5.7.1-2 repeats for each format.
_FDD_EVEN_FRAMES = {0: 1, 1: 4, 2: 7, 15: 9}
_FDD_ANY_FRAME = {
    3: (1,),
    4: (4,),
    5: (7,),
    6: (1, 6),
    7: (2, 7),
    8: (3, 8),
    9: (1, 4, 7),
    10: (2, 5, 8),
    11: (3, 6, 9),
    12: (0, 2, 4, 6, 8),
    13: (1, 3, 5, 7, 9),
    14: (0, 1, 2, 3, 4, 5, 6, 7, 8, 9),
}
_FDD = {
    **{index: {subframe} for index, subframe in _FDD_EVEN_FRAMES.items()},
    **{index: {*subframes, *(s + 10 for s in subframes)} for index, subframes in _FDD_ANY_FRAME.items()},
}
_OCCASIONS: dict[tuple[int, int | None], set[int]] = {
    **{(index, None): _FDD[index % 16] for index in range(64) if index not in (30, 46, 60, 61, 62)},
    **{(index, tdd_config): set(subframes) for index, tdd_config, *subframes in tables.read("prach_tdd")},
}

_LARGEST = {"config_index": 63, "root_sequence_index": 837, "zero_correlation_zone": 15, "frequency_offset": 94}


@dataclass(frozen=True)
class PrachConfig:
    """PRACH-ConfigSIB (36.331 6.3.2)."""

    config_index: int
    root_sequence_index: int
    zero_correlation_zone: int
    frequency_offset: int
    restricted_set: RestrictedSet | None = None  # highSpeedFlag gives type A

    def __post_init__(self) -> None:
        for name, largest in _LARGEST.items():
            if not 0 <= getattr(self, name) <= largest:
                raise SettingsError(f"{name} is {getattr(self, name)}; it must be from 0 to {largest}")
        if self.restricted_set not in (None, "A", "B"):
            raise SettingsError(f"restricted_set is {self.restricted_set!r}; it must be A, B or none")

    def preambles(self, n_zc: int) -> PreambleSet:
        return preamble_set(n_zc, self.root_sequence_index, self.zero_correlation_zone, self.restricted_set)


def default_prach(cell: Cell) -> PrachConfig:
    """Format 0 once in each frame, with N_CS = 93, clear of the PUCCH unless the carrier has only six PRBs."""
    return PrachConfig(3, 0, 11, min(4, cell.n_rb - PRACH_PRBS))


def preamble_format(cell: Cell, config: PrachConfig) -> PreambleFormat:
    index = config.config_index
    return _FORMATS[bisect(_TDD_FIRST_INDICES, index) if cell.tdd else index // 16]


def occasion(cell: Cell, config: PrachConfig, tti: int) -> int | None:
    """The first PRB of the PRACH that begins in this subframe, or None."""
    tdd = cell.tdd
    subframes = _OCCASIONS.get((config.config_index, tdd.config if tdd else None))
    if subframes is None:
        frame = f"TDD configuration {tdd.config}" if tdd else "FDD"
        raise SettingsError(
            f"PRACH configuration {config.config_index} is not supported in {frame}: "
            "it must be defined there, with at most one occasion in a subframe"
        )
    prb = config.frequency_offset
    if tdd and preamble_format(cell, config).number == 4:
        if tdd.special_subframe < (4 if cell.extended_cp else 5):
            raise SettingsError(f"special subframe {tdd.special_subframe} has too short an UpPTS for PRACH format 4")
        turn = tti // 5 if cell.pattern.count("S") == 2 else tti // 10
        prb = turn % 2 * (cell.n_rb - PRACH_PRBS)
    if prb + PRACH_PRBS > cell.n_rb:
        raise SettingsError(f"a PRACH from PRB {prb} does not fit in {cell.n_rb} PRBs")
    return prb if tti % 20 in subframes else None


def ra_rnti(tti: int) -> int:
    """The RNTI of the response to a preamble sent in this subframe (36.321 5.1.4, with f_id = 0)."""
    return 1 + tti % 10
