"""The precoders of 36.211 6.3.4 and 6.9.2, as the text prints them. Each gives (elements, ports)."""

from cmath import exp, pi
from math import sqrt

import numpy as np

j, R = 1j, sqrt(2)
TWO_PORTS = {  # Table 6.3.4.2.3-1
    1: [np.array([[1], [x]]) / R for x in (1, -1, j, -j)],
    2: [np.array([[1, 0], [0, 1]]) / R, np.array([[1, 1], [1, -1]]) / 2, np.array([[1, 1], [j, -j]]) / 2],
}
FOUR_PORTS = [  # Table 6.3.4.2.3-2: u_n, and the columns for two layers
    ([1, -1, -1, -1], (1, 4)),
    ([1, -j, 1, j], (1, 2)),
    ([1, 1, -1, 1], (1, 2)),
    ([1, j, 1, -j], (1, 2)),
    ([1, (-1 - j) / R, -j, (1 - j) / R], (1, 4)),
    ([1, (1 - j) / R, j, (-1 - j) / R], (1, 4)),
    ([1, (1 + j) / R, -j, (-1 + j) / R], (1, 3)),
    ([1, (-1 + j) / R, j, (1 + j) / R], (1, 3)),
    ([1, -1, 1, 1], (1, 2)),
    ([1, -j, -1, -j], (1, 4)),
    ([1, 1, 1, -1], (1, 3)),
    ([1, j, -1, j], (1, 3)),
    ([1, -1, -1, 1], (1, 2)),
    ([1, -1, 1, -1], (1, 3)),
    ([1, 1, -1, -1], (1, 3)),
    ([1, 1, 1, 1], (1, 2)),
]


def matrix(rows):
    """A digit is a number, j is j, and m and J are the negatives of 1 and j. A dot is a row of zeros."""
    values = {"0": 0, "1": 1, "m": -1, "j": j, "J": -j}
    return np.array([[values[each] for each in row.replace(".", "0" * 8)] for row in rows.split()]) / R


DIVERSITY = {
    2: matrix("10j0 0m0j 010j 10J0"),
    4: matrix("1000j000 . 0m000j00 . 01000j00 . 1000J000 . . 001000j0 . 000m000j . 0001000j . 001000J0"),
}
PHICH = [
    matrix("1000j000 . 0m000j00 . 01000j00 . 1000J000 . 001000j0 . 000m000j . 0001000j . 001000J0 ."),
    matrix(". 1000j000 . 0m000j00 . 01000j00 . 1000J000 . 001000j0 . 000m000j . 0001000j . 001000J0"),
]


def codebook(ports, layers):
    if ports == 2:
        return TWO_PORTS[layers]
    matrices = [(np.eye(4) - 2 * np.outer(u, np.conj(u)) / np.vdot(u, u), columns) for u, columns in FOUR_PORTS]
    return [w[:, [0]] if layers == 1 else w[:, [a - 1, b - 1]] / R for w, (a, b) in matrices]


def diversity(d, ports, precoder=None):
    if ports == 1:
        return np.array(d)[:, None]
    x = np.reshape([*d, *[0] * (-len(d) % ports)], (-1, ports))
    precoder = DIVERSITY[ports] if precoder is None else precoder
    return (np.hstack([x.real, x.imag]) @ precoder.T).reshape(-1, ports)[: len(d)]


def phich(d, ports, unit):
    if ports < 4:
        return diversity(d, ports)
    return np.vstack([diversity(d[4 * i : 4 * i + 4], 4, PHICH[(i + unit) % 2]) for i in range(3)])


def large_delay_cdd(x0, x1, ports):
    u = np.array([[1, 1], [1, exp(-2j * pi / 2)]]) / R
    c = codebook(2, 2)[:1] * 4 if ports == 2 else codebook(4, 2)[12:]
    return [c[i // 2 % 4] @ np.diag([1, exp(-2j * pi * i / 2)]) @ u @ x for i, x in enumerate(zip(x0, x1, strict=True))]


def closed_loop(x, ports, pmi):
    return (codebook(ports, len(x))[pmi] @ np.array(x)).T
