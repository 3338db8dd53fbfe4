"""The transmission schemes: from labels to resource elements (36.211 6.3), and from those back to symbols."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sdrss._kernels import equaliser, precoding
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


_KERNELS = (precoding.single_port, precoding.transmit_diversity, precoding.large_delay_cdd)


class Word(NamedTuple):
    """A codeword, ready to be sent."""

    points: Complex
    labels: Bytes
    scrambling: Bytes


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

    def put(self, grid: Complex, words: Sequence[Word]) -> None:
        _KERNELS[self.scheme](grid, self.index, self.gains, *words)

    def put_qpsk(self, grid: Complex, labels: Bytes, scrambling: Bytes) -> None:
        self.put(grid, [Word(constellation(2), labels, scrambling)])

    def equalise(self, seen: Observation) -> Floats:
        """(layers, 3, n): real parts, imaginary parts and SINRs."""
        out = np.empty((2 if self.scheme == Scheme.LARGE_DELAY_CDD else 1, 3, len(self.gains)), np.float32)
        equaliser.equalise(seen.grid, seen.channel, seen.noise, self.scheme, self.index, self.gains, out)
        return out


def soft_bits(layer: Floats, qm: int, scrambling: Bytes) -> Llrs:
    llrs = np.empty((qm, len(scrambling)), np.int16)
    demap(layer, qm, scrambling, llrs)
    return llrs
