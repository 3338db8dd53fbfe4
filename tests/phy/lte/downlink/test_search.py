from dataclasses import replace

import numpy as np
import pytest

from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink import sync
from sdrss.phy.lte.downlink.search import SEARCH_MS, find_cell
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from tests.phy.lte.downlink import air, plain


def heard(cell, sfn, start, snr_db, offset_hz):
    """A loaded cell whose frame `sfn` begins at sample `start`."""
    sent = air.render(cell, [SubframePlan(tti, ocng_db=0) for tti in range(10 * sfn - 10, 10 * sfn + SEARCH_MS)])
    window = sent[:, 10 * cell.subframe_samples - start :][:, : SEARCH_MS * cell.subframe_samples]
    return air.arrive(cell, window, snr_db, offset_hz)


def assert_found(cell, sfn, start, snr_db, offset_hz):
    found = find_cell(heard(cell, sfn, start, snr_db, offset_hz), cell.sample_rate_hz)
    assert bool(found.cell.tdd) == bool(cell.tdd)
    assert replace(found.cell, tdd=cell.tdd, p_b=cell.p_b) == cell
    assert found.sfn == sfn
    assert found.frame_start == pytest.approx(start, abs=1e-6 * cell.sample_rate_hz)
    assert found.frequency_offset_hz == pytest.approx(offset_hz, abs=150)


def test_every_cell_has_the_synchronisation_signals_of_the_text():
    for pci in range(504):
        assert sync.sss(pci % 3)[pci // 3].tolist() == [plain.sss(pci, 0), plain.sss(pci, 5)]


@pytest.mark.parametrize("cell", air.CELLS, ids=air.name_of)
def test_a_cell_is_found_late_off_frequency_and_in_noise(cell):
    rng = np.random.default_rng(cell.pci)
    sfn, start = rng.integers(1, [1024, 10 * cell.subframe_samples]).tolist()
    assert_found(cell, sfn, start, 5, rng.uniform(-5000, 5000))


@pytest.mark.parametrize("tdd", [None, Tdd(1, 4)])
@pytest.mark.parametrize("start", [0, 1, 127, 128, 7900, 9599, 9600, 9728, 17756, 19199])
def test_a_frame_may_start_anywhere(start, tdd):
    assert_found(Cell(6, 301, 2, tdd), 1023, start, 10, 300)


@pytest.mark.parametrize("offset_hz", [-7000, 7000])
@pytest.mark.parametrize("pci", [30, 31, 32])
def test_the_offset_may_come_near_half_a_subcarrier(pci, offset_hz):
    assert_found(Cell(6, pci, 2), 2, 4000, 20, offset_hz)


def test_the_stronger_of_two_cells_is_found():
    samples = heard(Cell(6, 10, 2), 1, 500, 20, 0) + 0.4 * heard(Cell(6, 200, 2), 1, 3000, None, 0)
    assert find_cell(samples, 1_920_000).cell.pci == 10


@pytest.mark.parametrize("level", [0, 1, np.nan])
def test_silence_noise_and_nan_hold_no_cell(level):
    noise = np.random.default_rng(1).standard_normal((2, 2 * SEARCH_MS * 1920), np.float32).view(np.complex64)
    assert find_cell(level * noise, 1_920_000) is None


def test_too_few_samples_are_refused():
    with pytest.raises(ValueError, match="needs 12 ms, not 10 ms"):
        find_cell(np.zeros((1, 19200), np.complex64), 1_920_000)
