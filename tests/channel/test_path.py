import numpy as np
import pytest

from sdrss.channel.path import Path, noise_power, static_matrix

RATE_HZ = 1_920_000


def signal(n, antennas=2):
    return np.random.default_rng(n).standard_normal((antennas, 2 * n), np.float32).view(np.complex64)


def noise(seed, power=1.0):
    return Path(RATE_HZ, noise_power=power, seed=seed).apply(np.zeros((2, 100_000), np.complex64))


def test_a_plain_path_changes_nothing():
    path = Path(RATE_HZ, static_matrix(1), noise_power=noise_power(1, None))
    assert (path.apply(signal(100, 1)) == signal(100, 1)).all()


@pytest.mark.parametrize("n", [0, 1, 255, 257, 1920])
def test_two_ports_go_through_the_matrix_of_annex_b1(n):
    a, b = signal(n)
    np.testing.assert_allclose(Path(RATE_HZ, static_matrix(2)).apply(signal(n)), [a + 1j * b, a - 1j * b], atol=1e-6)


@pytest.mark.parametrize("offset_hz", [0.3, 1234.5, -7000])
def test_the_offset_keeps_its_phase_from_one_call_to_the_next(offset_hz):
    path = Path(RATE_HZ, offset_hz=offset_hz)
    received = np.hstack([path.apply(np.ones((2, n), np.complex64)) for n in (1, 0, 777, 1920, 200_000, 3)])
    expected = np.exp(2j * np.pi * offset_hz / RATE_HZ * np.arange(received.shape[1]))
    np.testing.assert_allclose(received, [expected, expected], atol=1e-6)


@pytest.mark.parametrize("snr_db", [-5, 0, 23])
def test_the_noise_lies_the_snr_below_the_amplitude(snr_db):
    powers = np.mean(abs(noise(1, noise_power(0.2, snr_db))) ** 2, axis=1)
    assert 10 * np.log10(0.2**2 / powers) == pytest.approx([snr_db, snr_db], abs=0.05)


def test_the_noise_is_gaussian_circular_white_and_apart_on_each_antenna():
    a, b = noise(2)
    assert np.mean(abs(a) ** 4) == pytest.approx(2, abs=0.05)
    for product in (a, a * a, a * b.conj(), a[1:] * a[:-1].conj()):
        assert abs(product.mean()) < 0.012


def test_the_seed_fixes_the_noise_and_each_call_draws_afresh():
    assert (noise(3) == noise(3)).all()
    assert (noise(3) != noise(4)).all()
    path = Path(RATE_HZ, noise_power=1)
    assert (path.apply(signal(50)) != path.apply(signal(50))).all()
