from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex

class Mix(Task):
    def __init__(self, matrix: Complex, samples: Complex) -> None: ...

def rotate(samples: Complex, turns: float, turns_per_sample: float) -> None: ...
