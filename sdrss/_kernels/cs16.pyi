import numpy as np
from numpy.typing import NDArray

from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex

class Pack(Task):
    def __init__(self, samples: Complex, gain: float, out: NDArray[np.int16], clipped: NDArray[np.intc]) -> None: ...

class Shift(Task):
    def __init__(self, samples: Complex, carrier: Complex, out: Complex) -> None: ...

class Sum(Task):
    def __init__(self, rows: Complex) -> None: ...

def unpack(pairs: NDArray[np.int16], gain: float, out: Complex) -> None: ...
