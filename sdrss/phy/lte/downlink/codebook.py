"""The precoding matrices for two and four ports (36.211 6.3.4.2.3)."""

from functools import cache
from math import sqrt

import numpy as np

from sdrss.arrays import Complex

# Table 6.3.4.2.3-1, by the number of layers, before scaling
_TWO_PORTS: dict[int, list[list[list[complex]]]] = {
    1: [[[1], [1]], [[1], [-1]], [[1], [1j]], [[1], [-1j]]],
    2: [[[1, 0], [0, 1]], [[1, 1], [1, -1]], [[1, 1], [1j, -1j]]],
}
# Table 6.3.4.2.3-2: the phases of u_n in eighths of a turn, and the column of W_n that a second layer takes
_U = "0444 0602 0040 0206 0567 0725 0163 0321 0400 0646 0004 0242 0440 0404 0044 0000"
_SECOND_COLUMNS = "4222443324332332"


@cache
def codebook(ports: int, layers: int) -> Complex:
    """(codebook index, ports, layers). Each matrix shares out one unit of power."""
    if ports not in (2, 4) or layers not in (1, 2):
        raise ValueError(f"the codebooks are for 1 or 2 layers on 2 or 4 ports, not {layers} on {ports}")
    if ports == 2:
        matrices = np.array(_TWO_PORTS[layers])
    else:
        u = np.exp(0.25j * np.pi * np.array([list(map(int, each)) for each in _U.split()]))
        w = np.eye(4) - u[:, :, None] * u[:, None].conj() / 2
        matrices = np.array([each[:, [0, int(n) - 1][:layers]] for each, n in zip(w, _SECOND_COLUMNS, strict=True)])
    scaled: Complex = (matrices / np.linalg.norm(matrices, axis=(1, 2), keepdims=True)).astype(np.complex64, order="C")
    scaled.flags.writeable = False
    return scaled


def closed_loop_pmis(ports: int, layers: int) -> range:
    """The indices that closed-loop spatial multiplexing may use."""
    return range(int(ports == layers == 2), len(codebook(ports, layers)))


def cycled() -> Complex:
    """C_1 to C_4 of large-delay CDD on four ports, to follow the same on two, whose W is the identity over root 2."""
    return np.asarray(sqrt(2) * codebook(4, 2)[12:], np.complex64)
