"""The UE-specific reference signals of ports 5, 7 and 8 (36.211 6.10.3), and the channel that they give."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from sdrss._kernels.precoding import Mapping, Signal, Word
from sdrss.arrays import Bytes, Complex, Floats, Indices
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte.cell import SUBCARRIER_SPACING_HZ, Cell
from sdrss.phy.lte.downlink import pbch, sync
from sdrss.phy.lte.downlink.control_region import control_symbols
from sdrss.phy.lte.downlink.crs import N_RB_MAX
from sdrss.phy.lte.downlink.dispersion import Dispersion
from sdrss.phy.lte.downlink.precoding import Elements, Observation, Scheme

_PRESENCE = 3  # the other port is in use where its estimate has this many times the power that noise would give it


def usable_prbs(cell: Cell, subframe: int, prbs: tuple[int, ...], port: int) -> tuple[int, ...]:
    """Without those of the PBCH and, except on port 5 in TDD, of the synchronisation signals (6.4)."""
    if subframe == 0 or (sync.symbols(cell, subframe) and not (port == 5 and cell.tdd)):
        return tuple(prb for prb in prbs if abs(12 * prb + 6 - cell.subcarriers // 2) >= pbch.SUBCARRIERS // 2 + 6)
    return prbs


def _pattern(cell: Cell, subframe: int, cfi: int, port: int) -> tuple[Indices, Indices]:
    """The values of l' that are sent, and their elements in PRB 0: (l', m')."""
    if port == 5 and cell.extended_cp:
        symbols, k = [4, 7, 10], 3 * np.arange(4) + (cell.pci % 3 + np.array([[0], [2], [0]])) % 3
    elif port == 5:
        symbols, k = [3, 6, 9, 12], 4 * np.arange(3) + (cell.pci % 3 + np.array([[0], [2], [0], [2]])) % 4
    elif port in (7, 8) and not cell.extended_cp:
        symbols, k = [5, 6, 12, 13], 5 * np.arange(3) + 1
        if cell.tdd and cell.is_special(subframe):
            symbols = [2, 3, 5, 6] if cell.tdd.special_subframe in (1, 2, 6, 7) else [2, 3, 9, 10]
    else:
        raise ValueError(f"the UE-specific ports are 5, and with the normal prefix 7 and 8; not {port}")
    sent = np.flatnonzero(np.isin(symbols, range(control_symbols(cell, cfi), cell.downlink_symbols(subframe))))
    return sent.astype(np.int32), (cell.subcarriers * np.array(symbols)[:, None] + k)[sent].astype(np.int32)


def elements(cell: Cell, subframe: int, cfi: int, prbs: tuple[int, ...], port: int) -> Indices:
    """(symbols with pilots, usable PRBs, pilots in each)"""
    usable = np.array(usable_prbs(cell, subframe, prbs, port), np.int32)
    return np.asarray(_pattern(cell, subframe, cfi, port)[1][:, None] + 12 * usable[:, None], np.int32)


