"""The taper, measured as 36.104 measures a base station."""

import numpy as np
import pytest

from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from tests.phy.lte.downlink import air

EVM_WINDOWS = {6: 5, 15: 12, 25: 32, 50: 66, 75: 102, 100: 136}


def frame(cell, factor, taper):
    """A full carrier, at `factor` times its own rate."""
    transmitter = DownlinkTransmitter(cell, sample_rate_hz=factor * cell.sample_rate_hz, taper=taper)
    out = np.empty((10, cell.ports, factor * cell.subframe_samples), np.complex64)
    for tti, subframe in enumerate(out):
        transmitter.render(SubframePlan(tti, ocng_db=0), subframe)
    return np.hstack(out)


def aclr_db(cell, samples):
    """Against the worse neighbour, of the same bandwidth."""
    power = (abs(np.fft.fft(samples * np.hanning(samples.shape[1]))) ** 2).sum(axis=0)
    hertz = np.fft.fftfreq(len(power), 0.01 / len(power))
    below, own, above = (
        power[abs(hertz - side * cell.bandwidth_mhz * 1e6) < cell.n_rb * 90e3].sum() for side in (-1, 0, 1)
    )
    return 10 * np.log10(own / max(below, above))


@pytest.mark.parametrize("tdd", [None, Tdd(1, 7)])
@pytest.mark.parametrize("n_rb", [25, 50, 75, 100])
def test_the_taper_keeps_leakage_45_db_down(n_rb, tdd):
    cell = Cell(n_rb, 1, 2, tdd)
    assert aclr_db(cell, frame(cell, 4, taper=False)) < 45 < aclr_db(cell, frame(cell, 4, taper=True))


@pytest.mark.parametrize("factor", [1, 3])
@pytest.mark.parametrize("n_rb", air.N_RBS)
def test_the_evm_is_nil_at_both_ends_of_its_window(n_rb, factor):
    cell = Cell(n_rb, 1, 2)
    tapered, ideal = frame(cell, factor, taper=True), frame(cell, factor, taper=False)
    size, cp, window = factor * cell.fft_size, factor * min(cell.cp_samples), factor * EVM_WINDOWS[n_rb]
    ends = np.cumsum(size + factor * np.tile(cell.cp_samples, 10))
    for early in ((cp - window) // 2, (cp + window) // 2):
        taken = ends[:, None] - early - size + np.arange(size)
        assert np.linalg.norm((tapered - ideal)[:, taken]) < 1e-5 * np.linalg.norm(ideal[:, taken])


def test_the_taper_runs_on_into_a_gap_and_leaves_the_rest_of_it_silent():
    cell = Cell(100, tdd=Tdd(1, 0))
    samples = frame(cell, 1, taper=True)[0]
    gap = samples[30720 + 6592 : 4 * 30720]
    assert gap[:4].all()
    assert not gap[4:].any()
