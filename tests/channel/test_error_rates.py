"""The SNR of 36.104 8.1, and uncoded QPSK against theory, on an OFDM symbol that is made here."""

from math import comb

import numpy as np
import pytest
from scipy import stats

from sdrss.catalog.conditions import condition
from sdrss.channel.emulator import Link
from sdrss.channel.noise import noise_power
from tests.channel.probes import bursts, emulator_for

RATE_HZ, SIZE, PREFIX = 1_920_000, 128, 32
BINS = np.arange(-36, 36)
SENT = np.random.default_rng(0).choice([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], len(BINS)) / np.sqrt(2)


def elements(name, snr_db, bins=BINS, tx=1, count=3000):
    """(count, 8 antennas, bins) of a symbol whose elements have a power of 1 in all. The seed fixes the fading."""
    symbol = SENT[: len(bins)] @ np.exp(2j * np.pi * np.outer(bins, np.arange(-PREFIX, SIZE)) / SIZE) / np.sqrt(SIZE)
    emulator = emulator_for(Link(condition(name), tx), 8, RATE_HZ, noise_power=noise_power(1, snr_db))
    received = bursts(emulator, np.tile(symbol / np.sqrt(tx), (tx, 1)), count, 10 * RATE_HZ + 1)
    times = np.arange(SIZE) - 8  # the window starts early, clear of the next symbol
    transform = np.exp(-2j * np.pi * np.outer(times, bins) / SIZE).astype(np.complex64) / SIZE**0.5
    return (received[..., PREFIX + times].reshape(-1, SIZE) @ transform).reshape(count, 8, -1)


def bit_error_rate(equalised):
    return np.mean([np.sign(part(equalised)) != np.sign(part(SENT)) for part in (np.real, np.imag)])


@pytest.mark.parametrize(
    ("name", "bins", "tx", "snr_db"),
    [
        ("AWGN", BINS, 1, -4),
        ("HST-1", BINS, 1, 3),
        ("moving-2", BINS[:12], 1, 0),
        ("EPA5", BINS, 1, 19),
        ("EVA70", BINS, 2, 10),
        ("ETU300", BINS[:12], 1, -2),
        ("moving-1", BINS[-12:], 1, 13),
    ],
)
def test_the_snr_is_the_signal_at_one_antenna_over_the_noise_in_its_bandwidth(name, bins, tx, snr_db):
    clean, noisy = (elements(name, each, bins, tx) for each in (None, snr_db))
    ratio = np.mean(abs(clean) ** 2) / np.mean(abs(noisy - clean) ** 2)
    assert 10 * np.log10(ratio) == pytest.approx(snr_db, abs=0.1)


@pytest.mark.parametrize("snr_db", [0, 6, 10])
def test_qpsk_in_noise_errs_as_the_q_function(snr_db):
    received = elements("AWGN", snr_db, count=2000)
    expected = stats.norm.sf(10 ** (snr_db / 20))
    assert bit_error_rate(received) == pytest.approx(expected, abs=3.5 * np.sqrt(expected / (2 * received.size)))


@pytest.mark.parametrize(("name", "antennas", "snr_db"), [("ETU70", 1, 15), ("EVA5", 2, 6), ("EPA5", 4, 0)])
def test_qpsk_in_fading_errs_as_theory_has_it_for_maximum_ratio_combining(name, antennas, snr_db):
    channel, received = elements(name, None) / SENT, elements(name, snr_db)
    combined = (received * channel.conj()).reshape(-1, antennas, len(BINS)).sum(axis=1)
    per_bit = 10 ** (snr_db / 10) / 2
    one = (1 - np.sqrt(per_bit / (1 + per_bit))) / 2
    expected = one**antennas * sum(comb(antennas - 1 + k, k) * (1 - one) ** k for k in range(antennas))
    assert bit_error_rate(combined) == pytest.approx(expected, rel=0.04)
