"""What the PBCH, PDCCH and PUCCH share: QPSK among pilots, in groups of elements that each see one channel.

The receiver fits one delay, and a gain for each group and antenna, to the pilots. It decodes, encodes again, and
measures the share of the energy that this explains; the rest is noise. From that follows the *evidence*, which white
noise of any level takes above x with a probability below exp(-x), over all payloads and delays.
"""

from functools import cache
from math import ceil, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdrss._kernels.nr_control import Layout
from sdrss.arrays import Bytes, Complex, Floats
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.nr.carrier import SYMBOLS

ALWAYS_DECODE = -inf  # as the least evidence that the pilots must give

_PREFIX = 144 / 2048  # in useful symbol lengths
_DELAYS_PER_CYCLE = 4  # the phase at a group's edge is then within pi/8 of the best
_DELAY_LANES = 8  # the kernel tries so many at a time

Integers = NDArray[np.integer]


class Elements(NamedTuple):
    """Resource elements, in the order of mapping."""

    symbol: Integers
    subcarrier: Integers
    group: Integers


def lay_out(
    shape: tuple[int, int],
    elements: Elements,
    is_pilot: NDArray[np.bool_],
    reference: NDArray[np.complexfloating],
    scrambling: Bytes,
    dft_size: int = 0,
) -> Layout:
    """`shape` is the grid's symbols and subcarriers. With `dft_size`, the data are transform precoded.

    `reference` has each pilot's value, and for each data element the factor that it is sent with.
    """
    symbol, subcarrier, group = elements
    if symbol.max() >= shape[0] or subcarrier.min() < 0 or subcarrier.max() >= shape[1]:
        raise ValueError(f"PRBs {subcarrier.min() // 12} to {subcarrier.max() // 12} do not lie in {shape[1] // 12}")
    lowest = np.full(group.max() + 1, shape[1])
    np.minimum.at(lowest, group, subcarrier)
    offset = subcarrier - lowest[group]
    order = np.lexsort([offset * is_pilot, group * is_pilot, is_pilot])  # the data keep their order
    return Layout(
        shape,
        (symbol * shape[1] + subcarrier)[order],
        group[order],
        offset[order],
        reference[order].astype(np.complex64),
        scrambling,
        _ramps(int(offset.max()) + 1),
        _dft(dft_size),
    )


def gold_qpsk(c_init: int, symbols: int) -> Complex:
    return constellation(2)[gold_labels(c_init, 2, symbols)]


def dmrs(n_id: int, slot: int, symbol: int, length: int) -> Complex:
    """r_l(m) of the PDCCH and of PUCCH format 2, in a slot of the frame (38.211 7.4.1.3.1, 6.4.1.3.2.1)."""
    return gold_qpsk((2**17 * (SYMBOLS * slot + symbol + 1) * (2 * n_id + 1) + 2 * n_id) % 2**31, length)


@cache
def first_antenna(antennas: int, groups: int) -> Complex:
    """The weights of a transmission without precoding."""
    return np.tile(np.eye(1, antennas, dtype=np.complex64), (groups, 1))


@cache
def _ramps(width: int) -> Floats:
    """What each delay, from half a cyclic prefix early to a whole one late, does to a group's subcarriers."""
    count = _DELAY_LANES * ceil(1.5 * _PREFIX * _DELAYS_PER_CYCLE * width / _DELAY_LANES)
    steps = np.arange(count) - count // 3
    delays = _PREFIX * steps / steps[-1]
    turns = np.exp(-2j * np.pi * np.outer(np.arange(width), delays))
    return np.stack([turns.real, turns.imag], axis=1).astype(np.float32)


@cache
def _dft(size: int) -> Complex:
    return np.fft.fft(np.eye(size), norm="ortho").astype(np.complex64) if size else np.empty((0, 0), np.complex64)
