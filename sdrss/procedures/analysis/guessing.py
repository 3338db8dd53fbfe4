"""What the readers of both technologies need while they guess how a PDSCH is configured."""

import numpy as np

from sdrss.arrays import Floats
from sdrss.phy.common.modulation import demap

_GRANTS_TO_A_SEARCH = 50


class Searches:
    """Trying every guess is slow. So many searches may fail in a row, and then one more for every fifty grants."""

    def __init__(self, most: int) -> None:
        self._most = self._credit = most * _GRANTS_TO_A_SEARCH

    @property
    def are_spent(self) -> bool:
        return self._credit < _GRANTS_TO_A_SEARCH

    def count_grant(self) -> None:
        self._credit = min(self._credit + 1, self._most)

    def count_failure(self) -> None:
        if not self.are_spent:
            self._credit -= _GRANTS_TO_A_SEARCH


def nearest(equalised: Floats, qm: int) -> np.ndarray:
    """The label of the point nearest to each symbol of (3, n): real parts, imaginary parts and SINRs."""
    count = equalised.shape[1]
    labels: np.ndarray = np.zeros(count, np.uint16 if qm > 8 else np.uint8)
    demap(equalised, qm, labels, llrs := np.empty((qm, count), np.int16))
    labels[:] = (1 << np.arange(qm)[::-1]) @ (llrs < 0)
    return labels


def misfit(received: np.ndarray, sent: np.ndarray, qm: int) -> float:
    """The mean square error, in proportion to the square of the distance between points."""
    return float(np.mean(abs(received - sent) ** 2) * (2**qm - 1))
