"""The primary and secondary synchronisation signals (36.211 6.11)."""

from functools import cache

import numpy as np

from sdrss.arrays import Complex, Floats, Indices
from sdrss.phy.lte.cell import Cell

LENGTH = 62


@cache
def pss(n_id_2: int) -> Complex:
    n = np.delete(np.arange(63), 31)
    sequence: Complex = np.exp(-1j * np.pi * (25, 29, 34)[n_id_2] * n * (n + 1) / 63).astype(np.complex64)
    return sequence


def _m_sequence(*taps: int) -> Floats:
    x = [0, 0, 0, 0, 1]
    for i in range(26):
        x.append(sum(x[i + tap] for tap in taps) % 2)
    return np.array([1 - 2 * bit for bit in x], np.float32)


_S, _C, _Z = _m_sequence(2, 0), _m_sequence(3, 0), _m_sequence(4, 2, 1, 0)


@cache
def sss(n_id_2: int) -> Floats:
    """Every sequence that goes with one PSS: (N_ID^(1), half-frame, 62)."""
    n_id_1 = np.arange(168)
    q_prime = n_id_1 // 30
    q = (n_id_1 + q_prime * (q_prime + 1) // 2) // 30
    m_prime = n_id_1 + q * (q + 1) // 2
    m = np.column_stack([m_prime % 31, (m_prime + m_prime // 31 + 1) % 31])[..., None]
    n = np.arange(31)
    d = np.empty((168, 2, LENGTH), np.float32)
    d[..., 0::2] = _S[(n + m) % 31] * _C[(n + n_id_2) % 31]
    d[..., 1::2] = _S[(n + m[:, ::-1]) % 31] * _C[(n + n_id_2 + 3) % 31] * _Z[(n + m % 8) % 31]
    return d


def positions(cell: Cell) -> tuple[tuple[int, int], tuple[int, int]]:
    """The subframe and symbol of the PSS and of the SSS, within a half-frame."""
    if cell.tdd:
        return (1, 2), (0, cell.symbols - 1)
    return (0, cell.slot_symbols - 1), (0, cell.slot_symbols - 2)


def symbols(cell: Cell, subframe: int) -> list[int]:
    """The symbols of a subframe whose central six PRBs they take."""
    return [symbol for within, symbol in positions(cell) if within == subframe % 5]


def signals(cell: Cell, subframe: int) -> list[tuple[Indices, Complex]]:
    """The resource elements and values of those in a subframe. Every port sends the same."""
    n_id_1, n_id_2 = divmod(cell.pci, 3)
    k = (cell.subcarriers - LENGTH) // 2 + np.arange(LENGTH, dtype=np.int32)
    return [
        (symbol * cell.subcarriers + k, values.astype(np.complex64))
        for (within, symbol), values in zip(
            positions(cell), (pss(n_id_2), sss(n_id_2)[n_id_1, subframe // 5]), strict=True
        )
        if within == subframe % 5
    ]
