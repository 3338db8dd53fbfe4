from collections.abc import Sequence

from sdrss.arrays import Bytes, Complex, Floats, Mask

REACH: int

class Channel:
    def __init__(
        self,
        data: Mask,
        allocated: Mask,
        kinds: Bytes,
        occasions: Sequence[int],
        length: int,
        dmrs_ports: Sequence[int],
        pilot_gain: float,
        first_layers: int,
        antennas: int,
    ) -> None: ...
    def estimate(self, grid: Complex, pilots: bytes) -> tuple[float, float, float, float, float]: ...
    def coherence(self, grid: Complex, pilots: bytes) -> float: ...
    def equalise(self, grid: Complex, smoothing: Floats, blends: Floats, noise: float, out: Floats) -> None: ...
