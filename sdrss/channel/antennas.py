"""What joins the antennas of the two ends: a static matrix, or the correlation of their fading."""

import numpy as np
from numpy.typing import NDArray

from sdrss.arrays import Complex
from sdrss.errors import SettingsError

# 36.101 B.1, by (tx, rx), row by row. J is -j. One receive antenna has the first row, as in 38.101-4 B.1.0.
_STATIC = {
    (2, 2): "+j +J",
    (4, 2): "++jj ++JJ",
    (8, 2): "++++jjjj ++++JJJJ",
    (2, 4): "+j +J +j +J",
    (4, 4): "++jj ++JJ +-jJ +-Jj",
    (8, 4): "++++jjjj ++++JJJJ ++--jjJJ ++--JJjj",
    (2, 8): "+j +J +j +J -j -J -j -J",
    (4, 8): "++jj ++JJ ++jJ ++Jj +-jj +-JJ +-jJ +-Jj",
    (8, 8): "++++jjjj ++++JJJJ ++--jjJJ ++--JJjj +-+-jJjJ +-+-JjJj +--+jJJj +--+JjjJ",
}
_ELEMENTS = {"+": 1, "-": -1, "j": 1j, "J": -1j}

# (alpha of the eNodeB, beta of the UE): 36.104 Table B.5.2-1 and 36.101 Table B.2.3.2-1. Either way, it is the
# receiver that has the medium level's 0.9.
_UPLINK = {"low": (0.0, 0.0), "medium": (0.9, 0.3), "high": (0.9, 0.9)}
_DOWNLINK = _UPLINK | {"medium": (0.3, 0.9), "medium-A": (0.3, 0.3874), "medium-B": (0.3, 0.005154)}

# The `a` that those clauses add to the diagonal, by (uplink, level, tx, rx)
_LOADING = {(True, "high", 2, 4): 1e-4, (False, "high", 4, 2): 1e-4, (False, "medium", 2, 4): 1e-4} | {
    (uplink, level, 4, 4): 1.2e-4 for uplink in (True, False) for level in ("medium", "high")
}


def static_matrix(tx: int, rx: int | None = None) -> Complex:
    """Annex B.1's, (rx, tx). By default it is square."""
    rx = tx if rx is None else rx
    if tx == 1:
        return np.ones((rx, 1), np.complex64)
    rows = _STATIC.get((tx, 2 if rx == 1 else rx))
    if rows is None:
        raise SettingsError(f"Annex B.1 has no static channel for {tx}x{rx} antennas; use 1, 2, 4 or 8 at each end.")
    return np.array([[_ELEMENTS[each] for each in row] for row in rows.split()[:rx]], np.complex64)


def spatial_correlation(level: str, tx: int, rx: int, uplink: bool) -> NDArray[np.float64]:
    """R_spat of 36.104 B.5 or 36.101 B.2.3: the Kronecker product of the transmitter's matrix and the receiver's."""
    levels = _UPLINK if uplink else _DOWNLINK
    if level not in levels:
        raise SettingsError(f"there is no correlation {level!r}; use {', '.join(levels)}.")
    sender, receiver = levels[level][::-1] if uplink else levels[level]
    product = np.kron(_linear_array(sender, tx), _linear_array(receiver, rx))
    a = _LOADING.get((uplink, level, tx, rx), 0.0)
    return np.asarray((product + a * np.eye(tx * rx)) / (1 + a), np.float64)


def _linear_array(between_ends: float, antennas: int) -> NDArray[np.float64]:
    places = np.linspace(0, 1, antennas)
    return np.asarray(between_ends ** np.subtract.outer(places, places) ** 2, np.float64)
