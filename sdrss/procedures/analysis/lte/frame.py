"""What the CRS show of a frame: which subframes have a downlink, and how much of each."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sdrss.arrays import Complex, Indices
from sdrss.phy.lte.cell import SUBCARRIER_SPACING_HZ, Cell, Tdd
from sdrss.phy.lte.downlink import crs
from sdrss.procedures.analysis.pilots import PRESENT, Comb, Numerology, presence

# 36.104 Tables E.5.1-1 and E.5.1-2: W with the normal and with the extended prefix
_EVM_WINDOWS = {6: (5, 28), 15: (12, 58), 25: (32, 124), 50: (66, 250), 75: (102, 378), 100: (136, 504)}
_CONTROL_SYMBOLS = 2  # in which even an MBSFN subframe has its CRS


def numerology_of(cell: Cell) -> Numerology:
    window = _EVM_WINDOWS[cell.n_rb][cell.extended_cp]
    return Numerology(SUBCARRIER_SPACING_HZ, cell.fft_size, cell.subcarriers, cell.cp_samples, window)


@lru_cache(maxsize=32)
def reference_signals(cell: Cell, subframe: int) -> list[tuple[int, Indices, Complex]]:
    """For each port and symbol: the port, the elements and their values."""
    return [
        (port, index, values)
        for port in range(cell.ports)
        for index, values in zip(
            crs.elements(cell, subframe, port // 2)[port % 2], crs.sequences(cell, subframe, port // 2), strict=True
        )
    ]


def comb_of(grid: Complex, port: int, index: Indices, values: Complex) -> Comb:
    """It has two runs, which DC parts."""
    symbols, columns = np.divmod(index, grid.shape[2])
    ratios = grid[:, symbols[0], columns] * values.conj()
    return Comb(port, int(symbols[0]), columns.reshape(2, -1), ratios.reshape(len(grid), 2, -1))


def combs_of(cell: Cell, grid: Complex, tti: int) -> list[Comb]:
    return [comb_of(grid, *each) for each in reference_signals(cell, tti % 10)]


def heard(cell: Cell, combs: list[Comb], tti: int) -> list[Comb]:
    """All, none, or in an MBSFN subframe those of the control region."""
    control = [comb for comb in combs if comb.symbol < _CONTROL_SYMBOLS]
    rest = [comb for comb in combs if comb.symbol >= _CONTROL_SYMBOLS]
    if cell.may_be_mbsfn(tti) and presence(rest) < PRESENT < presence(control):
        return control
    return combs if presence(combs) > PRESENT else []


def survey(cell: Cell, grids: Iterable[tuple[int, Complex]]) -> Tdd:
    """The UL/DL configuration, and the first special subframe with that DwPTS: a downlink does not show the UpPTS."""
    every, scores, specials = replace(cell, tdd=None), np.zeros(10), []
    for tti, grid in grids:
        combs = combs_of(every, grid, tti)
        evidence = max(presence(combs), presence([comb for comb in combs if comb.symbol == 0]))
        scores[tti % 10] += min(evidence, 2 * PRESENT) - PRESENT
        if tti % 10 == 1:
            specials.append((grid, combs))

    def score(config: int) -> float:
        return float(sum(scores[n] for n in range(10) if replace(cell, tdd=Tdd(config, 0)).has_downlink(n)))

    config = max(range(7), key=score)
    lengths = [replace(cell, tdd=Tdd(config, n)).downlink_symbols(1) for n in range(8 if cell.extended_cp else 10)]
    used = max((_used_symbols(cell, *each) for each in specials), default=0)
    return Tdd(config, lengths.index(min((length for length in lengths if length >= used), default=max(lengths))))


def _used_symbols(cell: Cell, grid: Complex, combs: Sequence[Comb]) -> int:
    """Of a special subframe: up to its last CRS, and on while some PRB has power."""
    symbols = [comb.symbol for comb in combs if comb.port == 0]
    last = max([0, *(n for n in symbols if presence([comb for comb in combs if comb.symbol == n]) > PRESENT)])
    powers = np.mean(abs(grid.reshape(len(grid), cell.symbols, -1, 12)) ** 2, axis=(0, 3)).max(axis=1)
    guard = cell.symbols - 2
    least = max(0.05 * float(np.mean(abs(combs[0].ratios) ** 2)), 3 * powers[last + 1 : guard + 1].min())
    next_crs = min(n for n in (*symbols, guard) if n > last)
    return next((n for n in range(last + 1, next_crs) if powers[n] < least), next_crs) if last else 0
