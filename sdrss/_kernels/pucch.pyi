import numpy as np
from numpy.typing import NDArray

from sdrss.arrays import Complex, Floats

BINS_PER_SHIFT: int  # delays are counted in these parts of a cyclic shift

def match(
    grid: Complex,
    first_prb: int,
    second_prb: int,
    shortened: bool,
    waveforms: Complex,
    codes: tuple[NDArray[np.uint32], ...],
    delays: range,
    profile: Floats,
) -> tuple[list[int], int, float, float]:
    """The best message of each code, the best delay, the energy that they explain and the energy received.

    `waveforms` and `codes` are those of a PucchLayout. `profile` gets the energy that the message explains at each of
    the 12 * BINS_PER_SHIFT delays; the negative ones wrap round to its end.
    """
