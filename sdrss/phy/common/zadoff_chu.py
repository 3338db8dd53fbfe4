"""The uplink's base sequences of three PRBs or more (36.211 5.5.1.1, 38.211 5.2.2.1)."""

from math import isqrt

import numpy as np
from numpy.typing import NDArray


def zadoff_chu(u: int, v: int, n_prb: int) -> NDArray[np.complex128]:
    """Sequence v of group u, extended cyclically from a prime length."""
    n_zc = next(n for n in range(12 * n_prb - 1, 0, -1) if all(n % factor for factor in range(2, isqrt(n) + 1)))
    twice_q_bar = 2 * n_zc * (u + 1) // 31
    q = (twice_q_bar + 1) // 2 + (-v if twice_q_bar % 2 else v)
    m = np.arange(12 * n_prb) % n_zc
    return np.asarray(np.exp(-1j * np.pi * (q * m * (m + 1) % (2 * n_zc)) / n_zc))
