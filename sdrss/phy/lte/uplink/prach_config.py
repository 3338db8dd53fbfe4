"""Where and when a UE may send a random access preamble of format 0 (36.211 5.7.1), and which ones (5.7.2)."""

from dataclasses import dataclass

from sdrss.errors import SettingsError
from sdrss.phy.lte import tables
from sdrss.phy.lte.cell import Cell

PRACH_PRBS = 6
PREAMBLES = 64
N_ZC = 839

_N_CS = (0, 13, 15, 18, 22, 26, 32, 38, 46, 59, 76, 93, 119, 167, 279, 419)  # Table 5.7.2-2, unrestricted set
_ROOTS = tuple(u for row in tables.read("prach_roots") for u in row)

# Occasions are given as subframes of a pair of frames, the even one first.
_FDD_EVEN_FRAMES = {0: 1, 1: 4, 2: 7, 15: 9}  # Table 5.7.1-2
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
_OCCASIONS: dict[tuple[int, int | None], set[int]] = {
    **{(index, None): {subframe} for index, subframe in _FDD_EVEN_FRAMES.items()},
    **{(index, None): {*subframes, *(s + 10 for s in subframes)} for index, subframes in _FDD_ANY_FRAME.items()},
    **{(index, tdd_config): set(subframes) for index, tdd_config, *subframes in tables.read("prach_tdd")},
}

_LARGEST = {"config_index": 63, "root_sequence_index": 837, "zero_correlation_zone": 15, "frequency_offset": 94}


@dataclass(frozen=True)
class PrachConfig:
    """PRACH-ConfigSIB (36.331 6.3.2), with highSpeedFlag false."""

    config_index: int
    root_sequence_index: int
    zero_correlation_zone: int
    frequency_offset: int

    def __post_init__(self) -> None:
        for name, largest in _LARGEST.items():
            if not 0 <= getattr(self, name) <= largest:
                raise SettingsError(f"{name} is {getattr(self, name)}; it must be from 0 to {largest}")

    @property
    def n_cs(self) -> int:
        """The step between the cyclic shifts of a root. A root that gives one preamble has the whole length."""
        return _N_CS[self.zero_correlation_zone] or N_ZC

    @property
    def preambles_per_root(self) -> int:
        return N_ZC // self.n_cs

    @property
    def roots(self) -> tuple[int, ...]:
        """The physical root numbers u of the cell's preambles, in order."""
        count = -(-PREAMBLES // self.preambles_per_root)
        return tuple(_ROOTS[(self.root_sequence_index + i) % len(_ROOTS)] for i in range(count))


def default_prach(cell: Cell) -> PrachConfig:
    """One occasion in each frame, with N_CS = 93, clear of the PUCCH unless the carrier has only six PRBs."""
    return PrachConfig(3, 0, 11, min(4, cell.n_rb - PRACH_PRBS))


def occasion(cell: Cell, config: PrachConfig, tti: int) -> int | None:
    """The first PRB of the PRACH in this subframe, or None if it has none."""
    subframes = _OCCASIONS.get((config.config_index, cell.tdd.config if cell.tdd else None))
    if subframes is None:
        frame = f"TDD configuration {cell.tdd.config}" if cell.tdd else "FDD"
        raise SettingsError(
            f"PRACH configuration {config.config_index} is not supported in {frame}: "
            "it must give preamble format 0, with at most one occasion in a subframe"
        )
    if config.frequency_offset + PRACH_PRBS > cell.n_rb:
        raise SettingsError(f"a PRACH from PRB {config.frequency_offset} does not fit in {cell.n_rb} PRBs")
    return config.frequency_offset if tti % 20 in subframes else None


def ra_rnti(tti: int) -> int:
    """The RNTI of the response to a preamble sent in this subframe (36.321 5.1.4, with f_id = 0)."""
    return 1 + tti % 10
