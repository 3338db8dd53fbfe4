"""The physical multicast channel and the MBSFN reference signals (36.211 6.5, 6.10.2). The first antenna sends them.

Their grid has the 12 symbols of the extended prefix, of which the control region takes the place of the first.
"""

from functools import cache, lru_cache

import numpy as np

from sdrss._kernels.precoding import Mapping, Signal, Word
from sdrss.arrays import Bytes, Complex, Indices
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte import transport
from sdrss.phy.lte.cell import MBSFN_SYMBOLS, SUBCARRIER_SPACING_HZ, Cell, Mbsfn
from sdrss.phy.lte.downlink.crs import N_RB_MAX
from sdrss.phy.lte.downlink.dispersion import Dispersion
from sdrss.phy.lte.downlink.precoding import Elements, Observation, Scheme, fixed_signal, soft_bits
from sdrss.phy.lte.transport import Coding, SoftBuffer

_PILOT_SYMBOLS, _FIRST_PILOTS = np.array([2, 6, 10]), np.array([0, 1, 0])
_BLOCK = 36  # the subcarriers that are estimated together
_EARLIEST = 0.1  # of the 33 us that the pilots tell apart, so much is taken to lie before the first path


def _area(cell: Cell, subframe: int) -> Mbsfn:
    if not (cell.mbsfn and cell.is_mbsfn(subframe)):
        raise ValueError(f"subframe {subframe} is not an MBSFN subframe")
    return cell.mbsfn


def pilot_elements(cell: Cell) -> Indices:
    """(3, 6 N_RB)"""
    firsts = _PILOT_SYMBOLS * cell.subcarriers + _FIRST_PILOTS
    return np.asarray(firsts[:, None] + np.arange(0, cell.subcarriers, 2), np.int32)


