from itertools import product

import numpy as np
import pytest

from sdrss.catalog.conditions import condition
from sdrss.channel.emulator import Emulator, Link
from sdrss.phy.common.wiener import wiener
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink.dispersion import frequency_weights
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


def tracked(cell, channel, subframes, snr_db=25):
    """For each subframe, the dispersion, and the power that the estimate leaves unexplained of the signal alone."""
    links, ofdm, estimator = [Link(condition(channel))], Ofdm(cell), ChannelEstimator(cell, 2)
    sent = air.render(cell, [SubframePlan(tti, ocng_db=0) for tti in range(subframes)])
    latency = Emulator(cell.sample_rate_hz, links).latency_samples
    clean, noisy = (
        Emulator(cell.sample_rate_hz, links, 2, noise, 1).apply(np.roll(sent, -latency, axis=1))
        for noise in (0, 10 ** (-snr_db / 10))
    )
    for tti, (x, y, samples) in enumerate(
        zip(*(air.subframes(cell, each) for each in (sent, clean, noisy)), strict=True)
    ):
        ofdm.demodulate(samples, grid := ofdm.new_grid(2))
        seen = estimator.observe(grid, tti, cell.symbols)
        yield estimator.dispersion, np.mean(abs(seen.channel[:, 0] * air.grid_of(cell, x) - air.grid_of(cell, y)) ** 2)


@pytest.mark.parametrize(
    ("channel", "latest_s", "dopplers_hz", "error_db"),
    [
        ("EPA5", (0.3e-6, 1e-6), (10, 30), -33),
        ("EVA70", (1.5e-6, 3.3e-6), (60, 120), -29),
        ("ETU300", (4e-6, 7e-6), (400, 600), -23),
    ],
)
def test_the_filters_follow_the_delays_and_the_doppler_spread(channel, latest_s, dopplers_hz, error_db):
    """The last echoes come after 0.4, 2.5 and 5 us. At 300 Hz, the subcarriers leak into each other at -32 dB."""
    dispersions, errors = zip(*tracked(Cell(25, 4), channel, 60), strict=True)
    assert latest_s[0] <= np.median([each.delay_s + each.spread_s for each in dispersions]) <= latest_s[1]
    assert np.median([each.doppler_hz for each in dispersions]) in dopplers_hz
    assert decibels(np.mean(errors)) < error_db


def test_a_step_in_the_timing_is_followed_at_once():
    cell, ofdm = Cell(25, 4, 2), Ofdm(Cell(25))
    estimator, sent = ChannelEstimator(cell, 2), air.render(cell, [SubframePlan(1, ocng_db=0)])
    for seed, delay_samples in enumerate([0] * 6 + [15]):
        ofdm.demodulate(air.arrive(cell, sent, 25, 0, delay_samples, seed), grid := ofdm.new_grid(2))
        truth = B1 * np.exp(-2j * np.pi * np.r_[-150:0, 1:151] * delay_samples / 512)
        assert decibels(np.mean(abs(estimator.observe(grid, 1, cell.symbols).channel - truth) ** 2)) < -28


@pytest.mark.parametrize("n_rb", air.N_RBS)
def test_every_subcarrier_has_the_filter_for_its_own_place_beside_dc_and_the_edges(n_rb):
    weights, kinds = frequency_weights(n_rb, (5, 2), 2e-6, 15)
    bins = np.r_[-6 * n_rb : 0, 1 : 6 * n_rb + 1]
    for (stagger, first), k in product(enumerate((5, 2)), range(12 * n_rb)):
        taps = [tap for tap in range(7) if 0 <= k // 6 + tap - 3 < 2 * n_rb]
        pilots = bins[6 * (k // 6 + np.array(taps) - 3) + first]
        (expected,) = wiener(pilots, bins[k : k + 1], 2e-6 * 15e3, np.full(len(taps), 0.01))
        assert abs(weights[stagger, kinds[k // 12], taps, 2 * (k % 12)] - expected).max() < 1e-5
