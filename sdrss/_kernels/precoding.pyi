from collections.abc import Sequence

from sdrss._kernels.ofdm import Transform
from sdrss._kernels.tasks import Task
from sdrss._kernels.turbo_encoder import TurboEncoder
from sdrss.arrays import Bytes, Complex, Floats, Indices

class Word:
    def __init__(
        self, points: Complex, scrambling: Bytes | None = None, encoder: TurboEncoder | None = None
    ) -> None: ...

class Mapping:
    def __init__(
        self,
        index: Indices,
        gains: Floats,
        scheme: int,
        subcarriers: int,
        words: Sequence[Word],
        adds: bool,
        port: int,
        choice: Bytes | None = None,
        matrices: Complex | None = None,
    ) -> None: ...
    def load(self, *payloads: bytes | bytearray | Bytes) -> Signal: ...

class Signal:
    def steered(self, matrices: Complex) -> Signal: ...

class Renderer:
    def __init__(self, transform: Transform, ports: int, gain: float) -> None: ...
    def join(self, other: Renderer) -> None: ...
    def task(self, signals: tuple[Signal, ...], out: Complex) -> Task: ...
