"""Two ends in one thread, joined by nothing but the samples of one carrier, which it avoids copying."""

from collections import deque
from collections.abc import Callable, Iterator

from sdrss.arrays import Complex
from sdrss.radio.stream import Radio, RadioFaults


class _Inlet:
    def __init__(self) -> None:
        self.faults = RadioFaults()
        self.pieces: deque[Complex] = deque()
        self.waiting_samples = 0

    def put(self, samples: Complex) -> None:
        self.pieces.append(samples)
        self.waiting_samples += samples.shape[1]

    def receive(self, carrier: int, out: Complex) -> None:
        if out.shape[1] > self.waiting_samples:
            raise RuntimeError("both ends of the cable are waiting for samples")
        self.waiting_samples -= out.shape[1]
        while wanted := out.shape[1]:
            piece = self.pieces.popleft()
            if piece.shape[1] > wanted:
                self.pieces.appendleft(piece[:, wanted:])
            out[:, : piece.shape[1]], out = piece[: len(out), :wanted], out[:, piece.shape[1] :]


class _FarEnd(_Inlet):
    """It is a `LendingRadio`, and what it has sent must stay as it is."""

    def __init__(self, near: _Inlet) -> None:
        super().__init__()
        self._near = near

    def send(self, carrier: int, samples: Complex) -> None:
        self._near.put(samples)

    def lend(self, carrier: int, samples: int) -> Complex | None:
        if self.pieces[0].shape[1] != samples or not self.pieces[0].flags.c_contiguous:
            return None
        self.waiting_samples -= samples
        return self.pieces.popleft()


class Cable(_Inlet):
    """The near end. `peer` gets the far one, and yields the number of samples that its next step will read.

    It takes that step as soon as they have been sent, and may change them in their sender's array.
    """

    def __init__(self, peer: Callable[[Radio], Iterator[int]]) -> None:
        super().__init__()
        self._far = _FarEnd(self)
        self._steps = peer(self._far)
        self._wanted = next(self._steps)

    def send(self, carrier: int, samples: Complex) -> None:
        far = self._far
        far.put(samples)
        while far.waiting_samples >= self._wanted:
            self._wanted = next(self._steps)
        if far.pieces:
            far.pieces[-1] = far.pieces[-1].copy()
