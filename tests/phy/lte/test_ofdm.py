import numpy as np
import pytest

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.ofdm import Ofdm

each_direction = pytest.mark.parametrize("uplink", [False, True])


def random_grid(cell, antennas=2):
    shape = (antennas, cell.symbols, 2 * cell.subcarriers)
    return np.random.default_rng(cell.n_rb).standard_normal(shape, np.float32).view(np.complex64)


def modulated(cell, grid, uplink=False, **options):
    out = np.full((len(grid), cell.subframe_samples), np.nan, np.complex64)
    Ofdm(cell, uplink).modulate(grid, out, **options)
    return out


def subcarrier_numbers(cell, uplink):
    half = cell.subcarriers // 2
    return np.arange(-half, half) + 0.5 if uplink else np.r_[-half:0, 1 : half + 1]


@each_direction
@pytest.mark.parametrize(("n_rb", "extended_cp"), [*((n, False) for n in (6, 15, 25, 50, 75, 100)), (15, True)])
def test_samples_follow_the_formula(n_rb, extended_cp, uplink):
    """36.211 6.12 and 5.6, at both ends of every prefix and symbol and at some instants between."""
    cell = Cell(n_rb, extended_cp=extended_cp)
    grid, size, start = random_grid(cell), cell.fft_size, 0
    samples = modulated(cell, grid.copy(), uplink, gain=0.5)
    for symbol in range(cell.symbols):
        cp = (512 if extended_cp else 144 if symbol % 7 else 160) * size // 2048
        t = np.r_[0, cp - 1, cp, 5 : cp + size : size // 8 - 1, cp + size - 1]
        s = grid[:, symbol] @ np.exp(2j * np.pi * np.outer(subcarrier_numbers(cell, uplink), t - cp) / size)
        np.testing.assert_allclose(samples[:, start + t], 0.5 * s / np.sqrt(size), atol=1e-5)
        start += cp + size


@each_direction
@pytest.mark.parametrize("delay_samples", [0, -9, 27])
def test_the_grid_comes_back_from_anywhere_within_the_prefix(delay_samples, uplink):
    cell = Cell(25)
    grid, ofdm = random_grid(cell), Ofdm(cell, uplink)
    received = ofdm.new_grid(2)
    ofdm.demodulate(np.roll(modulated(cell, grid.copy(), uplink), delay_samples, axis=1), received)
    ramp = np.exp(-2j * np.pi * subcarrier_numbers(cell, uplink) * delay_samples / 512)
    np.testing.assert_allclose(received, grid * ramp, atol=1e-5)


@pytest.mark.parametrize("symbols", [0, 3, 14])
def test_a_short_subframe_ends_in_silence_and_the_grid_is_left_clear(symbols):
    cell = Cell(6)
    grid = random_grid(cell)
    samples, end = modulated(cell, grid, symbols=symbols), 128 * symbols + sum(cell.cp_samples[:symbols])
    assert samples[:, :end].all()
    assert not samples[:, end:].any()
    assert not grid[:, :symbols].any()


@each_direction
@pytest.mark.parametrize(("n_rb", "multiple"), [(6, 3), (25, 5), (25, 16), (75, 16), (100, 24)])
def test_a_faster_stream_has_the_same_signal_and_gives_the_grid_back(n_rb, multiple, uplink):
    cell = Cell(n_rb)
    grid, ofdm = random_grid(cell), Ofdm(cell, uplink, multiple * 1_920_000)
    fast, received, own_multiple = np.empty((2, multiple * 1920), np.complex64), ofdm.new_grid(2), cell.fft_size // 128
    ofdm.modulate(grid.copy(), fast)
    ofdm.demodulate(fast, received)
    np.testing.assert_allclose(received, grid, atol=1e-5)
    np.testing.assert_allclose(fast[:, ::multiple], modulated(cell, grid, uplink)[:, ::own_multiple], atol=1e-5)


@pytest.mark.parametrize("sample_rate_hz", [0, 5_760_000, 10_000_000])
def test_a_rate_that_cannot_hold_the_cell_is_refused(sample_rate_hz):
    with pytest.raises(ValueError, match=r"multiple of 1\.92 MHz from 7\.68 MHz up"):
        Ofdm(Cell(25), sample_rate_hz=sample_rate_hz)
