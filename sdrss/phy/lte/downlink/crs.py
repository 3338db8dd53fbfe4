"""The cell-specific reference signals of ports 0 and 1 (36.211 6.10.1)."""

import numpy as np

from sdrss.arrays import Complex, Indices
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte.cell import Cell

_N_RB_MAX = 110


def symbols(cell: Cell, subframe: int) -> list[int]:
    slot = cell.slot_symbols
    return [symbol for symbol in (0, slot - 3, slot, 2 * slot - 3) if symbol < cell.downlink_symbols(subframe)]


def first_subcarrier(cell: Cell, port: int, symbol: int) -> int:
    return (3 * (port + (symbol % cell.slot_symbols != 0)) + cell.pci) % 6


def elements(cell: Cell, subframe: int) -> Indices:
    """(ports, symbols with CRS, 2 N_RB)"""
    firsts = [
        [symbol * cell.subcarriers + first_subcarrier(cell, port, symbol) for symbol in symbols(cell, subframe)]
        for port in range(cell.ports)
    ]
    return (np.array(firsts)[..., None] + np.arange(0, cell.subcarriers, 6)).astype(np.int32)


def sequences(cell: Cell, subframe: int) -> Complex:
    """(symbols with CRS, 2 N_RB), the same on each port."""
    rows = []
    for symbol in symbols(cell, subframe):
        slot, within = divmod(symbol, cell.slot_symbols)
        c_init = 2**10 * (7 * (2 * subframe + slot + 1) + within + 1) * (2 * cell.pci + 1)
        c_init += 2 * cell.pci + (not cell.extended_cp)
        rows.append(gold_labels(c_init, 2, _N_RB_MAX + cell.n_rb)[_N_RB_MAX - cell.n_rb :])
    return constellation(2)[np.array(rows)]