def mapping(cell: Cell, layers: Elements, words: Sequence[Word]) -> Mapping:
    """Its signals are to be steered by a matrix for each PRB. Two UEs may share their elements, so it adds."""
    beams = np.ones((cell.n_rb, 1, len(words)), np.complex64)
    return layers.steered(layers.index % cell.subcarriers // 12, beams).mapping(cell, words, adds=True)


@lru_cache(maxsize=256)
def _weights(pilots: tuple[tuple[int, int], ...], symbols: int, shared: bool, dispersion: Dispersion) -> Complex:
    """The Wiener filter from one PRB's pilots, each a symbol and a subcarrier, to its elements: (pilots, elements).

    If they are `shared`, the other port's channel lies on them too, with a sign that alternates both ways.
    """
    places, targets = np.array(pilots), np.indices((symbols, 12)).reshape(2, -1).T

    def correlation(others: np.ndarray) -> np.ndarray:
        lags = others[None] - places[:, None]
        in_time = dispersion.in_time(lags[..., 0] * 1e-3 / symbols)
        return np.asarray(in_time * dispersion.in_frequency(lags[..., 1] * SUBCARRIER_SPACING_HZ))

    among = correlation(places)
    if shared:
        cover = (-1) ** (np.unique(places[:, 0], return_inverse=True)[1] + places[:, 1] // 5)
        among = among * (1 + np.outer(cover, cover))
    noise = 10 ** (-dispersion.snr_db / 10) * np.eye(len(places))
    return np.asarray(np.linalg.solve(among + noise, correlation(targets)), np.complex64)


class Pilots:
    """Those of one PDSCH. `identity` is n_RNTI on port 5, and else n_SCID; `gains` has an amplitude for each symbol."""

    def __init__(
        self,
        cell: Cell,
        subframe: int,
        cfi: int,
        prbs: tuple[int, ...],
        port: int,
        layers: int,
        identity: int,
        gains: Floats,
    ) -> None:
        self._cell, self._layers = cell, layers
        self._prbs = np.array(usable_prbs(cell, subframe, prbs, port))
        self._index = elements(cell, subframe, cfi, prbs, port)
        self._gains = gains[self._index // cell.subcarriers]
        rows, pattern = _pattern(cell, subframe, cfi, port)
        self._places = tuple(divmod(each, cell.subcarriers) for each in pattern.ravel().tolist())

        l_prime, m_prime = rows[:, None, None], np.arange(pattern.shape[1])
        n_rb, n_prb = (len(prbs), np.searchsorted(prbs, self._prbs)) if port == 5 else (N_RB_MAX, self._prbs)
        c_init = (subframe + 1) * (2 * cell.pci + 1) * 2**16 + identity
        r = gold_labels(c_init, 2, 12 * n_rb)[len(m_prime) * (l_prime * n_rb + n_prb[:, None]) + m_prime]
        negated = (l_prime + m_prime + n_prb[:, None]) % 2  # w_8 of Table 6.10.3.2-1
        by_port = {5: [r], 7: [r, r ^ 3 * negated], 8: [r ^ 3 * negated, r]}
        self._labels: Bytes = np.array(by_port[port], np.uint8)  # its own port's first

    @cached_property
    def signal(self) -> Signal:
        scheme = Scheme.SINGLE_PORT if self._layers == 1 else Scheme.TWO_LAYERS
        words = [Word(constellation(2), np.zeros(self._index.size, np.uint8))] * self._layers
        layers = Elements(self._index.ravel(), self._gains.ravel(), scheme)
        return mapping(self._cell, layers, words).load(*self._labels[: self._layers])

    def observe(self, seen: Observation, dispersion: Dispersion) -> Observation:
        """Each PRB alone, as each may have a beam of its own. After port 7 comes 8, and after 8 comes 7."""
        cell, antennas, ports = self._cell, len(seen.grid), len(self._labels)
        weights = _weights(self._places, cell.symbols, ports == 2, dispersion)
        with np.errstate(all="ignore"):  # a broken subframe gives NaNs, which the demapper takes for no evidence
            pilots = seen.grid.reshape(antennas, 1, -1)[..., self._index] / (
                constellation(2)[self._labels] * self._gains
            )
            estimates = pilots.swapaxes(2, 3).reshape(antennas, ports, len(self._prbs), -1) @ weights
            if ports > self._layers:
                noise = seen.noise / np.mean(self._gains**2) * np.mean(abs(weights) ** 2) * len(weights)
                estimates[:, 1, np.mean(abs(estimates[:, 1]) ** 2, axis=(0, 2)) < _PRESENCE * noise] = 0
        channel = np.empty((antennas, ports, cell.symbols, cell.n_rb, 12), np.complex64)
        channel[..., self._prbs, :] = estimates.reshape(antennas, ports, -1, cell.symbols, 12).swapaxes(2, 3)
        return Observation(seen.grid, channel.reshape(antennas, ports, cell.symbols, -1), seen.noise)
