import numpy as np
import pytest

from sdrss.phy.common.modulation import LLR_SCALE, constellation, demap
from tests.phy.common import plain

each_order = pytest.mark.parametrize("qm", [2, 4, 6, 8])


def demapped(symbols, sinr, qm, scrambling=0):
    equalised = np.array(np.broadcast_arrays(np.real(symbols), np.imag(symbols), sinr), np.float32)
    out = np.empty((qm, len(symbols)), np.int16)
    demap(equalised, qm, np.full(len(symbols), scrambling, np.uint8), out)
    return out


def label_bits(qm):
    """(qm, labels)"""
    return np.array([plain.bits_of(label, qm) for label in range(2**qm)]).T


def max_log(symbols, sinr, qm):
    distances = sinr * abs(symbols[:, None] - plain.modulate(plain.unpack(range(2**qm), qm), qm)) ** 2
    return np.array([distances[:, bit == 1].min(axis=1) - distances[:, bit == 0].min(axis=1) for bit in label_bits(qm)])


@each_order
def test_the_constellation_is_the_standards(qm):
    np.testing.assert_allclose(constellation(qm), plain.modulate(plain.unpack(range(2**qm), qm), qm), atol=1e-6)


def test_bpsk_lies_on_the_diagonal():
    np.testing.assert_allclose(constellation(1) * 2**0.5, [1 + 1j, -1 - 1j], atol=1e-6)


@each_order
def test_llrs_are_max_log_near_a_boundary_and_never_overstate_it(qm):
    symbols = np.random.default_rng(qm).uniform(-1.3, 1.3, 2 * 1031).view(complex)
    sinr, spacing = 2**qm / 4, 2 / np.sqrt(plain.MAGNITUDES[qm][1])
    exact = LLR_SCALE * max_log(symbols, sinr, qm)
    llrs = demapped(symbols, sinr, qm)

    near = abs(exact) <= 2 * LLR_SCALE * sinr * spacing**2  # the nearest 0 and the nearest 1 are neighbours
    assert near.mean() > 1 / 3
    assert abs(llrs - exact)[near].max() < 0.501
    assert (llrs * exact >= 0).all()
    assert (abs(llrs) < abs(exact) + 0.501).all()
    assert (abs(llrs[~near]) >= abs(exact[near]).max() - 0.501).all()


@each_order
def test_descrambling_negates_the_bits_that_were_flipped(qm):
    scrambling = np.random.default_rng(qm).integers(2**qm, size=2**qm)
    llrs = demapped(constellation(qm)[np.arange(2**qm) ^ scrambling], 1e4, qm, scrambling)
    assert (llrs == 127 * (1 - 2 * label_bits(qm))).all()


@each_order
def test_huge_values_saturate_with_their_sign(qm):
    assert demapped([1e30 - 1e30j, complex(-np.inf, np.inf)], 1e6, qm)[:2].tolist() == [[127, -127], [-127, 127]]


@each_order
def test_no_signal_and_nan_are_no_evidence(qm):
    assert not demapped([1 + 1j, 1 + 1j, complex(np.nan, np.nan)], [0, np.nan, 10], qm, scrambling=0b10).any()
