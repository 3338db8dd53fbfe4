"""Makes FFTs round alike in every process.

The OFDM transforms ask FFTW to time its algorithms and take the fastest, which is not always the same one. The last
bit of a sample then differs, and now and then the fate of a block with it.
"""

import re
from collections.abc import Iterable

import numpy as np
import pyfftw

_IMPATIENCE = re.compile(rb"(\(\S+ \d+ #x\w+) #x\w+")  # in a line of wisdom: how many shortcuts its planning took


def pin_fft_plans(sizes: Iterable[int]) -> None:
    """FFTW's estimate, which involves no clock, becomes what it believes to have measured."""
    pyfftw.forget_wisdom()
    for size in sizes:
        source, target = (pyfftw.empty_aligned(size, np.complex64, n=64) for _ in range(2))
        for direction in ("FFTW_FORWARD", "FFTW_BACKWARD"):
            pyfftw.FFTW(source, target, direction=direction, flags=("FFTW_ESTIMATE",))
    wisdom = tuple(_IMPATIENCE.sub(rb"\1 #x0", each) for each in pyfftw.export_wisdom())
    pyfftw.forget_wisdom()
    pyfftw.import_wisdom(wisdom)
