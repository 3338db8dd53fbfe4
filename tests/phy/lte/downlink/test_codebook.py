"""Closed-loop spatial multiplexing, and the rest of what four ports do otherwise than two."""

from itertools import product

import numpy as np
import pytest

from sdrss.channel.antennas import static_matrix
from sdrss.channel.path import Path
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.transport import SoftBuffer
from tests.phy.lte.downlink import air, plain

PMIS = {(2, 1): range(4), (2, 2): (1, 2), (4, 1): range(16), (4, 2): range(16)}


def plans_of(cell, layers, pmis, codeword):
    rng = np.random.default_rng(layers)
    forms = [PdschFormat(air.RNTI, (1, 7), (codeword,) * layers, -3 * cell.ports / 2, pmi=pmi) for pmi in pmis]
    blocks = [[rng.bytes(codeword.tb_bits // 8) for _ in range(layers)] for _ in forms]
    return [SubframePlan(10 * n + 2, pdsch=[each]) for n, each in enumerate(zip(forms, blocks, strict=True))]


@pytest.mark.parametrize(("ports", "layers"), PMIS)
def test_every_matrix_follows_the_text(ports, layers):
    cell = Cell(15, 8, ports, p_b=2)
    plans = plans_of(cell, layers, PMIS[ports, layers], Codeword(56, 4))
    for plan, samples in zip(plans, air.subframes(cell, air.render(cell, plans)), strict=True):
        np.testing.assert_allclose(air.grid_of(cell, samples), plain.Subframe(cell, plan).grid(), atol=1e-4)


@pytest.mark.parametrize(("ports", "layers", "antennas"), list(product((2, 4), (1, 2), (2, 4))))
def test_every_scheme_comes_through_to_two_and_to_four_antennas(ports, layers, antennas):
    """64QAM at a rate of 3/4. Annex B.1's 4x2 matrix alone would swallow some of the codebook."""
    cell, rng = Cell(15, 8, ports, p_b=2), np.random.default_rng(ports)
    matrix = static_matrix(ports, antennas) + rng.standard_normal((antennas, 2 * ports), np.float32).view("c8") / 2
    plans = plans_of(cell, layers, [None, *PMIS[ports, layers]], Codeword(1192, 6))
    receiver, path = DownlinkReceiver(cell, antennas), Path(cell.sample_rate_hz, matrix, noise_power=1e-4)
    for plan, sent in zip(plans, air.subframes(cell, air.render(cell, plans)), strict=True):
        receiver.load(path.apply(sent, np.empty((antennas, cell.subframe_samples), np.complex64)), plan.tti)
        ((form, blocks),) = plan.pdsch
        assert receiver.pdsch(form, [SoftBuffer() for _ in blocks]) == blocks, form.pmi


def test_four_ports_with_ocng_keep_the_power_of_every_symbol_level():
    """36.101 8.2.1.4.3's setting: P_A is -6 dB, and an element has a CRS's power over all ports."""
    cell = Cell(25, 3, 4, p_b=1)
    power = abs(air.grid_of(cell, air.render(cell, [SubframePlan(2, 3, ocng_db=-6)]))) ** 2
    assert power.sum(axis=0) == pytest.approx(1, rel=0.01)
    assert power[:, 2:].mean(axis=(1, 2)) == pytest.approx(0.25, rel=0.1)


@pytest.mark.parametrize(
    ("ports", "layers", "pmi", "cause"),
    [
        (2, 2, 0, "no PMI 0"),
        (2, 1, 4, "no PMI 4"),
        (4, 1, -1, "no PMI"),
        (1, 1, 0, "not 1 on 1"),
        (1, 2, None, "2 codewords"),
    ],
)
def test_a_precoder_that_does_not_exist_is_refused(ports, layers, pmi, cause):
    cell = Cell(15, 0, ports)
    with pytest.raises(ValueError, match=cause):
        air.render(cell, plans_of(cell, layers, [pmi], Codeword(56, 2)))
