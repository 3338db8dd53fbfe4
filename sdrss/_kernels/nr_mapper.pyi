from collections.abc import Sequence

import numpy as np

from sdrss._kernels.ldpc import LdpcEncoder
from sdrss._kernels.ofdm import Transform
from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex, Labels, Mask

class Word:
    def __init__(
        self, points: Complex, layers: int, scrambling: Labels, encoder: LdpcEncoder | None = None, random: bool = False
    ) -> None: ...

class Signal: ...

class Mapping:
    def __init__(
        self,
        data: Mask,
        pilots: Mask,
        dmrs_ports: Sequence[int],
        pilot_gain: float,
        words: Sequence[Word],
        codebook: Complex,
        bundles: np.ndarray,
    ) -> None: ...
    def load(self, pilots: bytes, payloads: Sequence[bytes | bytearray]) -> Signal: ...

class Stencil:
    def __init__(self, mask: Mask) -> None: ...
    def cut(self, grid: Complex) -> Signal: ...

class Renderer:
    def __init__(self, transform: Transform, ports: int, gain: float, seed: int = 0) -> None: ...
    def task(self, signals: tuple[Signal, ...], out: Complex, slot: int) -> Task: ...
    def grid_task(self, signals: tuple[Signal, ...], grid: Complex) -> Task: ...
