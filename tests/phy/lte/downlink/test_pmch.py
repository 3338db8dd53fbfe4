"""MBSFN subframes."""

from dataclasses import replace

import numpy as np
import pytest

from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte.cell import Cell, Mbsfn, Tdd
from sdrss.phy.lte.downlink.control_region import allowed_cfis
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.downlink.phich import PhichResource
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from tests.phy.lte.downlink import air, plain

CELLS = [
    Cell(6, 1, mbsfn=Mbsfn((1, 8))),
    Cell(15, 2, 2, mbsfn=Mbsfn((3, 8), 255, 1)),
    Cell(25, 3, 4, Tdd(5, 4), mbsfn=Mbsfn((8,), 77)),
    Cell(15, 4, 1, extended_cp=True, mbsfn=Mbsfn((8,), 1)),
]
each_cell = pytest.mark.parametrize("cell", CELLS, ids=air.name_of)
CELL = CELLS[0]


def plan_of(cell, tti, codeword):
    message, block = (
        ControlMessage(air.RNTI, 5, 27, Candidate(0, 2)),
        np.random.default_rng(tti).bytes(codeword[0] // 8),
    )
    return SubframePlan(
        tti, allowed_cfis(cell, tti % 10)[0], [message], [(PhichResource(0, 1), True)], pmch=(codeword, block)
    )


def region_of(cell, samples):
    return air.grid_of(replace(cell, extended_cp=True), samples)[:, cell.mbsfn.control_symbols :]


@each_cell
def test_every_element_follows_the_text(cell):
    plan, n = plan_of(cell, 18, Codeword(408, 2 * (1 + cell.pci % 3))), cell.mbsfn.control_symbols
    samples = air.render(cell, [plan])
    np.testing.assert_allclose(air.grid_of(cell, samples)[:, :n], plain.Subframe(cell, plan).grid()[:, :n], atol=1e-4)
    region = region_of(cell, samples)
    np.testing.assert_allclose(region[0], plain.mbsfn_region(cell, 8, plan.pmch[0].qm, plan.pmch[1])[n:], atol=1e-4)
    assert not region[1:].any()
    symbols = samples[0].reshape(12, -1)[n:]
    np.testing.assert_allclose(symbols[:, : cell.fft_size // 4], symbols[:, -cell.fft_size // 4 :], atol=1e-5)


@each_cell
def test_the_pmch_comes_through_echoes_beyond_the_normal_prefix(cell):
    """64QAM at a rate of 2/3, and a second cell that is 10 us later."""
    codeword = Codeword({6: 2344, 15: 5992, 25: 9912}[cell.n_rb], 6)
    plans = [
        plan_of(cell, tti, codeword) if cell.is_mbsfn(tti) else SubframePlan(tti, ocng_db=0) for tti in range(5, 20)
    ]
    sent = air.render(cell, plans, taper=True)
    arrived = air.arrive(cell, sent + np.complex64(0.4j) * np.roll(sent, cell.fft_size * 3 // 20, axis=1), 26)
    receiver = DownlinkReceiver(cell, cell.ports)
    for plan, samples in zip(plans, air.subframes(cell, arrived), strict=True):
        if cell.has_downlink(plan.tti):
            receiver.load(samples, plan.tti)
        if plan.pmch:
            assert receiver.pdcch(air.RNTI, [(Candidate(0, 2), 27)]) == plan.pdcch
            assert receiver.phich(PhichResource(0, 1))
            assert receiver.pmch(codeword) == plan.pmch[1]


def test_ocng_is_a_pmch_of_fresh_qpsk_and_without_it_the_region_is_silent():
    first, second = (
        region_of(CELL, each)[0] for each in air.subframes(CELL, air.render(CELL, [SubframePlan(8, ocng_db=0)] * 2))
    )
    assert abs(first.real) == pytest.approx(0.5**0.5, abs=1e-4)
    np.testing.assert_allclose(first[0, ::2], plain.mbsfn_region(CELL, 8, 2, b"ab")[2, ::2], atol=1e-4)
    assert abs(np.mean(first[1:4] * second[1:4].conj())) < 0.2
    assert not air.render(CELL, [SubframePlan(8)])[:, sum(CELL.cp_samples[:2]) + 256 :].any()


def test_the_taper_carries_over_between_the_two_kinds_of_subframe():
    """With the extended prefix, both kinds have their symbols in the same places."""
    cell, overlap = CELLS[3], 4
    samples = air.render(cell, [SubframePlan(tti, 2, ocng_db=0) for tti in (7, 8, 9)], taper=True)[0]
    weights = np.arange(1, overlap + 1) / (overlap + 1)
    for edge in (cell.subframe_samples, 2 * cell.subframe_samples):
        before, after = (samples[edge + shift :][:overlap] for shift in (-cell.fft_size, cell.fft_size))
        np.testing.assert_allclose(samples[edge:][:overlap], before + weights * (after - before), atol=1e-4)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_a_dead_or_broken_subframe_gives_nothing(value):
    receiver = DownlinkReceiver(CELL, 1)
    receiver.load(np.full((1, 1920), value, np.complex64), 1)
    assert receiver.pmch(Codeword(408, 2)) is None


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (plan_of(CELL, 2, Codeword(408, 2)), "subframe 2 cannot carry a PMCH"),
        (SubframePlan(1, 2), "CFI of 1 to 1, not 2"),
        (SubframePlan(1, pdsch=[(PdschFormat(1, (0,), (Codeword(16, 2),)), [b"ab"])]), "cannot carry a PDSCH"),
    ],
)
def test_a_plan_for_the_wrong_kind_of_subframe_is_refused(plan, cause):
    with pytest.raises(ValueError, match=cause):
        air.render(CELL, [plan])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mbsfn": Mbsfn((4,))}, "among .1, 2, 3, 6, 7, 8."),
        ({"mbsfn": Mbsfn((3,)), "tdd": Tdd(1, 4)}, "among .4, 9."),
        ({"mbsfn": Mbsfn((1,), 0, 1), "ports": 4}, "2 to 2 control symbols"),
        ({"mbsfn": Mbsfn((1,), 256)}, "area from 0 to 255"),
        ({"ports": 3}, "1, 2 or 4 ports"),
    ],
)
def test_a_cell_that_cannot_be_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        Cell(25, **options)
