"""Tells a signal from silence without knowing the noise level.

A receiver measures the share of the received energy that its best hypothesis explains. In white noise of any level,
the share that falls in k given dimensions out of n follows Beta(k, n - k), so a threshold on it fixes the false alarms.
"""

from functools import cache
from math import comb

from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell

FALSE_ALARM = 1e-3  # a tenth of what 36.141 8.3.1 allows
MAX_ANTENNAS = 4


@cache
def share_threshold(explained_dimensions: int, dimensions: int, hypotheses: int, false_alarm: float) -> float:
    """The share that noise exceeds, under any of the hypotheses, with a probability of at most `false_alarm`."""
    n, target = dimensions - 1, false_alarm / hypotheses
    coefficients = [comb(n, j) for j in reversed(range(explained_dimensions))]
    share, last = 0.0, -1.0
    while share - last > 1e-7 * share:  # the tail is (1 - share)^n times a polynomial, which changes more slowly
        odds, polynomial = share / (1 - share), 0.0
        for coefficient in coefficients:
            polynomial = polynomial * odds + coefficient
        share, last = min(1 - (target / polynomial) ** (1 / n), 1 - 1e-12), share
    return share


def delay_range_symbols(cell: Cell) -> tuple[float, float]:
    """The earliest and latest arrival that the receivers look for, in useful symbol lengths: -CP/2 to CP."""
    prefix = cell.cp_samples[1] / cell.fft_size
    return -prefix / 2, prefix


def check_false_alarm(false_alarm: float) -> None:
    if not 0 < false_alarm < 1:
        raise ValueError(f"false_alarm is {false_alarm}; it must lie between 0 and 1")


def check_grid(cell: Cell, grid: Complex) -> None:
    if grid.shape[1:] != (cell.symbols, cell.subcarriers) or not 1 <= len(grid) <= MAX_ANTENNAS:
        raise ValueError(
            f"the grid is {grid.shape}; it must be (1 to {MAX_ANTENNAS} antennas, {cell.symbols}, {cell.subcarriers})"
        )
