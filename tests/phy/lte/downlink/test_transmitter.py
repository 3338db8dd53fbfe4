from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink.control_region import allowed_cfis
from sdrss.phy.lte.downlink.pdcch import ControlMessage, Pdcch
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.downlink.phich import PhichResource
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from tests.phy.lte.downlink import air, plain


def busy_plan(rng, cell, tti):
    """Each channel at its first and last place. The PRBs include those that the central six cut in half."""
    plan = SubframePlan(tti, int(rng.choice(allowed_cfis(cell, tti % 10))))
    if groups := plain.phich_groups(cell, tti % 10):
        sequences = rng.permutation(4 if cell.extended_cp else 8).tolist()
        plan.phich = [(PhichResource(g, sequences.pop()), bool(rng.integers(2))) for g in (0, groups - 1, groups - 1)]
    if cces := Pdcch(cell).cces(tti, plan.cfi):
        level = max(level for level in (1, 2, 4, 8) if level <= max(cces - 1, 1))
        places = dict.fromkeys([Candidate(0, level), Candidate(cces - 1, 1)])
        plan.pdcch = [ControlMessage(air.RNTI, int(rng.integers(2**27)), 27, place) for place in places]
    if cell.can_carry_pdsch(tti):
        middle, count = cell.n_rb // 2, int(rng.integers(1, min(cell.ports, 2) + 1))
        prbs = tuple(sorted({0, middle - 3, middle, min(middle + 3, cell.n_rb - 1), cell.n_rb - 1}))
        codewords = tuple(Codeword(504, int(rng.choice([2, 4, 6, 8])), int(rng.integers(4))) for _ in range(count))
        form = PdschFormat(air.RNTI, prbs, codewords, float(rng.choice([-6, -1.77, 0, 3])), n_ir=1201)
        plan.pdsch = [(form, [rng.bytes(63) for _ in codewords])]
    return plan


@pytest.mark.parametrize("cell", air.CELLS, ids=air.name_of)
def test_every_element_follows_the_text(cell):
    rng = np.random.default_rng(cell.pci)
    first = 10 * int(rng.integers(2048))
    plans = [busy_plan(rng, cell, first + n) for n in (0, 1, 5, 6, 8, 9) if cell.has_downlink(n)]
    for plan, samples in zip(plans, air.subframes(cell, air.render(cell, plans)), strict=True):
        wrong = abs(air.grid_of(cell, samples) - plain.Subframe(cell, plan).grid()) > 1e-4
        assert not wrong.any(), f"subframe {plan.tti % 10}: port, symbol and subcarrier {np.argwhere(wrong)[0]}"


@pytest.mark.parametrize("config", range(7))
def test_the_phich_takes_its_room_in_every_tdd_subframe(config):
    cell, rng = Cell(15, 77, 2, Tdd(config, 1)), np.random.default_rng(config)
    for plan in [busy_plan(rng, cell, n) for n in range(10) if cell.has_downlink(n)]:
        plan.pdsch = []
        grid = air.grid_of(cell, air.render(cell, [plan]))
        np.testing.assert_allclose(grid, plain.Subframe(cell, plan).grid(), atol=1e-4)


@pytest.mark.parametrize("codewords", [1, 2])
def test_only_transmit_diversity_shares_symbols_among_code_blocks_in_pairs(codewords):
    """2728 elements for 3 code blocks: 908, 910 and 910 if N_L is 2, and else 909, 909 and 910."""
    cell, rng = Cell(25, 3, 2, Tdd(1, 3)), np.random.default_rng(1)
    form = PdschFormat(air.RNTI, tuple(range(25)), (Codeword(12960, 8, 1),) * codewords, n_ir=31296)
    plan = SubframePlan(1, 1, pdsch=[(form, [rng.bytes(1620) for _ in range(codewords)])])
    grid = air.grid_of(cell, air.render(cell, [plan]))
    np.testing.assert_allclose(grid, plain.Subframe(cell, plan).grid(), atol=1e-4)


def powers(cell, plan):
    return abs(air.grid_of(cell, air.render(cell, [plan]))) ** 2


@pytest.mark.parametrize(
    ("ports", "codewords", "ratios"),
    [(1, 1, (1, 0.8, 0.6, 0.4)), (2, 1, (1.25, 1, 0.75, 0.5)), (2, 2, (1.25, 1, 0.75, 0.5))],
)
@pytest.mark.parametrize("p_b", range(4))
def test_each_port_sends_data_and_ocng_at_rho_a_and_rho_b(p_b, ports, codewords, ratios):
    cell, rng = Cell(50, 0, ports, p_b=p_b), np.random.default_rng(p_b)
    form = PdschFormat(air.RNTI, tuple(range(40)), (Codeword(4008, 2),) * codewords, p_a_db=-3)
    power = powers(cell, SubframePlan(3, pdsch=[(form, [rng.bytes(501) for _ in range(codewords)])], ocng_db=1))
    k = np.arange(600)
    for level_db, part in ((-3, k < 480), (1, k >= 480)):
        rho_a = power[:, [1, 2, 3, 5, 6, 8, 9, 10, 12, 13]][..., part].mean(axis=(1, 2))
        rho_b = power[:, [4, 7, 11]][..., part & (k % 3 != 0)].mean(axis=(1, 2))
        tolerance = 0.08 if codewords == 2 and level_db == -3 else 1e-4  # two layers add at random
        assert rho_a == pytest.approx(10 ** (level_db / 10), rel=tolerance)
        assert rho_b == pytest.approx(10 ** (level_db / 10) * ratios[p_b], rel=tolerance)
    assert power[0, 7, ::6] == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("tti", [0, 1, 5, 9])
