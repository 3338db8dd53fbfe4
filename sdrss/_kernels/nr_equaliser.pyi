from collections.abc import Sequence

import numpy as np

from sdrss.arrays import Complex, Floats, Mask

REACH: int
DESIGN_SNRS_DB: range

class Channel:
    def __init__(
        self,
        bundles: np.ndarray,
        occasions: Sequence[int],
        length: int,
        dmrs_ports: Sequence[int],
        pilot_gain: float,
        antennas: int,
    ) -> None: ...
    def estimate(self, grid: Complex, pilots: bytes) -> tuple[float, float, float, float]: ...
    def coherence(self) -> float: ...

class Mmse:
    def __init__(
        self, channel: Channel, data: Mask, first_layers: int, kinds: np.ndarray, smoothing: Floats, blends: Floats
    ) -> None: ...
    @property
    def codewords(self) -> tuple[Floats, ...]: ...
    def equalise(self) -> None: ...
