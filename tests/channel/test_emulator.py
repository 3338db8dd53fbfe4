import numpy as np
import pytest

from sdrss.catalog.conditions import condition
from sdrss.channel.emulator import Emulator, Link
from sdrss.errors import SettingsError

RATE_HZ = 1_920_000
BUSY = [
    Link(condition("moving-1").compressed(3000), 2, "high", offset_hz=270, delay_s=-1.3e-6),
    Link(condition("HST-3"), gain_db=-3, delay_s=200e-6),
]


def signal(antennas, n, seed=0):
    return np.random.default_rng(seed).standard_normal((antennas, 2 * n), np.float32).view(np.complex64)


def tone(turns, times):
    return np.exp(2j * np.pi * turns * times).astype(np.complex64)[None]


def in_pieces(emulator, signals, cuts):
    pieces = zip(*(np.split(each, cuts, axis=1) for each in signals), strict=True)
    return np.hstack([emulator.apply(*map(np.ascontiguousarray, piece)) for piece in pieces])


def test_a_plain_link_copies_to_each_antenna_at_once():
    emulator, sent = Emulator(RATE_HZ, [Link()], rx=4), signal(1, 1000)
    assert emulator.latency_samples == 0
    assert (emulator.apply(sent) == sent).all()


@pytest.mark.parametrize(("rx", "bandwidth_hz"), [(2, 1.08e6), (7, None)])
@pytest.mark.parametrize("seed", range(6))
def test_the_cuts_in_the_stream_change_no_bit(seed, rx, bandwidth_hz):
    signals = [signal(2, 9000), signal(1, 9000, 1)]
    for each in signals:
        each[:, 2045:5000] = each[:, 6000:6050] = 0
    cuts = np.sort([*np.random.default_rng(seed).integers(0, 9000, 4**seed), 255, 256, 256, 257])
    whole, cut = (
        in_pieces(Emulator(RATE_HZ, BUSY, rx, 0.1, seed, bandwidth_hz=bandwidth_hz), signals, each)
        for each in ([], cuts)
    )
    assert (whole == cut).all()


@pytest.mark.parametrize("gap", [0, 5, 700, 100_003])
def test_skipped_time_and_none_are_as_zeros(gap):
    zeros, none, skipping = (Emulator(RATE_HZ, BUSY, 2) for _ in range(3))
    signals = signal(2, 600), signal(1, 600, 1)
    for each in zeros, none, skipping:
        each.apply(*signals)
    tail = zeros.apply(np.zeros((2, gap), np.complex64), np.zeros((1, gap), np.complex64))
    assert (none.apply(None, None, out=np.ones_like(tail)) == tail).all()
    assert tail.any() == (gap > 0)
    skipping.skip(gap)
    expected = zeros.apply(*signals)
    assert (none.apply(*signals) == expected).all()
    assert (skipping.apply(*signals) == expected).all()


def test_links_fade_apart_and_are_summed_before_one_noise():
    def received(*signals):
        return Emulator(RATE_HZ, [Link(condition("ETU70"))] * 2, 2, 0.5, 7).apply(*signals, out=signal(2, 20_000))

    sent, noise = signal(1, 20_000), received(None, None)
    first, second = received(sent, None) - noise, received(None, sent) - noise
    np.testing.assert_allclose(received(sent, sent), first + second + noise, atol=1e-5)
    assert np.var(noise) == pytest.approx(0.5, rel=0.02)
    assert np.var(first - second) > np.var(first) / 2


def test_the_seed_fixes_the_result():
    a, b, c = (Emulator(RATE_HZ, BUSY[:1], 2, seed=seed).apply(signal(2, 500)) for seed in (1, 1, 2))
    assert (a == b).all()
    assert (a != c)[:, 100:].all()


def test_the_output_may_be_the_input():
    sent = signal(2, 3000)
    expected = Emulator(RATE_HZ, BUSY[:1], 2).apply(sent)
    assert (Emulator(RATE_HZ, BUSY[:1], 2).apply(sent, out=sent) == expected).all()


