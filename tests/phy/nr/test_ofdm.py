import numpy as np
import pytest

from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.ofdm import Ofdm


def random_grid(carrier, seed=0):
    return np.random.default_rng(seed).normal(size=(2, 14, carrier.subcarriers, 2)).astype("f4").view("c8")[..., 0]


def modulated(ofdm, grid, slot, samples):
    out = np.empty((len(grid), samples), np.complex64)
    ofdm.modulate(grid.copy(), out, slot)
    return out


def by_the_formula(carrier, grid, slot, rate_hz, centre_hz):
    """38.211 5.3.1 and 5.4, less the radio's own carrier wave."""
    scs_hz, t_c, symbols = 1000 * carrier.scs_khz, 1 / (480_000 * 4096), []
    cps = [64 * t_c * (144 / 2**carrier.mu + 16 * (symbol in (0, 7 * 2**carrier.mu))) for symbol in range(28)]
    for symbol, row in enumerate(grid, 14 * (slot % carrier.subframe_slots)):
        t = np.arange(round((cps[symbol] + 1 / scs_hz) * rate_hz)) / rate_hz - cps[symbol]
        tones = np.exp(2j * np.pi * scs_hz * np.outer(t, np.arange(len(row)) - len(row) // 2))
        symbols.append(tones @ row * np.exp(-2j * np.pi * centre_hz * (sum(cps[: symbol + 1]) + symbol / scs_hz)))
    return np.concatenate(symbols) / np.sqrt(carrier.fft_size)


@pytest.mark.parametrize(
    ("scs_khz", "slot", "rate_hz", "uplink"),
    [(15, 3, 7_680_000, False), (30, 4, 7_680_000, True), (30, 5, 11_520_000, False)],
)
def test_samples_follow_the_formula_and_demodulate(scs_khz, slot, rate_hz, uplink):
    carrier = Carrier.of(5, scs_khz, centre_hz=3_549_975_000, uplink_centre_hz=1_950_005_000)
    ofdm, grid = Ofdm(carrier, uplink, rate_hz), random_grid(carrier)
    out = modulated(ofdm, grid, slot, rate_hz // 1000 // carrier.subframe_slots)
    centre_hz = carrier.uplink_centre_hz if uplink else carrier.centre_hz
    np.testing.assert_allclose(out[1], by_the_formula(carrier, grid[1], slot, rate_hz, centre_hz), atol=1e-5)
    seen = ofdm.new_grid(2)
    ofdm.demodulate(out, seen, slot)
    np.testing.assert_allclose(seen, grid, atol=1e-5)


def test_the_taper_spares_the_evm_window():
    carrier = Carrier.of(10, 30)
    plain, tapered = (
        modulated(Ofdm(carrier, taper=taper), random_grid(carrier), 0, carrier.slot_samples) for taper in (False, True)
    )
    margin, start = carrier.cp_samples[1] // 5, 0
    for cp in carrier.cp_samples:
        window = slice(start + margin, start + cp + carrier.fft_size - margin)
        assert np.array_equal(plain[:, window], tapered[:, window])
        start += cp + carrier.fft_size
    assert not np.array_equal(plain, tapered)
