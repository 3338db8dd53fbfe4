"""The Type I single-panel codebook in mode 1, for a linear array: N_2 = 1 (38.214 5.2.2.2.1)."""

from functools import cache
from itertools import product

import numpy as np

from sdrss.arrays import Complex

_O_1 = 4
# Tables 5.2.2.2.1-5 to -12: each layer's beam, and its factor on the second polarisation, in which p is phi_n
_COLUMNS = {
    1: "0+p",
    2: "0+p 1-p",
    3: "0+p 1+p 0-p",
    4: "0+p 1+p 0-p 1-p",
    5: "0+p 0-p 1+1 1-1 2+1",
    6: "0+p 0-p 1+p 1-p 2+1 2-1",
    7: "0+p 0-p 1+p 2+1 2-1 3+1 3-1",
    8: "0+p 0-p 1+p 1-p 2+1 2-1 3+1 3-1",
}


@cache
def codebook(ports: int, layers: int) -> Complex:
    """(precoders, ports, layers): one for each combination of i_1 and i_2. Each has a total power of 1."""
    if ports not in (1, 2, 4, 8) or not 1 <= layers <= ports:
        raise ValueError(f"{layers} layers cannot be precoded onto {ports} antenna ports")
    if ports == 1:
        return np.ones((1, 1, 1), np.complex64)
    n_1 = ports // 2
    i_11 = range(1 if ports == 2 else n_1 * _O_1 // (2 if layers >= 7 else 1))
    k_1 = range(n_1) if layers == 2 else range(1, n_1) if layers in (3, 4) else [1]  # in O_1: Tables -3 and -4
    columns = [
        (int(beam), int(sign + "1"), factor == "p") for beam, sign, factor in map(tuple, _COLUMNS[layers].split())
    ]
    beams, signs, phased = np.transpose(columns)
    precoders = []
    for first, step, n in product(i_11, k_1, range(4 if layers == 1 else 2)):
        v = np.exp(2j * np.pi * np.outer(range(n_1), first + _O_1 * step * beams) / (_O_1 * n_1))
        precoders.append(np.vstack([v, v * signs * 1j ** (n * phased)]))
    return np.asarray(np.array(precoders) / np.sqrt(layers * ports), np.complex64)
