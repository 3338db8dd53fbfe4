import numpy as np
import pytest

from sdrss._kernels import cs16


def pack(samples, gain, pairs):
    clipped = np.zeros(1, np.intc)
    cs16.Pack(samples, gain, pairs, clipped)()
    return clipped[0]


@pytest.mark.parametrize("at", [0, 130, 296])
def test_it_rounds_clips_and_zeroes_nan(at):
    samples, pairs = np.zeros(300, np.complex64), np.empty((300, 2), np.int16)
    samples[at : at + 4] = [0.25 - 0.5j, 3 - 1e30j, complex(np.nan, np.inf), (0.7 - 0.2j) / 32767]
    assert pack(samples, 2, pairs) == 3
    assert pairs[at : at + 4].tolist() == [[16384, -32767], [32767, -32767], [0, 32767], [1, 0]]
    assert np.count_nonzero(pairs) == 6


def test_a_round_trip_is_within_half_a_step():
    values = np.random.default_rng(0).uniform(-1, 1, 2002).astype(np.float32)
    pairs, back = np.empty((1001, 2), np.int16), np.empty(1001, np.complex64)
    assert pack(values.view(np.complex64), 0.5, pairs) == 0
    cs16.unpack(pairs, 2, back)
    assert abs(back.view(np.float32) - values).max() < 1.01 / 32767


@pytest.mark.parametrize("shape", [(3, 2), (4, 1)])
def test_shapes_must_fit(shape):
    samples, pairs = np.zeros(4, np.complex64), np.zeros(shape, np.int16)
    with pytest.raises(ValueError, match="one pair"):
        pack(samples, 1, pairs)
    with pytest.raises(ValueError, match="one sample"):
        cs16.unpack(pairs, 1, samples)
