"""Which resource elements the PCFICH, the PHICHs and the CCEs take (36.211 6.2.4, 6.7.4, 6.8.5, 6.9.3).

The PHICH has its normal duration.
"""

from math import ceil

import numpy as np

from sdrss.arrays import Indices
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.convolutional import sub_block_order

CCE_ELEMENTS = 36
# Table 6.9-1
_M_I = ("2100021000", "0100101001", "0001000010", "1000000011", "0000000011", "0000000010", "1100011001")


def control_symbols(cell: Cell, cfi: int) -> int:
    return cfi + (cell.n_rb <= 10)


def allowed_cfis(cell: Cell, subframe: int) -> range:
    """Table 6.7-1: in TDD the PSS takes the third symbol of subframes 1 and 6."""
    if cell.is_mbsfn(subframe):
        cfi = cell.downlink_symbols(subframe) - (cell.n_rb <= 10)
        return range(cfi, cfi + 1)
    return range(1, 3 - (cell.n_rb <= 10)) if cell.tdd and subframe % 5 == 1 else range(1, 4)


def phich_units(cell: Cell) -> int:
    """The mapping units that hold N_PHICH^group groups: one group to each, or two with the extended prefix."""
    return ceil(cell.phich_resource * cell.n_rb / 8)


def _groups(cell: Cell, symbol: int) -> Indices:
    """The resource-element groups of a symbol: (groups, 4). They keep clear of two ports' CRS even if there is one."""
    k = np.arange(cell.subcarriers, dtype=np.int32)
    if symbol == 0 or (symbol == 1 and cell.ports == 4) or (symbol == 3 and cell.extended_cp):
        k = k[k % 3 != cell.pci % 3]
    return (symbol * cell.subcarriers + k).reshape(-1, 4)


def _pcfich_groups(cell: Cell) -> list[int]:
    return [(cell.pci + i * cell.n_rb // 2) % (2 * cell.n_rb) for i in range(4)]


def _phich_groups(cell: Cell, subframe: int) -> Indices:
    free = np.delete(np.arange(2 * cell.n_rb, dtype=np.int32), _pcfich_groups(cell))
    m_i = int(_M_I[cell.tdd.config][subframe]) if cell.tdd else 1
    numbers = cell.pci + np.arange(m_i * phich_units(cell))[:, None] + np.arange(3) * len(free) // 3
    return np.asarray(free[numbers % len(free)])


def phichs_fit(cell: Cell) -> bool:
    """N_g = 2 is too many at 1.4 MHz in TDD configuration 0. A receiver may guess such a cell, but none can be sent."""
    return all(np.unique(groups := _phich_groups(cell, subframe)).size == groups.size for subframe in range(10))


def pcfich_elements(cell: Cell) -> Indices:
    return _groups(cell, 0)[_pcfich_groups(cell)].ravel()


def phich_elements(cell: Cell, subframe: int) -> Indices:
    """(mapping units, 3, 4)"""
    return _groups(cell, 0)[_phich_groups(cell, subframe)]


def pdcch_elements(cell: Cell, subframe: int, cfi: int) -> Indices:
    """The elements of CCE 0, then of CCE 1, and so on; and last those of the groups that make no whole CCE."""
    taken = [*_pcfich_groups(cell), *_phich_groups(cell, subframe).ravel()]
    by_symbol = [np.delete(_groups(cell, 0), taken, axis=0)]
    by_symbol += [_groups(cell, symbol) for symbol in range(1, control_symbols(cell, cfi))]
    # A group is represented by its lowest subcarrier, which may be one of a CRS.
    widths = [cell.subcarriers // len(_groups(cell, symbol)) for symbol in range(len(by_symbol))]
    lowest = [groups[:, 0] % cell.subcarriers // width * width for groups, width in zip(by_symbol, widths, strict=True)]
    in_order = np.concatenate(by_symbol)[np.argsort(np.concatenate(lowest), kind="stable")]

    quadruplets = np.empty_like(in_order)
    quadruplets[np.roll(sub_block_order(len(in_order)), -cell.pci)] = in_order
    return quadruplets.ravel()
