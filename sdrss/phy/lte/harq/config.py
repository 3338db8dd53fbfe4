"""The feedback that RRC configures (PUCCH-Config), and the carriers that each mode can serve (36.213 10.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.harq.timing import association_set, counts_dai

Mode = Literal["fdd", "bundling", "multiplexing", "channel_selection", "format3"]
MODES: tuple[Mode, ...] = get_args(Mode)
MAX_CARRIERS = 5
_MAX_N1_PUCCH, _MAX_N3_PUCCH = 2047, 549  # 36.331


@dataclass(frozen=True, slots=True)
class Span:
    """The subframes of one carrier that one uplink subframe reports."""

    k: tuple[int, ...]  # the association set; M is its length
    k_pdsch: tuple[int, ...]  # without a special subframe that is too short for a PDSCH
    counts_dai: bool


@dataclass(frozen=True)
class FeedbackConfig:
    """Raises ValueError if the mode cannot serve the cells.

    The default resources suit N_RB^(2) = 1 and N_cs^(1) = 0, which give format 3 the outermost PRB to itself.
    With the normal cyclic prefix, format 1 stays within the outer two PRBs at each edge while n_PUCCH^(1) is below
    108 / delta_shift. With one control symbol at 20 MHz, that is so while M * delta_shift <= 4.
    """

    cells: tuple[Cell, ...]  # the PCell first
    codewords: tuple[int, ...]  # for each carrier, the most that its transmission mode supports
    mode: Mode
    n1_pucch_an: int = 9  # N_PUCCH^(1), where the resources that follow from CCEs begin
    n3_pucch: tuple[int, ...] = (0, 1, 2, 3)  # by ARI
    n1_pucch_cs: tuple[tuple[int, int], ...] = ((0, 1), (2, 3), (4, 5), (6, 7))  # the SCell's pair, by ARI
    n1_pucch_sr: int = 8

    def __post_init__(self) -> None:
        check_mode(self.cells, self.mode)
        if len(self.codewords) != len(self.cells) or not set(self.codewords) <= {1, 2}:
            raise ValueError(f"codewords is {self.codewords}: give 1 or 2 for each of {len(self.cells)} carriers")
        if len(self.n3_pucch) != 4 or not all(0 <= n <= _MAX_N3_PUCCH for n in self.n3_pucch):
            raise ValueError(f"n3_pucch is {self.n3_pucch}: give four resources from 0 to {_MAX_N3_PUCCH}")
        if [len(set(pair)) for pair in self.n1_pucch_cs] != [2] * 4:
            raise ValueError(f"n1_pucch_cs is {self.n1_pucch_cs}: give four pairs of different resources")
        format1 = (self.n1_pucch_an, self.n1_pucch_sr, *(n for pair in self.n1_pucch_cs for n in pair))
        if not all(0 <= n <= _MAX_N1_PUCCH for n in format1):
            raise ValueError(f"n1_pucch_an, n1_pucch_sr and n1_pucch_cs must lie from 0 to {_MAX_N1_PUCCH}")

    @cached_property
    def pcell(self) -> Cell:
        return self.cells[0]

    @cached_property
    def mixed_duplex(self) -> bool:
        return _mixed_duplex(self.cells)

    @cached_property
    def format3_bits(self) -> int:
        """The most HARQ-ACK bits that go without spatial bundling."""
        return _format3_bits(self.cells)

    @cached_property
    def spans(self) -> tuple[tuple[Span, ...], ...]:
        """By uplink subframe and carrier."""
        return _spans(self.cells)


def check_mode(cells: Sequence[Cell], mode: Mode) -> None:
    """Raises ValueError, naming the modes that would do, unless `mode` can serve the cells."""
    _check_cells(cells)
    if obstacle := _obstacle(cells, mode):
        allowed = ", ".join(other for other in MODES if not _obstacle(cells, other))
        advice = f"These carriers allow: {allowed}" if allowed else "No mode serves these carriers: use fewer"
        raise ValueError(f"HARQ feedback mode {mode!r} {obstacle}. {advice}")


def _check_cells(cells: Sequence[Cell]) -> None:
    if not 1 <= len(cells) <= MAX_CARRIERS:
        raise ValueError(f"there are {len(cells)} carriers: 1 to {MAX_CARRIERS} are allowed")
    configs = sorted({cell.tdd.config for cell in cells if cell.tdd})
    if len(configs) > 1 or not all(0 <= config <= 6 for config in configs):
        raise ValueError(f"the TDD carriers have UL/DL configurations {configs}: all must have the same, from 0 to 6")


def _obstacle(cells: Sequence[Cell], mode: Mode) -> str | None:
    """Why the mode cannot serve the cells (10.1.2, 10.1.3, 10.1.3.2, 10.1.3A, 10.2)."""
    tdd = cells[0].tdd
    config = tdd.config if tdd else None
    if mode not in MODES:
        return "is unknown"
    if mode == "fdd" and (tdd or len(cells) > 1):
        return "is for one FDD carrier"
    if mode in ("bundling", "multiplexing") and (not tdd or len(cells) > 1):
        return "is for one TDD carrier"
    if mode in ("multiplexing", "channel_selection") and config == 5:
        return "does not support UL/DL configuration 5"
    if mode == "channel_selection":
        if len(cells) != 2:
            return "is for two carriers"
        if config in (2, 3, 4) and _mixed_duplex(cells):
            return "supports an FDD SCell only under UL/DL configurations 0, 1 and 6"
    if mode == "format3":
        if not tdd and len(cells) == 1:
            return "is not for a single FDD carrier"
        if config == 5 and len(cells) > 2:
            return "supports at most two carriers in UL/DL configuration 5"
        bits = max(sum(len(span.k_pdsch) for span in spans) for spans in _spans(cells))
        if bits > _format3_bits(cells):
            return f"holds {_format3_bits(cells)} bits, and {bits} are needed even after spatial bundling"
    return None


def _mixed_duplex(cells: Sequence[Cell]) -> bool:
    return len({cell.tdd is None for cell in cells}) > 1


def _format3_bits(cells: Sequence[Cell]) -> int:
    return 21 if _mixed_duplex(cells) else 20


def _spans(cells: Sequence[Cell]) -> tuple[tuple[Span, ...], ...]:
    def span(cell: Cell, n: int) -> Span:
        ks = association_set(cells[0], cell, n)
        return Span(ks, tuple(k for k in ks if cell.can_carry_pdsch(n - k)), counts_dai(cells[0], cell))

    return tuple(tuple(span(cell, n) for cell in cells) for n in range(10))
