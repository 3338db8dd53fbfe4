"""Error vector magnitude (36.104 E.2, E.7, 38.104 B.2, B.7).

Each antenna of the recording is measured as a connector of its own: against the ideal signal of every port, as it
arrives there. So one receive antenna will do for transmit diversity, and mixing the ports changes nothing.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdrss.arrays import Complex, Floats, Mask
from sdrss.procedures.analysis.pilots import Reals

_LEAST_POWER = 0.01  # of the strongest antenna's, below which one counts as not connected
_CONSTELLATION_POINTS = 6000


class Kind(NamedTuple):
    """What is measured apart."""

    channel: str
    qm: int = 2


class Part(NamedTuple):
    """Resource elements that one channel sends at one level."""

    kind: Kind
    level: object  # parts of a kind that have the same share their power
    elements: np.ndarray  # symbol x subcarriers + subcarrier
    ports: int = 1  # that send in each element


class Comparison(NamedTuple):
    """A slot's elements in a row."""

    received: Complex  # (2 window ends, antennas, elements)
    expected: Complex  # (antennas, elements), or for each window end
    power: Floats  # (elements,) or (antennas, elements): what an error is relative to, summed over the ports
    freedom: Floats | None = None  # (elements,): the share of the noise that fitting the channel has left


def against_response(grids: Complex, ideal: Complex, channel: Complex) -> Comparison:
    """Zero forcing, of each antenna by itself. `ideal` is (ports, symbols, subcarriers)."""
    gains = np.sqrt(np.sum(_power(channel), axis=1, keepdims=True))
    scale = np.divide(1, gains, out=np.zeros_like(gains), where=gains > 0)
    expected = ((channel * scale)[:, :, None] * ideal).sum(axis=1)
    return Comparison(_flat(grids * scale), _flat(expected), _flat(np.sum(_power(ideal), axis=0)))


def against_fit(grids: Complex, ideal: Complex, used: Mask) -> Comparison:
    """For a precoder that may change with every PRB and slot, which leaves nothing to average.

    In each PRB, a gain and a slope for each layer of `ideal` are fitted to the elements that are `used`.
    """
    slope = np.tile(np.linspace(-1, 1, 12, dtype=np.float32), used.shape[1] // 12)
    terms = _by_prb(np.concatenate([ideal, ideal * slope]) * used)
    normal = terms.conj() @ terms.swapaxes(1, 2) + 1e-6 * np.eye(terms.shape[1])
    seen = _by_prb(grids.reshape(-1, *used.shape))
    weights = np.linalg.solve(normal, terms.conj() @ seen.swapaxes(1, 2)).astype(np.complex64)
    fitted = (weights.swapaxes(1, 2) @ terms).reshape(len(terms), -1, len(used), 12)
    expected = np.moveaxis(fitted, 0, 2).reshape(*grids.shape[:2], -1)
    elements = used.reshape(len(used), -1, 12).sum(axis=(0, 2))
    freedom = np.maximum(1 - terms.shape[1] / np.maximum(elements, 1), 0.1).astype(np.float32)
    return Comparison(_flat(grids), expected, _power(expected[0]), np.tile(freedom.repeat(12), len(used)))


class Meter:
    """`add` a period's slots, then `close` it."""

    def __init__(self, antennas: int) -> None:
        self.constellations: dict[Kind, Complex] = {}
        self.elements: dict[Kind, int] = defaultdict(int)
        self._open: dict[tuple[Kind, object], Reals] = defaultdict(lambda: np.zeros((4, 2, antennas)))
        self._totals: dict[Kind, Reals] = defaultdict(lambda: np.zeros((2, antennas)))
        self._powers = np.zeros(antennas)

    @property
    def connected(self) -> Mask:
        return np.asarray(self._powers >= _LEAST_POWER * self._powers.max())

    def weigh(self, powers: np.ndarray) -> None:
        """Notes how much of the cell each antenna has."""
        self._powers += powers

    def add(self, comparison: Comparison, part: Part) -> None:
        received, expected, power = (each.take(part.elements, axis=-1) for each in comparison[:3])
        error, sums = received - expected, self._open[part.kind, part.level]
        noise = _power(error) if comparison.freedom is None else _power(error) / comparison.freedom[part.elements]
        for row, values in enumerate([noise, (error * expected.conj()).real, _power(expected), power / part.ports]):
            sums[row] += values.sum(axis=-1, dtype=np.float64)
        self.elements[part.kind] += len(part.elements)

    def show(self, kind: Kind, symbols: Callable[[], np.ndarray]) -> None:
        """Keeps the first few equalised symbols of each kind, for the picture."""
        held = self.constellations.get(kind, np.empty(0, np.complex64))
        if len(held) < _CONSTELLATION_POINTS:
            self.constellations[kind] = np.append(held, symbols().ravel()[: _CONSTELLATION_POINTS - len(held)])

    def close(self) -> None:
        """A channel's level is the network's choice, so it is fitted. The worse end of the window counts."""
        period: dict[Kind, Reals] = {}
        for (kind, _), (error, cross, expected, power) in self._open.items():
            excess = cross[:, self.connected].sum() / (expected[:, self.connected].sum() + 1e-30)
            rest = np.maximum(error - 2 * excess * cross + excess**2 * expected, 0)
            period[kind] = period.get(kind, 0) + np.array([rest, (1 + excess) ** 2 * power])
        for kind, sums in period.items():
            self._totals[kind] += sums.max(axis=1)
        self._open.clear()

    def percent(self) -> dict[Kind, float]:
        """On the worst antenna of those that have the channel."""
        found = {}
        for kind, (error, power) in self._totals.items():
            counted = self.connected & (power >= _LEAST_POWER * power[self.connected].max())
            found[kind] = 100 * float(np.max(error[counted] / (power[counted] + 1e-30))) ** 0.5
        return found


def _power(values: np.ndarray) -> Floats:
    power: Floats = values.real**2 + values.imag**2
    return power


def _flat(grids: np.ndarray) -> np.ndarray:
    return grids.reshape(*grids.shape[:-2], -1)


def _by_prb(grids: np.ndarray) -> np.ndarray:
    """From (n, symbols, subcarriers) to (PRBs, n, elements)."""
    n, symbols, _ = grids.shape
    return np.moveaxis(grids.reshape(n, symbols, -1, 12), 2, 0).reshape(-1, n, 12 * symbols)
