import numpy as np
import pytest
from scipy import stats

from sdrss._kernels import air
from sdrss.channel.noise import white_noise


def drawn(source, n, antennas=2):
    samples = np.zeros((antennas, n), np.complex64)
    source.task(samples)()
    return samples


def xoshiro128_plus(s):
    while True:
        result, shifted = s[0] + s[3], s[1] << 9
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = s[3] << 11 | s[3] >> 21
        yield result


@pytest.mark.parametrize("first_bits", [0, 4, 12, 20, 32])
def test_it_is_box_and_muller_s_transform_however_rare_the_draw(first_bits):
    """No test can wait for seven standard deviations, so the generators are set to start with small numbers."""
    random = np.random.default_rng(first_bits)
    state = random.integers(1 << 32, size=(4, 8), dtype=np.uint32)
    state[3] = random.integers(1 << first_bits, size=8, dtype=np.uint32) - state[0]
    samples = drawn(air.Noise(state.reshape(1, -1), 2.0), 800, 1)[0]
    words = xoshiro128_plus(state)
    coarse, phases = np.hstack([(next(words), next(words)) for _ in range(100)])
    uniform = ((coarse >> 1) + ((phases & 255) + 0.5) / 256) / 2**31
    np.testing.assert_allclose(samples, np.sqrt(-2 * np.log(uniform)) * np.exp(2j * np.pi * phases / 2**32), atol=1e-4)
    assert first_bits or abs(samples[:8]).min() > 6.5  # the radius, in standard deviations of I or Q


def test_the_tails_are_gaussian_as_far_as_they_can_be_counted():
    source, blocks, n, far = white_noise(2, 1), 2000, 1 << 15, []
    for _ in range(blocks):
        parts = drawn(source, n, 1).view(np.float32).ravel()
        far.append(parts[abs(parts) > 3])
    far = np.concatenate(far)
    for deviations in 3, 3.5, 4, 4.5, 5:
        expected = 2 * blocks * n * stats.norm.sf(deviations)
        for count in np.sum(far > deviations), np.sum(far < -deviations):
            assert count == pytest.approx(expected, abs=3.5 * np.sqrt(expected))


def test_it_is_gaussian_circular_white_and_apart_on_each_antenna():
    n = 1 << 17
    a, b = drawn(white_noise(2, 2), n)
    assert stats.kstest(a.view(np.float32), "norm").pvalue > 0.01
    powers = abs(a) ** 2 - 2
    for x, y in (a, a), (a, a.conj()), (a, b), (powers, powers), (powers, a):
        by_lag = abs(np.fft.ifft(np.fft.fft(x) * np.fft.fft(y).conj())) / (n * x.std() * y.std())
        assert by_lag[int(x is y) :].max() < 5.5 / np.sqrt(n)


def test_the_seed_fixes_it_and_the_cuts_do_not_matter():
    whole, source = drawn(white_noise(1, 3), 1000), white_noise(1, 3)
    assert (np.hstack([drawn(source, n) for n in (1, 0, 2, 5, 7, 256, 3, 726)]) == whole).all()
    assert (drawn(white_noise(1, 4), 1000) != whole).all()
