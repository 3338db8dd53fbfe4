"""Against 36.104 B.2 and B.5, 36.101 B.2, and the theory of Rayleigh fading."""

import numpy as np
import pytest
from scipy import signal, special

from sdrss.catalog.conditions import Condition, Profile, condition
from sdrss.channel.antennas import spatial_correlation
from sdrss.channel.emulator import Link
from tests.channel.probes import bursts, emulator_for

ONE_TAP = Profile((0,), (0,))
# Delays in ns, powers in dB, and the r.m.s. delay spread of 36.101 Table B.2.1-1
PROFILES = {
    "EPA": ([0, 30, 70, 90, 110, 190, 410], [0.0, -1.0, -2.0, -3.0, -8.0, -17.2, -20.8], 43),
    "EVA": (
        [0, 30, 150, 310, 370, 710, 1090, 1730, 2510],
        [0.0, -1.5, -1.4, -3.6, -0.6, -9.1, -7.0, -12.0, -16.9],
        357,
    ),
    "ETU": ([0, 50, 120, 200, 230, 500, 1600, 2300, 5000], [-1.0, -1.0, -1.0, 0.0, 0.0, 0.0, -3.0, -5.0, -7.0], 991),
}
# The first rows of 36.104 Tables B.5.2-2 to -4 and 36.101 Tables B.2.3.2-2 to -5, x 10,000, by (uplink, level, tx, rx)
HIGH_4X4 = "9882 9541 8999 9882 9767 9430 8894 9541 9430 9105 8587 8999 8894 8587 8099"
MEDIUM_4X4 = "9882 9541 8999 8747 8645 8347 7872 5855 5787 5588 5270 3000 2965 2862 2700"
FIRST_ROWS = {
    (True, "low", 2, 4): "0 0 0 0 0 0 0",
    (True, "medium", 2, 2): "9000 3000 2700",
    (True, "medium", 2, 4): "9884 9543 9000 3000 2965 2863 2700",
    (True, "medium", 4, 4): MEDIUM_4X4,
    (True, "high", 1, 2): "9000",
    (True, "high", 2, 4): "9883 9542 8999 8999 8894 8587 8099",
    (True, "high", 4, 4): HIGH_4X4,
    (False, "medium", 2, 2): "9000 3000 2700",
    (False, "medium", 4, 2): "9000 8748 7873 5856 5271 3000 2700",
    (False, "medium", 4, 4): MEDIUM_4X4,
    (False, "medium-A", 2, 4): "9000 6561 3874 3000 2700 1968 1162",
    (False, "high", 2, 2): "9000 9000 8100",
    (False, "high", 4, 2): "8999 9883 8894 9542 8587 8999 8099",
    (False, "high", 4, 4): HIGH_4X4,
}


def gains(link, rx, count, period_samples, **options):
    """(count, tx x rx) of a flat channel at 30.72 MS/s. The transmit antennas take short turns."""
    sent = np.repeat(np.eye(link.tx), 16, axis=1)
    received = bursts(emulator_for(link, rx, 30_720_000, **options), sent, count, period_samples)
    return received[..., 8::16].swapaxes(1, 2).reshape(count, -1)


