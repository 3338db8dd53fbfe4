from sdrss.arrays import Complex

class Transform:
    def __init__(
        self,
        size: int,
        subcarriers: int,
        cp_samples: tuple[int, ...],
        skip_dc: bool,
        half_shift: bool,
        early_samples: int,
    ) -> None: ...
    def modulate(self, grid: Complex, out: Complex, symbols: int, gain: float) -> None: ...
    def demodulate(self, samples: Complex, grid: Complex, symbols: int) -> None: ...
