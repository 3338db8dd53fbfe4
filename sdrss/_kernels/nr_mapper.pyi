from collections.abc import Sequence

from sdrss._kernels.ldpc import LdpcEncoder
from sdrss._kernels.ofdm import Transform
from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex, Indices, Labels, Mask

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
        bundle_prbs: int,
    ) -> None: ...
    def load(self, seed: bytes, pilots: bytes, *payloads: bytes | bytearray) -> Signal: ...

class Points(Signal):
    def __init__(self, index: Indices, values: Complex, subcarriers: int) -> None: ...

class Renderer:
    def __init__(self, transform: Transform, ports: int, gain: float) -> None: ...
    def task(self, signals: tuple[Signal, ...], out: Complex, slot: int) -> Task: ...
    def grid_task(self, signals: tuple[Signal, ...], grid: Complex) -> Task: ...
