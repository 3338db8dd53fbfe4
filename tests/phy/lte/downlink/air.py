"""Cells, subframes and their waveforms for the downlink's tests."""

from fractions import Fraction
from itertools import product

import numpy as np

from sdrss.channel.antennas import static_matrix
from sdrss.channel.noise import noise_power
from sdrss.channel.path import Path
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter

RNTI = 0xC0DE
N_RBS = (6, 15, 25, 50, 75, 100)


def _cells():
    """Every bandwidth in FDD, and every TDD configuration and special subframe, with both prefixes; then 4 ports."""
    frames = [(n_rb, None, extended_cp) for n_rb, extended_cp in product(N_RBS, (False, True))]
    frames += [(N_RBS[n % 6], Tdd(n % 7, n), False) for n in range(10)]
    frames += [(N_RBS[(n + 1) % 3], Tdd(n % 7, n), True) for n in range(8)]
    for i, (n_rb, tdd, extended_cp) in enumerate(frames):
        n_g = Fraction(("1/6", "1/2", "1", "2")[(i + i // 4) % 4])
        if n_rb == 6 and tdd and tdd.config == 0:
            n_g = min(n_g, Fraction(1))  # more would not fit
        yield Cell(n_rb, (503 + 47 * i) % 504, 1 if i % 3 == 1 else 2, tdd, extended_cp, n_g, i % 4)
    yield Cell(6, 1, 4, None, False, Fraction(2), 1)
    yield Cell(15, 302, 4, None, True, Fraction(1), 0)
    yield Cell(25, 147, 4, Tdd(1, 4), False, Fraction(1), 3)
    yield Cell(15, 40, 4, Tdd(0, 9), False, Fraction(1, 2), 2)


CELLS = list(_cells())


def name_of(cell):
    duplex = f"tdd{cell.tdd.config}.{cell.tdd.special_subframe}" if cell.tdd else "fdd"
    return f"{cell.n_rb}prb-{duplex}-{cell.ports}ports{'-extended' * cell.extended_cp}"


def render(cell, plans, **options):
    """(antennas, samples)"""
    transmitter = DownlinkTransmitter(cell, **options)
    out = np.empty((len(plans), transmitter.antennas, cell.subframe_samples), np.complex64)
    for plan, subframe in zip(plans, out, strict=True):
        transmitter.render(plan, subframe)
    return np.hstack(out)


def arrive(cell, samples, snr_db=None, offset_hz=0.0, delay_samples=0, seed=0):
    """Through the matrix of Annex B.1."""
    path = Path(cell.sample_rate_hz, static_matrix(len(samples)), offset_hz, noise_power(1, snr_db), seed)
    return path.apply(np.roll(samples, delay_samples, axis=1))


def subframes(cell, samples):
    return [np.ascontiguousarray(each) for each in np.hsplit(samples, samples.shape[1] // cell.subframe_samples)]


def grid_of(cell, samples):
    """Of one subframe, without the product's demodulator."""
    size, half = cell.fft_size, cell.subcarriers // 2
    starts = np.cumsum(cell.cp_samples) + size * np.arange(cell.symbols)
    return np.fft.fft(samples[:, starts[:, None] + np.arange(size)], norm="ortho")[..., np.r_[-half:0, 1 : half + 1]]