def sequences(cell: Cell, subframe: int, area_id: int) -> Complex:
    """(3, 6 N_RB)"""
    rows = []
    for symbol in _PILOT_SYMBOLS.tolist():
        slot, within = divmod(symbol, MBSFN_SYMBOLS // 2)
        c_init = 2**9 * (7 * (2 * subframe + slot + 1) + within + 1) * (2 * area_id + 1) + area_id
        rows.append(gold_labels(c_init, 2, 3 * (N_RB_MAX + cell.n_rb))[3 * (N_RB_MAX - cell.n_rb) :])
    return constellation(2)[np.array(rows)]


def resource_elements(cell: Cell, subframe: int) -> Indices:
    region = np.arange(_area(cell, subframe).control_symbols * cell.subcarriers, MBSFN_SYMBOLS * cell.subcarriers)
    return np.setdiff1d(region, pilot_elements(cell)).astype(np.int32)


class Pmch:
    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._elements = cache(self._place)
        self._sequences = cache(lambda n: sequences(cell, n, _area(cell, n).area_id))
        self._mapping = lru_cache(maxsize=64)(self._map)

    def pilots(self, subframe: int) -> Signal:
        return fixed_signal(self._cell, 0, pilot_elements(self._cell).ravel(), self._sequences(subframe).ravel())

    def signal(self, tti: int, tb_bits: int, qm: int, block: bytes | bytearray) -> Signal:
        return self._mapping(tti % 10, tb_bits, qm).load(block)

    def ocng(self, subframe: int) -> Mapping:
        return self._elements(subframe).qpsk(self._cell, None)

    def read(self, grid: Complex, tti: int, tb_bits: int, qm: int, dispersion: Dispersion) -> bytes | None:
        """The block, if its CRC holds."""
        coding, scrambling = self.coding(tti % 10, tb_bits, qm)
        if not (seen := self._observe(grid, tti % 10, dispersion)):
            return None
        return SoftBuffer().decode(soft_bits(self._elements(tti % 10).equalise(seen)[0], qm, scrambling), coding)

    def _observe(self, grid: Complex, subframe: int, dispersion: Dispersion) -> Observation | None:
        """Many cells send the PMCH, so its echoes are not the CRS's. The Wiener filter is made for those measured."""
        antennas, half = len(grid), self._cell.subcarriers // 2
        with np.errstate(all="ignore"):
            pilots = grid.reshape(antennas, -1)[:, pilot_elements(self._cell)] * self._sequences(subframe).conj()
        if not 0 < abs(pilots).max() < 1e15:
            return None
        delays_s, powers, noise = _echoes(pilots.reshape(-1, half // 2))  # DC parts the two halves
        starts = np.minimum(np.arange(0, half, _BLOCK), half - _BLOCK)
        k = np.append(starts, half + starts)[:, None] + np.arange(_BLOCK)
        blocks = pilots[:, :, k[:, ::2] // 2].swapaxes(1, 2).reshape(antennas, len(k), -1)
        estimates = blocks @ _weights(delays_s, powers / noise, dispersion)
        channel = np.empty((antennas, 1, *grid.shape[1:]), np.complex64)
        channel[:, 0][..., k] = estimates.reshape(antennas, len(k), MBSFN_SYMBOLS, _BLOCK).swapaxes(1, 2)
        return Observation(grid, channel, noise)

    def _place(self, subframe: int) -> Elements:
        index = resource_elements(self._cell, subframe)
        return Elements(index, np.ones(len(index), np.float32), Scheme.SINGLE_PORT)

    def coding(self, subframe: int, tb_bits: int, qm: int) -> tuple[Coding, Bytes]:
        symbols = len(self._elements(subframe).index)
        c_init = subframe << 9 | _area(self._cell, subframe).area_id
        return Coding(tb_bits, qm, symbols, 0), gold_labels(c_init, qm, symbols)

    def _map(self, subframe: int, tb_bits: int, qm: int) -> Mapping:
        coding, scrambling = self.coding(subframe, tb_bits, qm)
        word = Word(constellation(qm), scrambling, transport.encoder(coding))
        return self._elements(subframe).mapping(self._cell, [word])


def _echoes(rows: Complex) -> tuple[np.ndarray, np.ndarray, float]:
    """The delays, the power at each, and that of the noise, from rows of pilots on every second subcarrier."""
    n = rows.shape[1]
    window = np.hanning(n + 2)[1:-1]
    density = np.mean(abs(np.fft.ifft(rows * window, 2 * n, norm="forward")) ** 2, axis=0) / np.sum(window**2)
    noise = max(float(np.quantile(density, 0.3)), 1e-4 * density.mean())  # most delays have no echo
    turns = (np.arange(2 * n) / (2 * n) + _EARLIEST) % 1 - _EARLIEST
    return turns / (2 * SUBCARRIER_SPACING_HZ), np.maximum(density - 2 * noise, 0) / (2 * n), noise


def _weights(delays_s: np.ndarray, snrs: np.ndarray, dispersion: Dispersion) -> Complex:
    """From a block's pilots to its elements: (pilots, elements)."""
    lags = np.arange(1 - _BLOCK, _BLOCK)
    heard = snrs > 0
    by_lag = np.exp(-2j * np.pi * SUBCARRIER_SPACING_HZ * np.outer(lags, delays_s[heard])) @ snrs[heard]
    symbol, k = np.repeat(_PILOT_SYMBOLS, _BLOCK // 2), (_FIRST_PILOTS[:, None] + np.arange(0, _BLOCK, 2)).ravel()
    in_time = dispersion.in_time((np.arange(MBSFN_SYMBOLS) - symbol[:, None]) * 1e-3 / MBSFN_SYMBOLS)
    towards = in_time[:, :, None] * by_lag[np.arange(_BLOCK) - k[:, None] + _BLOCK - 1][:, None]
    weights = np.linalg.solve(towards[:, symbol, k] + np.eye(len(k)), towards.reshape(len(k), -1))
    return np.asarray(weights, np.complex64)
