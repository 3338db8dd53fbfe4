"""What the PUCCH and PUSCH receivers look for, and what they refuse."""

from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell

FALSE_ALARM = 1e-3  # a tenth of what 36.141 8.3.1 allows
MAX_ANTENNAS = 4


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