@pytest.mark.parametrize("tdd", [None, Tdd(1, 4)])
def test_ocng_takes_the_elements_that_a_pdsch_would(tdd, tti):
    cell = Cell(25, 17, 2, tdd)

    def pdsch(prbs):
        return PdschFormat(air.RNTI, tuple(prbs), (Codeword(16, 2),)), [b"ab"]

    filled = powers(cell, SubframePlan(tti, 2, pdsch=[pdsch(range(3, 10))], ocng_db=0))
    whole = powers(cell, SubframePlan(tti, 2, pdsch=[pdsch(range(25))]))
    np.testing.assert_allclose(filled[:, 2:], whole[:, 2:], atol=1e-4)


@pytest.mark.parametrize("tdd", [None, Tdd(0, 4)])
def test_ocng_levels_the_control_region(tdd):
    cell, message = Cell(50, 3, 2, tdd), ControlMessage(air.RNTI, 5, 27, Candidate(4, 2))
    power = powers(cell, SubframePlan(5, 2, [message], [(PhichResource(1, 6), True)], ocng_db=-3))
    assert power[:, :2].sum(axis=0) == pytest.approx(1, rel=1e-3)


def test_ocng_is_seeded_fresh_qpsk_in_transmit_diversity():
    cell, plans = Cell(100, 0, 2), [SubframePlan(tti, ocng_db=0) for tti in (3, 13)]
    first, second = (air.grid_of(cell, each)[:, 2] for each in air.subframes(cell, air.render(cell, plans, seed=1)))
    assert abs(first.real) == pytest.approx(0.5**0.5, abs=1e-4)
    np.testing.assert_allclose(first[1, 1::2], first[0, 0::2].conj(), atol=1e-4)
    for product in (first[0], first[0] ** 2, first[0] * second[0].conj(), first[0, 1:] * first[0, :-1].conj()):
        assert abs(product.mean()) < 0.1
    np.testing.assert_allclose(air.render(cell, plans, seed=1), air.render(cell, plans, seed=1), atol=1e-5)
    assert abs(air.render(cell, plans, seed=1) - air.render(cell, plans, seed=2)).max() > 1


def test_the_uplink_and_the_guard_are_silent_and_the_shortest_dwpts_has_no_ocng():
    cell = Cell(6, 0, 2, Tdd(1, 0))
    noisy = air.render(cell, [SubframePlan(tti, ocng_db=0) for tti in (1, 2, 3)])
    assert not noisy[:, 6592 // 16 :].any()
    plain_samples = air.render(cell, [SubframePlan(tti) for tti in (1, 2, 3)])
    np.testing.assert_allclose(noisy[:, 275:], plain_samples[:, 275:], atol=1e-5)  # past the control region


def test_tasks_run_later_on_other_threads_whatever_becomes_of_their_blocks():
    cell, rng = Cell(100, 0, 2), np.random.default_rng(0)
    plans = [busy_plan(rng, cell, tti) for tti in range(10)]
    for plan in plans:
        plan.ocng_db, plan.pdsch = 0, [(form, list(map(bytearray, blocks))) for form, blocks in plan.pdsch]
    expected = air.render(cell, plans, taper=True)
    transmitters = [DownlinkTransmitter(cell, taper=True) for _ in range(2)]
    outs = np.empty((2, 10, 2, cell.subframe_samples), np.complex64)
    chains = [list(map(each.prepare, plans, out)) for each, out in zip(transmitters, outs, strict=True)]
    for plan in plans:
        plan.pdsch[0][1][0].clear()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda chain: [task() for task in chain], chains))
    for out in outs:
        np.testing.assert_allclose(np.hstack(out), expected, atol=1e-5)


ONE_BLOCK = [(PdschFormat(air.RNTI, (0,), (Codeword(16, 2),)), [b"ab"])]


@pytest.mark.parametrize(
    ("cell", "plan", "cause"),
    [
        (Cell(25), SubframePlan(0, cfi=0), "CFI of 1 to 3, not 0"),
        (Cell(25), SubframePlan(0, cfi=4), "CFI of 1 to 3, not 4"),
        (Cell(25, tdd=Tdd(5, 4)), SubframePlan(16, cfi=3), "subframe 6 allows a CFI of 1 to 2"),
        (Cell(6, tdd=Tdd(1, 4)), SubframePlan(1, cfi=2), "CFI of 1 to 1"),
        (Cell(25, tdd=Tdd(1, 5)), SubframePlan(1, pdsch=ONE_BLOCK), "cannot carry a PDSCH"),
        (Cell(25, tdd=Tdd(1, 4)), SubframePlan(2, pdsch=ONE_BLOCK), "cannot carry a PDSCH"),
        (Cell(25, tdd=Tdd(1, 4)), SubframePlan(0, phich=[(PhichResource(0, 0), True)]), "has no PhichResource"),
        (Cell(25, extended_cp=True), SubframePlan(0, phich=[(PhichResource(0, 4), True)]), "has no PhichResource"),
        (Cell(25), SubframePlan(0, pdsch=[(ONE_BLOCK[0][0], [b"abc"])]), "expected 2 bytes"),
        (Cell(6), SubframePlan(0, pdcch=[ControlMessage(1, 0, 21, Candidate(0, 4))]), "expected 92 labels"),
    ],
)
def test_a_plan_that_cannot_be_sent_is_refused(cell, plan, cause):
    with pytest.raises(ValueError, match=cause):
        air.render(cell, [plan])


def test_a_cell_whose_phich_groups_overlap_is_refused():
    DownlinkTransmitter(Cell(6, tdd=Tdd(1, 4), phich_resource=2))
    with pytest.raises(ValueError, match="PHICH groups would overlap"):
        DownlinkTransmitter(Cell(6, tdd=Tdd(0, 4), phich_resource=2))
