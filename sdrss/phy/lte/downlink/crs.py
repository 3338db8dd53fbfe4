"""The cell-specific reference signals (36.211 6.10.1).

Ports 0 and 1 are `pair` 0, and ports 2 and 3 are `pair` 1. The ports of a pair share their symbols and sequences.
"""

import numpy as np

from sdrss.arrays import Complex, Indices
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte.cell import Cell

N_RB_MAX = 110


def pairs(cell: Cell) -> range:
    return range(1 + (cell.ports == 4))


def symbols(cell: Cell, subframe: int, pair: int = 0) -> list[int]:
    slot = cell.slot_symbols
    every = (1, slot + 1) if pair else (0, slot - 3, slot, 2 * slot - 3)
    return [symbol for symbol in every if symbol < cell.downlink_symbols(subframe)]


def all_symbols(cell: Cell, subframe: int) -> list[int]:
    return sorted(symbol for pair in pairs(cell) for symbol in symbols(cell, subframe, pair))


def first_subcarrier(cell: Cell, port: int, symbol: int) -> int:
    slot, within = divmod(symbol, cell.slot_symbols)
    return (3 * (port + (slot if port >= 2 else within != 0)) + cell.pci) % 6


def elements(cell: Cell, subframe: int, pair: int = 0) -> Indices:
    """(ports, symbols with CRS, 2 N_RB)"""
    firsts = [
        [symbol * cell.subcarriers + first_subcarrier(cell, port, symbol) for symbol in symbols(cell, subframe, pair)]
        for port in range(cell.ports)[2 * pair : 2 * pair + 2]
    ]
    return (np.array(firsts)[..., None] + np.arange(0, cell.subcarriers, 6)).astype(np.int32)


def sequences(cell: Cell, subframe: int, pair: int = 0) -> Complex:
    """(symbols with CRS, 2 N_RB)"""
    rows = []
    for symbol in symbols(cell, subframe, pair):
        slot, within = divmod(symbol, cell.slot_symbols)
        c_init = 2**10 * (7 * (2 * subframe + slot + 1) + within + 1) * (2 * cell.pci + 1)
        c_init += 2 * cell.pci + (not cell.extended_cp)
        rows.append(gold_labels(c_init, 2, N_RB_MAX + cell.n_rb)[N_RB_MAX - cell.n_rb :])
    return constellation(2)[np.array(rows)]
