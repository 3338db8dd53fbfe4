"""Grids, noise and channels for the uplink's tests."""

import zlib

import numpy as np

from sdrss.phy.lte.ofdm import Ofdm

RNTI = 4660


def empty(cell, antennas=1):
    return np.zeros((antennas, cell.symbols, cell.subcarriers), np.complex64)


def random_bits(rng, count):
    return tuple(rng.integers(2, size=count).tolist())


def noise(rng, cell, snr_db=0.0, antennas=1):
    parts = rng.standard_normal((antennas, cell.symbols, 2 * cell.subcarriers), np.float32)
    return parts.view(np.complex64) * (10 ** (-snr_db / 20) / 2**0.5)


def through_samples(cell, grid, delay_samples=0, frequency_hz=0.0):
    """The grid as it is received when its waveform comes late or off frequency."""
    ofdm, received = Ofdm(cell, uplink=True), empty(cell)
    samples = np.empty((1, cell.subframe_samples), np.complex64)
    ofdm.modulate(grid.copy(), samples)
    samples *= np.exp(2j * np.pi * frequency_hz / cell.sample_rate_hz * np.arange(cell.subframe_samples))
    ofdm.demodulate(np.roll(samples, delay_samples), received)
    return received


def faded(rng, grid, antennas):
    """Through four Rayleigh paths over 2.3 us, drawn afresh for each antenna."""
    delays_s, powers = np.array([0, 0.2e-6, 0.7e-6, 2.3e-6]), np.array([0.4, 0.3, 0.2, 0.1])
    gains = rng.standard_normal((antennas, 8)).view(complex) * np.sqrt(powers / 2)
    response = gains @ np.exp(-2j * np.pi * np.outer(delays_s, 15e3 * np.arange(grid.shape[2])))
    return (grid * response[:, None]).astype(np.complex64)


def fingerprint(grid):
    """Of the elements in steps of about 1/7: coarse enough that rounding errors do not change it."""
    return zlib.crc32(np.round(grid.view(np.float32) * 7.3).astype(np.int8).tobytes())