@pytest.mark.parametrize("name", PROFILES)
def test_the_taps_have_the_table_s_delays_and_powers_and_fade_apart(name):
    """100 MHz tells taps apart that are 20 ns from each other."""
    delays_ns, powers_db, spread_ns = PROFILES[name]
    rate_hz, n, lead = 122_880_000, 700, 30
    emulator = emulator_for(Link(condition(f"{name}70")), 8, rate_hz, bandwidth_hz=100e6)
    responses = bursts(emulator, np.eye(1, n, lead), 1000, rate_hz // 3).reshape(-1, n)
    turns = np.linspace(-50e6, 50e6, 67) / rate_hz
    spectra = responses @ np.exp(-2j * np.pi * np.outer(np.arange(n) - lead, turns)).astype(np.complex64)
    by_tap = np.exp(-2j * np.pi * np.outer(delays_ns, turns) * rate_hz / 1e9)
    taps = spectra @ np.linalg.pinv(by_tap)
    assert np.mean(abs(spectra - taps @ by_tap) ** 2) < 2e-5  # the weakest tap 1 ns off would leave 8e-5

    powers, expected = np.mean(abs(taps) ** 2, axis=0), 10 ** (np.array(powers_db) / 10)
    assert 10 * np.log10(powers * expected.sum()) == pytest.approx(powers_db, abs=0.2)  # 8000 draws: 0.05 dB r.m.s.
    assert np.sqrt(np.cov(delays_ns, aweights=powers, bias=True)) == pytest.approx(spread_ns, rel=0.015)
    assert abs(np.corrcoef(taps.T) - np.eye(len(powers))).max() < 0.035


@pytest.mark.parametrize("name", ["EPA5", "EVA70", "ETU300"])
def test_the_autocorrelation_is_the_bessel_function(name):
    doppler_hz, period_samples = condition(name).doppler_hz, round(30_720_000 / 8 / float(name[3:]))
    series = gains(Link(Condition(ONE_TAP, doppler_hz)), 8, 4000, period_samples)
    lags = np.arange(33)  # four cycles
    measured = [np.mean(series[lag:] * series[: len(series) - lag].conj()) for lag in lags]
    np.testing.assert_allclose(measured, special.j0(2 * np.pi * lags / 8), atol=0.03)


def test_the_steps_in_the_gains_put_next_to_nothing_beyond_the_doppler_frequency():
    """The worst of the tests' cases: the fastest fading at the lowest rate."""
    rate_hz, n = 1_920_000, 1 << 19
    faded = emulator_for(Link(condition("ETU300")), 1, rate_hz).apply(np.ones((1, n), np.complex64))[0]
    hz, powers = signal.periodogram(faded, rate_hz, "blackmanharris", detrend=False, return_onesided=False)
    assert powers[abs(hz) > 315].sum() < powers.sum() * 10 ** (-47 / 10)
    assert powers[abs(hz) > 270].sum() > powers.sum() * 0.15


def test_one_tap_has_rayleigh_s_distribution_and_rice_s_rate_of_fades():
    cycles, cycle_samples = 2500, 800
    emulator = emulator_for(Link(Condition(ONE_TAP, 300)), 8, 300 * cycle_samples)
    sent = np.ones((1, 25 * cycle_samples), np.complex64)
    series = np.hstack([emulator.apply(sent)[:, 15::16].copy() for _ in range(cycles // 25)])
    powers = abs(series) ** 2
    assert powers.mean(axis=1) == pytest.approx(1, abs=0.04)
    for level in 0.001, 0.01, 0.1, 1:
        assert np.mean(powers < level) == pytest.approx(-np.expm1(-level), rel=0.02 / level**0.2)
    assert np.mean(powers > 4) == pytest.approx(np.exp(-4), rel=0.1)
    for level in 0.1, 1:
        fades = np.sum((powers[:, 1:] < level) & (powers[:, :-1] >= level)) / len(powers)
        assert fades / cycles == pytest.approx(np.sqrt(2 * np.pi * level) * np.exp(-level), rel=0.03)
    assert np.histogram(np.angle(series), 8)[0] == pytest.approx(series.size / 8, rel=0.03)


@pytest.mark.parametrize(("uplink", "level", "tx", "rx"), FIRST_ROWS)
def test_the_antennas_are_correlated_as_tabulated(uplink, level, tx, rx):
    expected = spatial_correlation(level, tx, rx, uplink)
    assert expected[0] * 1e4 == pytest.approx([1e4, *map(int, FIRST_ROWS[uplink, level, tx, rx].split())], abs=0.6)
    series = gains(Link(Condition(ONE_TAP, 5), tx, level), rx, 4000, 10**9, uplink=uplink)
    np.testing.assert_allclose(series.T @ series.conj() / len(series), expected, atol=0.05)
    assert (abs(abs(np.corrcoef(series.T)) - expected) <= 0.05 * (1 - expected**2) + 1e-6).all()
