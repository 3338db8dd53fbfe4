"""What the control channels' tests do to a grid."""

import numpy as np


def empty(carrier, antennas=1):
    return np.zeros((antennas, 14, carrier.subcarriers), np.complex64)


def noise(rng, *shape):
    """Of power 1."""
    return np.float32(0.5**0.5) * rng.standard_normal((*shape[:-1], 2 * shape[-1]), np.float32).view(np.complex64)


def arrive(rng, grid, antennas, snr_db, delay_prefixes=0.0, offset_subcarriers=0.0):
    """The first antenna's signal on each of `antennas`, with any phase. A frequency offset turns only whole symbols."""
    _, symbols, subcarriers = grid.shape
    cycles = rng.random((antennas, 1, 1)) - delay_prefixes * 144 / 2048 * np.arange(subcarriers)
    cycles = cycles + offset_subcarriers * 15 / 14 * np.arange(symbols)[:, None]
    heard = grid[0] * np.exp(2j * np.pi * cycles) + 10 ** (-snr_db / 20) * noise(rng, antennas, symbols, subcarriers)
    return heard.astype(np.complex64)


def fingerprint(grid):
    """One number that depends on every element and its place."""
    return grid.ravel() @ np.exp(1j * np.arange(grid.size) ** 2 / 1000)


def known_bits(count):
    return tuple(int(i * i % 7 < 2) for i in range(count))
