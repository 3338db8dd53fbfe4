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


class Scheme(IntEnum):
    SINGLE_PORT = 0
    TRANSMIT_DIVERSITY = 1
    LARGE_DELAY_CDD = 2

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

    @staticmethod
    def common(cell: Cell, index: Indices) -> "Elements":
        return Elements(np.ascontiguousarray(index, np.int32), np.ones(len(index), np.float32), Scheme.common(cell))

    def part(self, start: int, stop: int) -> "Elements":
        return Elements(self.index[start:stop], self.gains[start:stop], self.scheme)

    def mapping(self, cell: Cell, words: Sequence[Word], adds: bool = False) -> Mapping:
        return Mapping(self.index, self.gains, self.scheme, cell.subcarriers, words, adds, 0)

    def qpsk(self, cell: Cell, scrambling: Bytes | None, adds: bool = False) -> Mapping:
        """To be loaded with labels, or with a seed for random ones if there is no scrambling."""
        return self.mapping(cell, [Word(constellation(2), scrambling)], adds)

    def equalise(self, seen: Observation) -> Floats:
        """(layers, 3, n): real parts, imaginary parts and SINRs."""
        out = np.empty((2 if self.scheme == Scheme.LARGE_DELAY_CDD else 1, 3, len(self.gains)), np.float32)
        equaliser.equalise(seen.grid, seen.channel, seen.noise, self.scheme, self.index, self.gains, out)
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
