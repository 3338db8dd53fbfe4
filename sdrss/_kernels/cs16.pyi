import numpy as np
from numpy.typing import NDArray

from sdrss.arrays import Complex

def pack(samples: Complex, gain: float, out: NDArray[np.int16]) -> int: ...
def unpack(pairs: NDArray[np.int16], gain: float, out: Complex) -> None: ...
