import numpy as np
import pytest

from sdrss.channel.antennas import static_matrix
from sdrss.channel.noise import noise_power
from sdrss.channel.path import Path

RATE_HZ = 1_920_000


def signal(n, antennas=2):
    return np.random.default_rng(n).standard_normal((antennas, 2 * n), np.float32).view(np.complex64)


def test_a_plain_path_changes_nothing():
    path = Path(RATE_HZ, noise_power=noise_power(1, None))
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


def test_the_offset_turns_on_through_skipped_time():
    path = Path(RATE_HZ, offset_hz=270)
    path.skip(1000)
    assert path.apply(np.ones((1, 1), np.complex64))[0, 0] == pytest.approx(np.exp(2j * np.pi * 270 * 1000 / RATE_HZ))


@pytest.mark.parametrize(("rx", "tx"), [(1, 1), (1, 8), (3, 2), (8, 8)])
@pytest.mark.parametrize("n", [31, 32, 1000])
def test_any_matrix_is_multiplied_out(rx, tx, n):
    matrix, sent, out = signal(tx, rx), signal(n, tx), signal(n, rx)
    matrix[rx // 2 :: 2, 1:] = 0
    assert Path(RATE_HZ, matrix).apply(sent, out) is out
    np.testing.assert_allclose(out, matrix @ signal(n, tx), atol=1e-5)
    assert (sent == signal(n, tx)).all()


def test_a_plain_path_copies_to_another_array():
    assert (Path(RATE_HZ).apply(signal(100), np.zeros((2, 100), np.complex64)) == signal(100)).all()
