from dataclasses import replace

import numpy as np
import pytest

from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink.search import find_cell, search_ms
from sdrss.phy.nr.downlink.ssb import Ssb, SsbConfig
from sdrss.phy.nr.ofdm import Ofdm
from tests.phy.nr import control_air as air


def heard(rng, carrier, config, rate_hz, first_sample, snr_db, offset_hz):
    """A loaded cell on two antennas, from a sample that counts from frame 0."""
    size = carrier.fft_size_at(rate_hz)
    first_slot, skipped = divmod(first_sample, 15 * size)
    ofdm, block = Ofdm(carrier, sample_rate_hz=rate_hz), Ssb(carrier, config)
    slots = np.empty((search_ms(config) * carrier.subframe_slots + 1, 1, 15 * size), np.complex64)
    for slot, out in enumerate(slots, first_slot):
        grid = ofdm.new_grid(1)
        grid[:] = air.noise(rng, *grid.shape)
        block.write(grid, slot)
        ofdm.modulate(grid, out, slot, carrier.downlink_symbols(slot))
    sent = slots.ravel()[skipped:][: slots.size - 15 * size]
    turned = sent * np.exp(2j * np.pi * offset_hz / rate_hz * np.arange(len(sent))) * [[1], [1j]]
    deviation = 10 ** (-snr_db / 20) * (size / carrier.fft_size) ** 0.5
    return (turned + deviation * air.noise(rng, *turned.shape)).astype(np.complex64)


@pytest.mark.parametrize(
    ("carrier", "config", "rate_hz", "sfn", "start", "snr_db", "offset_hz"),
    [
        (Carrier.of(5, pci=0, centre_hz=2_140_100_000), SsbConfig(), 7_680_000, 1022, 100_001, -2, 300),
        (Carrier.of(5, pci=1007, centre_hz=751_005_000), SsbConfig(7, 3, 5), 5_760_000, 5, -20_000, 3, -4900),
        (Carrier.of(20, 30, True, 500, 1, 3_549_990_000), SsbConfig(350, 7, 5), 23_040_000, 7, 777, 3, 9000),
        (Carrier.of(10, 30, True, 77), SsbConfig(period_ms=5), 15_360_000, 300, -1400, 20, 0),  # the first is cut
        (Carrier.of(10, 30, centre_hz=881_500_000), SsbConfig(9, 2, 5, case="B"), 11_520_000, 9, 555, 3, 2000),
    ],
)
def test_a_loaded_cell_is_found_late_off_frequency_and_in_noise(
    carrier, config, rate_hz, sfn, start, snr_db, offset_hz
):
    rng = np.random.default_rng(sfn)
    samples = heard(rng, carrier, config, rate_hz, sfn * rate_hz // 100 - start, snr_db, offset_hz)
    found = find_cell(samples, replace(carrier, pci=1), [replace(config, index=0)], rate_hz)
    assert (found.pci, found.index, found.mib.sfn) == (carrier.pci, config.index, sfn)
    assert found.frame_start == pytest.approx(start, abs=1)
    assert found.frequency_offset_hz == pytest.approx(offset_hz, abs=20 * carrier.scs_khz)


def test_a_weak_cell_is_found_at_the_last_of_its_candidates():
    carrier, config = Carrier.of(10, pci=77, centre_hz=1_842_500_000), SsbConfig(322, 1, 5, 0x10, "A")
    samples = heard(np.random.default_rng(2), carrier, config, 9_600_000, 96_000 - 1002, -2, 1500)
    candidates = [SsbConfig(first, period_ms=5, case="A") for first in (162, 242, 82, 322)]
    found = find_cell(samples, carrier, candidates, 9_600_000)
    assert (found.pci, found.ssb, found.frame_start) == (77, config, pytest.approx(1002, abs=1))
    assert find_cell(samples, carrier, candidates[:3], 9_600_000) is None


def test_neither_noise_nor_silence_is_a_cell():
    carrier, config = Carrier.of(5), SsbConfig(period_ms=5)
    noise = air.noise(np.random.default_rng(1), 1, 6 * 7680)
    assert find_cell(noise, carrier, [config, replace(config, first_subcarrier=0)]) is None
    assert find_cell(0 * noise, carrier, [config]) is None
    with pytest.raises(ValueError, match="needs 21 ms, not 6 ms"):
        find_cell(noise, carrier, [SsbConfig()])
