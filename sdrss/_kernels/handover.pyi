from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels.tasks import Task

class Clock:
    next_ms: int
    ms_per_s: float
    def __init__(self, latency_s: float, ms_per_s: float = 1000) -> None: ...
    def reached(self, ms: float) -> None: ...
    def margin_s(self, ms: float) -> float: ...

class Outlet:
    origin_ns: int
    end_ms: int
    flowing: bool
    def __init__(
        self,
        addresses: tuple[int, int, int],
        pairs: NDArray[np.int16],
        rate_hz: float,
        stamps_all: bool,
        wait_us: int,
        patience_s: float,
        fail: Callable[[int], None],
    ) -> None: ...
    def write(self, ms: int, count: int, flags: int) -> None: ...
    def close(self) -> None: ...

class Gate(Task):
    def __init__(
        self,
        clock: Clock,
        commit: Callable[[], None],
        skip: Callable[[], None],
        clipped: NDArray[np.intc],
        before: Iterable[Task] = (),
        outlets: Iterable[Outlet] | None = None,
    ) -> None: ...
    def outcome(self, ms: int) -> tuple[float, float]: ...
