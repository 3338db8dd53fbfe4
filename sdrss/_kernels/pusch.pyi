from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels.tasks import Task
from sdrss._kernels.turbo_encoder import TurboEncoder
from sdrss.arrays import Bytes, Complex, Indices, Llrs

class Transforms:
    """The DFTs of an allocation of `n` subcarriers. Any thread may use them."""

    def __init__(self, n: int) -> None: ...

class AckField:
    """Each code is its message bits, its symbols' places before the channel interleaver, and (symbols, Q_m) terms.

    A coded bit is the parity of its term & (2 message + 1). With `has_x`, a symbol's bits after the second are the
    placeholder x, and their terms 0. With `has_y` its second is y, and has the term of the first.
    """

    def __init__(self, codes: Sequence[tuple[int, Indices, NDArray[np.uint16]]], has_x: bool, has_y: bool) -> None: ...

class Allocation:
    """`dmrs` is the first layer's, (2, n). Each layer's codeword is its constellation and (n, columns) scrambling."""

    def __init__(
        self,
        transforms: Transforms,
        first_subcarrier: int,
        dmrs: Complex,
        codewords: Sequence[tuple[Complex, Bytes]],
        ack: AckField | None,
    ) -> None: ...

class Modulation(Task):
    """Writes one layer and its reference signal, on the antenna of its number."""

    def __init__(
        self,
        allocation: Allocation,
        layer: int,
        encoder: TurboEncoder,
        block: bytes,
        ack_messages: Sequence[int],
        grid: Complex,
    ) -> None: ...

class Demodulator:
    """For one UE, whose frequency error it follows, and one thread."""

    def demodulate(
        self,
        grid: Complex,
        allocation: Allocation,
        tti: int,
        earliest: int,
        latest: int,
        least_share: float,
        llrs: Llrs,
    ) -> tuple[float, float, float, float, float, list[int], float] | None:
        """Writes each codeword's (Q_m, symbols) in turn, if a delay explains `least_share` of the reference signal.

        The delays to try are in steps of 1 / (2 n) of a symbol. It returns the share, the noise
        and the signal's power in an element, the delay in symbols, the frequency error in Hz, and HARQ-ACK's messages
        with the log of their likelihood against data.
        """
