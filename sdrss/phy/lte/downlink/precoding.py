"""The transmission schemes: from labels to resource elements (36.211 6.3), and from those back to symbols."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sdrss._kernels import equaliser
from sdrss._kernels.precoding import Mapping, Signal, Word
from sdrss.arrays import Bytes, Complex, Floats, Indices, Llrs
from sdrss.phy.common.modulation import constellation, demap
from sdrss.phy.lte.cell import Cell

# Transmit diversity on four ports sends as on two, but from ports 0 and 2 or from ports 1 and 3.
_PORT_PAIRS = np.array([np.eye(4)[:, [0, 2]], np.eye(4)[:, [1, 3]]], np.complex64, order="C")


class Scheme(IntEnum):
    """What makes one or two signals of the codewords. They are the ports' own, unless matrices steer them."""

    SINGLE_PORT = 0
    TRANSMIT_DIVERSITY = 1
    LARGE_DELAY_CDD = 2
    TWO_LAYERS = 3  # a codeword to each signal

    @staticmethod
    def common(cell: Cell) -> "Scheme":
        """The scheme of the PBCH, the control channels and DCI 1A."""
        return Scheme.SINGLE_PORT if cell.ports == 1 else Scheme.TRANSMIT_DIVERSITY


@dataclass(frozen=True, slots=True)
class Observation:
    """A received subframe, and what its reference signals say of it."""

    grid: Complex
    channel: Complex  # (antennas, ports, symbols, subcarriers)
    noise: float  # the power in one resource element


@dataclass(frozen=True, slots=True)
class Elements:
    """The resource elements of a channel in the order of mapping, and how they are sent."""

    index: Indices  # symbol x subcarriers + subcarrier
    gains: Floats
    scheme: Scheme
    choice: Bytes | None = None  # which of the matrices steers each element
    matrices: Complex | None = None  # (any, ports, the scheme's signals)

    @staticmethod
    def common(cell: Cell, index: Indices, gains: Floats | None = None, port_pairs: Bytes | None = None) -> "Elements":
        """Four ports change their pair every second element (6.3.4.3), unless `port_pairs` gives it for each."""
        index, n = np.ascontiguousarray(index, np.int32), len(index)
        elements = Elements(index, np.ones(n, np.float32) if gains is None else gains, Scheme.common(cell))
        if cell.ports < 4:
            return elements
        return elements.steered(np.arange(n) // 2 % 2 if port_pairs is None else port_pairs, _PORT_PAIRS)

    def steered(self, choice: np.ndarray, matrices: Complex) -> "Elements":
        return Elements(self.index, self.gains, self.scheme, choice.astype(np.uint8), matrices)

    def part(self, start: int, stop: int) -> "Elements":
        choice = None if self.choice is None else self.choice[start:stop]
        return Elements(self.index[start:stop], self.gains[start:stop], self.scheme, choice, self.matrices)

    def mapping(self, cell: Cell, words: Sequence[Word], adds: bool = False) -> Mapping:
        return Mapping(
            self.index, self.gains, self.scheme, cell.subcarriers, words, adds, 0, self.choice, self.matrices
        )

    def qpsk(self, cell: Cell, scrambling: Bytes | None, adds: bool = False) -> Mapping:
        """To be loaded with labels, or with a seed for random ones if there is no scrambling."""
        return self.mapping(cell, [Word(constellation(2), scrambling)], adds)

    def equalise(self, seen: Observation) -> Floats:
        """(layers, 3, n): real parts, imaginary parts and SINRs."""
        channel = seen.channel
        if self.choice is not None and self.matrices is not None:
            channel = np.empty((len(channel), self.matrices.shape[2], *channel.shape[2:]), np.complex64)
            equaliser.steer(seen.channel, self.index, self.choice, self.matrices, channel)
        out = np.empty((1 if self.scheme < Scheme.LARGE_DELAY_CDD else 2, 3, len(self.gains)), np.float32)
        equaliser.equalise(seen.grid, channel, seen.noise, self.scheme, self.index, self.gains, out)
        return out


def fixed_signal(cell: Cell, port: int, index: Indices, values: Complex) -> Signal:
    """Values, of which up to 256 differ, that one port sends as they are."""
    points, labels = np.unique(values, return_inverse=True)
    gains, word = np.ones(len(index), np.float32), Word(points, np.zeros(len(index), np.uint8))
    return Mapping(index, gains, Scheme.SINGLE_PORT, cell.subcarriers, [word], False, port).load(
        labels.astype(np.uint8)
    )


def soft_bits(layer: Floats, qm: int, scrambling: Bytes) -> Llrs:
    llrs = np.empty((qm, len(scrambling)), np.int16)
    demap(layer, qm, scrambling, llrs)
    return llrs
