import numpy as np
import pytest

from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink.estimation import ChannelEstimator
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.ofdm import Ofdm
from tests.phy.lte.downlink import air

CELL = Cell(100, 7, 2)
B1 = np.array([[1, 1j], [1, -1j]])[..., None, None]


def observed(cell=CELL, **path):
    """The estimator after a loaded subframe 1, and what it saw."""
    samples = air.arrive(cell, air.render(cell, [SubframePlan(1, ocng_db=0)]), **path)
    ofdm, estimator = Ofdm(cell), ChannelEstimator(cell, 2)
    grid = ofdm.new_grid(2)
    ofdm.demodulate(samples, grid)
    return estimator, estimator.observe(grid, 1, cell.symbols)


def decibels(power):
    return 10 * np.log10(power)


@pytest.mark.parametrize("snr_db", [0, 15, 35])
@pytest.mark.parametrize("tdd", [None, Tdd(1, 1), Tdd(1, 9), Tdd(1, 0)], ids=["4", "3", "2", "1"])
def test_the_noise_is_measured_from_any_number_of_pilot_symbols(tdd, snr_db):
    estimator, seen = observed(Cell(100, 7, 2, tdd), snr_db=snr_db)
    assert decibels(seen.noise) == pytest.approx(-snr_db, abs=0.6)
    assert estimator.snr_db == pytest.approx(snr_db, abs=1)


def test_small_errors_in_time_and_frequency_are_not_taken_for_noise():
    assert observed(snr_db=30, delay_samples=10, offset_hz=50)[0].snr_db == pytest.approx(30, abs=0.6)


@pytest.mark.parametrize("delay_samples", [-30, -1, 0, 1, 100])
def test_the_delay_is_measured(delay_samples):
    estimator, _ = observed(snr_db=20, delay_samples=delay_samples, offset_hz=100)
    assert estimator.delay_samples == pytest.approx(delay_samples, abs=0.25)


@pytest.mark.parametrize("offset_hz", [-900, -20, 0, 300])
@pytest.mark.parametrize("tdd", [None, Tdd(1, 1)])
def test_the_frequency_is_measured(tdd, offset_hz):
    estimator, _ = observed(Cell(100, 7, 2, tdd), snr_db=20, delay_samples=5, offset_hz=offset_hz)
    assert estimator.frequency_error_hz == pytest.approx(offset_hz, abs=5)


def test_a_short_dwpts_says_nothing_of_the_frequency():
    assert observed(Cell(100, 7, 2, Tdd(1, 9)), offset_hz=300)[0].frequency_error_hz == 0


@pytest.mark.parametrize("snr_db", [0, 15, 30])
@pytest.mark.parametrize(("delay_samples", "gain_db"), [(0, 6), (30, 3)])
def test_the_estimate_is_better_than_the_pilots(delay_samples, gain_db, snr_db):
    _, seen = observed(snr_db=snr_db, delay_samples=delay_samples)
    truth = B1 * np.exp(-2j * np.pi * np.r_[-600:0, 1:601] * delay_samples / 2048)
    assert decibels(np.mean(abs(seen.channel - truth) ** 2)) < -snr_db - gain_db
