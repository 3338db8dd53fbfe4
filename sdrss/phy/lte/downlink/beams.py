"""The random beamforming of 36.101 B.4.1 and B.4.2, drawn afresh for each PRB and subframe (Table 8.3.2-1)."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from sdrss.arrays import Complex
from sdrss.phy.lte.downlink.codebook import codebook
from sdrss.phy.lte.downlink.pdsch import PdschFormat


def random_beams(random: np.random.Generator, n_rb: int, antennas: int, forms: Sequence[PdschFormat]) -> list[Complex]:
    """For each PDSCH, (PRBs, antennas, layers). Two that share a PRB get different beams, and half the power each."""
    users = np.zeros(n_rb, int)
    for form in forms:
        users[list(form.prbs)] += len(form.codewords)
    if users.max() > min(antennas, 2):
        raise ValueError(f"{antennas} antennas cannot send {users.max()} beams in a PRB")
    if antennas == 1:
        return [np.ones((n_rb, 1, 1), np.complex64)] * len(forms)
    vectors, matrices = codebook(antennas, 1), codebook(antennas, 2)
    first, step = random.integers((0, 1), len(vectors), (n_rb, 2)).T
    shares = np.where(users == 2, sqrt(0.5), 1).astype(np.float32)[:, None, None]
    return [
        matrices[random.integers(len(matrices), size=n_rb)]
        if len(form.codewords) == 2
        else shares * vectors[(first + step * (form.port == 8)) % len(vectors)]
        for form in forms
    ]
