from sdrss.arrays import Complex

class Transform:
    def __init__(
        self,
        size: int,
        subcarriers: int,
        cp_samples: tuple[int, ...],
        amplitude: float,
        half_shift: bool,
        early_samples: int,
        overlap: int,
        phases: Complex | None = None,
    ) -> None: ...
    def modulate(self, grid: Complex, out: Complex, symbols: int, gain: float, slot: int = 0) -> None: ...
    def demodulate(self, samples: Complex, grid: Complex, wanted: int, slot: int = 0) -> None: ...
