from dataclasses import replace

import numpy as np
import pytest

from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.uplink.prach import PrachDetector, PrachTransmitter
from sdrss.phy.nr.uplink.prach_config import PrachConfig, default_prach, occurs, prach_prbs, ra_rnti
from tests.phy.nr.control_air import noise

ROOTS = [129, 710, 140, 699, 120, 719, 210, 629, 168]  # the start of 38.211 Table 6.3.3.1-3
CARRIERS = [
    Carrier.of(10),
    Carrier(52, unfiltered=True),  # 9.6 MS/s
    Carrier.of(5, tdd=True),
    Carrier.of(20, 30, tdd=True),
    Carrier(24, 30, unfiltered=True),
]


def plain(carrier, first_prb, preamble, seconds):
    """38.211 6.3.3.1 and 5.3.2 at some instants, with a power of 1, from logical root 1 and with N_CS = 93."""
    u, c_v, i = ROOTS[1 + preamble // 9], 93 * (preamble % 9), np.arange(839)
    x = np.exp(-1j * np.pi * u * i * (i + 1) / 839)[(i + c_v) % 839]
    k_1, k_bar = 12 * first_prb - 6 * carrier.n_rb, {15: 7, 30: 1}[carrier.scs_khz]
    hertz = (i + carrier.scs_khz / 1.25 * k_1 + k_bar) * 1250
    s = np.exp(2j * np.pi * np.outer(seconds - 3168 / 30.72e6, hertz)) @ np.fft.fft(x) / 839
    return s * (seconds < (3168 + 24576 - 0.01) / 30.72e6)


def sent(carrier, config, preamble):
    out = np.full((1, carrier.sample_rate_hz // 1000), 9, np.complex64)
    PrachTransmitter(carrier, config).render(preamble, out)
    return out


@pytest.mark.parametrize("carrier", CARRIERS)
def test_the_preamble_is_that_of_the_text(carrier):
    for first_prb, preamble in (0, 0), (5, 22), (carrier.n_rb - prach_prbs(carrier), 63):
        ours = sent(carrier, default_prach(carrier, first_prb), preamble)[0]
        ours = ours / (72 / carrier.subframe_slots / carrier.fft_size) ** 0.5
        last = len(ours) * 27744 // 30720
        some = np.r_[0 : len(ours) : 97, last - 1, last]
        assert abs(ours[some] - plain(carrier, first_prb, preamble, some / carrier.sample_rate_hz)).max() < 1e-4


@pytest.mark.parametrize("carrier", CARRIERS)
def test_preambles_are_found_below_the_noise_with_their_delays(carrier):
    rng, config = np.random.default_rng(1), default_prach(carrier, 2)
    detector = PrachDetector(carrier, config)
    for preamble, delay_us in (0, 0), (8, 80), (9, -2), (63, 33):
        delay = round(delay_us * carrier.sample_rate_hz / 1e6)
        samples = np.roll(sent(carrier, config, preamble), delay)
        (found,) = detector.detect(samples + 2.5 * noise(rng, 2, samples.size))  # at -8 dB
        assert found.index == preamble
        assert abs(found.delay_samples - delay) < 0.26e-6 * carrier.sample_rate_hz
    assert not any(detector.detect(noise(rng, 1, samples.size)) for _ in range(20))


def test_at_another_rate_the_strongest_comes_first_with_its_delay_at_the_carriers_own():
    carrier = Carrier.of(10)
    config, slow = default_prach(carrier, 1), replace(carrier, unfiltered=True)
    samples = 0.5 * sent(slow, config, 3) + np.roll(sent(slow, config, 40), 500)
    found = PrachDetector(carrier, config, 9_600_000).detect(samples)
    assert [each.index for each in found] == [40, 3]
    assert [each.delay_samples for each in found] == pytest.approx([800, 0], abs=1)


@pytest.mark.parametrize("carrier", CARRIERS)
def test_the_default_occasion_is_in_the_uplink_of_subframe_4(carrier):
    config = default_prach(carrier, 1)
    assert config.index == (12 if carrier.tdd else 13)
    assert [tti for tti in range(20) if occurs(carrier, config, tti)] == ([4, 14] if carrier.tdd else [14])
    assert all(carrier.has_uplink(slot) for slot in range(4 << carrier.mu, 5 << carrier.mu))
    assert ra_rnti(carrier, 14) == 57


@pytest.mark.parametrize(
    ("tdd", "index", "ttis"), [(False, 1, [14, 174]), (False, 7, [19, 99, 179]), (True, 2, [19, 59, 99, 139, 179])]
)
def test_occasions_in_some_frames_alone(tdd, index, ttis):
    assert [tti for tti in range(180) if occurs(Carrier.of(10, tdd=tdd), PrachConfig(index, 0), tti)] == ttis


def test_what_cannot_be_is_refused():
    carrier = Carrier.of(10, 30, tdd=True)
    with pytest.raises(ValueError, match=r"in TDD .* not 17"):
        occurs(carrier, PrachConfig(17, 0), 4)
    with pytest.raises(ValueError, match="from PRB 22 does not fit"):
        PrachDetector(carrier, PrachConfig(12, 22))
    with pytest.raises(ValueError, match="15360"):
        PrachDetector(carrier, PrachConfig(12, 0)).detect(np.zeros((1, 7680), np.complex64))
