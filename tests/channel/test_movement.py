"""The high-speed trains and the moving delay, against the formulas of 36.104 B.3 and B.4, and 36.101 B.3."""

import numpy as np
import pytest

from sdrss.catalog.conditions import condition
from sdrss.channel.emulator import Link
from tests.channel.probes import bursts, emulator_for

RATE_HZ = 1_920_000
TRAINS = {"HST-1": (1000, 50, 350, 1340), "HST-3": (300, 2, 300, 1150), "HST": (300, 2, 300, 750)}


def doppler_hz(name, t):
    d_s, d_min, km_h, f_d = TRAINS[name]
    v = km_h / 3.6
    t = t % (2 * d_s / v)
    along = np.where(t <= d_s / v, d_s / 2 - v * t, -1.5 * d_s + v * t)
    return f_d * along / np.sqrt(d_min**2 + along**2)


@pytest.mark.parametrize("name", TRAINS)
def test_a_train_s_doppler_shift_follows_its_trajectory_on_every_antenna(name):
    count, period_samples = 2000, 25_600  # 27 s: more than one period of each
    received = bursts(emulator_for(Link(condition(name)), 2, RATE_HZ), np.ones((1, 256)), count, period_samples)
    measured_hz = np.angle(received[:, 0, 255] / received[:, 0, 0]) / (2 * np.pi * 255) * RATE_HZ
    times_s = (np.arange(count) * period_samples + 128) / RATE_HZ
    np.testing.assert_allclose(measured_hz, doppler_hz(name, times_s), atol=0.05)
    np.testing.assert_allclose(abs(received), 1, atol=1e-5)
    assert (received[:, 0] == received[:, 1]).all()


@pytest.mark.parametrize("time_s", [1.8, 3.6, 5.4, 7.2])
def test_a_train_s_phase_does_not_jump_at_a_mast_or_between_two(time_s):
    emulator, times = emulator_for(Link(condition("HST-3")), 1, RATE_HZ), np.arange(-20_000, 20_000)
    emulator.skip(round(time_s * RATE_HZ) + times[0])
    received = emulator.apply(np.ones((1, len(times)), np.complex64))[0]
    turns = np.cumsum(doppler_hz("HST-3", time_s + (times - 0.5) / RATE_HZ)) / RATE_HZ
    np.testing.assert_allclose(received / received[0], np.exp(2j * np.pi * (turns - turns[0])), atol=2e-3)


@pytest.mark.parametrize("compression", [1, 40])
def test_the_delay_of_scenario_2_swings_by_ten_microseconds(compression):
    """A tone's phase gives the delay. No shift of the carrier goes with it."""
    count, period_samples, tone_hz = 500, 200_000 // compression, 90e3  # a little over one period
    emulator = emulator_for(Link(condition("moving-2").compressed(compression)), 1, RATE_HZ)
    sent = np.exp(2j * np.pi * tone_hz / RATE_HZ * np.arange(64))
    received = bursts(emulator, sent[None], count, period_samples)[:, 0, 32]
    expected_s = 10e-6 / 2 * np.sin(0.13 * compression * (np.arange(count) * period_samples + 32) / RATE_HZ)
    np.testing.assert_allclose(-np.angle(received / sent[32]) / (2 * np.pi * tone_hz), expected_s, atol=10e-9)


@pytest.mark.parametrize("time_s", [0, 13, 39, 100, 118, 170])
def test_scenario_1_is_etu200_with_all_its_taps_moved_alike(time_s):
    delay_s = 10e-6 / 2 * np.sin(0.04 * time_s)
    sent = np.random.default_rng(0).standard_normal((1, 400), np.float32).view(np.complex64)
    received = []
    still = Link(condition("ETU200"), delay_s=delay_s, slack_s=delay_s + 5e-6)  # which gives it the same latency
    for link in Link(condition("moving-1")), still:
        emulator = emulator_for(link, 2, RATE_HZ)
        emulator.skip(time_s * RATE_HZ)
        received.append(emulator.apply(sent))
    np.testing.assert_allclose(*received, atol=1e-3)
