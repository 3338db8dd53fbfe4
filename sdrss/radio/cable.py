"""Two ends in one thread, joined by nothing but samples."""

from collections import deque
from collections.abc import Callable, Iterator

from sdrss.arrays import Complex
from sdrss.radio.stream import Radio, RadioFaults


class _End:
    def __init__(self, carriers: int, wait: Callable[[], object]) -> None:
        self.faults = RadioFaults()
        self.other = self
        self._incoming: list[deque[Complex]] = [deque() for _ in range(carriers)]
        self._wait = wait

    def send(self, carrier: int, samples: Complex) -> None:
        self.other._incoming[carrier].append(samples.copy())

    def receive(self, carrier: int, out: Complex) -> None:
        pieces = self._incoming[carrier]
        while wanted := out.shape[1]:
            while not pieces:
                self._wait()
            piece = pieces.popleft()
            if piece.shape[1] > wanted:
                pieces.appendleft(piece[:, wanted:])
            out[:, : piece.shape[1]], out = piece[:, :wanted], out[:, piece.shape[1] :]


def cable(carriers: int, peer: Callable[[Radio], Iterator[None]]) -> Radio:
    """One end. `peer` gets the other, and takes a step whenever this one has nothing to read."""

    def starve() -> None:
        raise RuntimeError("both ends of the cable are waiting for samples")

    far = _End(carriers, starve)
    near = _End(1, peer(far).__next__)
    near.other, far.other = far, near
    return near