@pytest.mark.parametrize("delay_samples", [0, 3, -4, 0.5, 0.01, 0.999, -7.3, 2500.77])
@pytest.mark.parametrize("occupancy", [0.15, 0.586, 0.707, 0.85])
def test_a_delay_is_true_across_the_band_once_the_latency_is_taken_out(delay_samples, occupancy):
    times, errors = np.arange(3000), []
    for turns in np.linspace(-occupancy, occupancy, 9) / 2:
        link = Link(delay_s=delay_samples / RATE_HZ, gain_db=20)
        emulator = Emulator(RATE_HZ, [link], bandwidth_hz=occupancy * RATE_HZ)
        expected = tone(turns, times - emulator.latency_samples - delay_samples)
        errors.append(abs(emulator.apply(tone(turns, times)) / 10 - expected)[0, 2600:].max())
    assert max(errors) < 0.0042


def test_the_latency_allows_for_the_filters_and_an_early_link():
    assert Emulator(RATE_HZ, [Link(delay_s=-1e-6)]).latency_samples == 16 + 2


def test_a_link_is_retimed_within_its_slack():
    emulator, sent = Emulator(RATE_HZ, [Link(slack_s=5e-6)]), np.arange(1000)
    for number, delay_s in enumerate((0, 5e-6, -5e-6, 1e-7)):
        emulator.retime(0, delay_s)
        times = 1000 * number + sent
        expected = tone(0.2, times - emulator.latency_samples - delay_s * RATE_HZ)
        np.testing.assert_allclose(emulator.apply(tone(0.2, times))[:, 60:], expected[:, 60:], atol=0.004)
    with pytest.raises(ValueError, match="slack_s"):
        emulator.retime(0, 5.1e-6)


@pytest.mark.parametrize("offset_hz", [0.3, 270, -7000])
def test_a_frequency_offset_keeps_its_phase_for_an_hour(offset_hz):
    emulator, start = Emulator(RATE_HZ, [Link(offset_hz=offset_hz)]), 3600 * RATE_HZ + 77
    emulator.skip(start)
    expected = tone(offset_hz / RATE_HZ, start + np.arange(5000))
    np.testing.assert_allclose(emulator.apply(np.ones_like(expected)), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Emulator(RATE_HZ, []), "at least one link"),
        (lambda: Emulator(RATE_HZ, [Link()], rx=9), "1 to 8 antennas"),
        (lambda: Emulator(RATE_HZ, [Link(tx=0)]), "1 to 8 antennas"),
        (lambda: Emulator(RATE_HZ, [Link(tx=3)], rx=2), "no static channel for 3x2"),
        (lambda: Emulator(RATE_HZ, [Link(correlation="some")]), "use low, medium, high"),
        (lambda: Emulator(RATE_HZ, [Link()], bandwidth_hz=RATE_HZ), "above its bandwidth"),
        (lambda: Emulator(RATE_HZ, [Link(slack_s=1e-6)], bandwidth_hz=0.9 * RATE_HZ), "fills 90%"),
        (lambda: Emulator(200_000, [Link(condition("ETU300"))]), "800 times its Doppler"),
        (lambda: Link(delay_s=np.nan), "finite"),
    ],
)
def test_a_channel_that_cannot_be_is_refused(build, message):
    with pytest.raises(SettingsError, match=message):
        build()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda each: each.apply(signal(1, 5), signal(1, 5)), "each of 1 links"),
        (lambda each: each.apply(None), "`out` must give the length"),
        (lambda each: each.apply(signal(2, 5)), r"shape \(1, 5\)"),
        (lambda each: each.apply(signal(1, 5), out=signal(2, 6)), r"shape \(1, 6\)"),
        (lambda each: each.apply(signal(1, 5), out=signal(1, 5)), "2 antennas"),
        (lambda each: each.skip(-1), "cannot skip"),
        (lambda each: each.retime(0, np.nan), "slack_s"),
    ],
)
def test_a_call_that_does_not_fit_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(Emulator(RATE_HZ, [Link()], rx=2))
