import pytest

from sdrss.phy.lte.cell import Cell, Mbsfn, Tdd
from sdrss.phy.lte.downlink.pdsch import channel_bits, n_ir, resource_elements


@pytest.mark.parametrize(
    ("n_soft", "qam256", "k_c"),
    [
        (250_368, False, 1),
        (1_237_248, False, 1),
        (1_827_072, True, 1),
        (3_667_200, False, 1),
        (3_654_144, False, 2),
        (5_481_216, False, 1),
        (7_308_288, False, 1),
        (7_308_288, True, 3),
        (14_616_576, False, 2),
        (14_616_576, True, 3 / 2),
        (19_488_768, False, 8 / 3),
        (19_488_768, True, 2),
        (35_982_720, False, 5),
        (47_431_680, True, 5),
        (303_562_752, True, 32),
    ],
)
def test_n_ir_follows_the_text(n_soft, qam256, k_c):
    for mode, k_mimo in [(1, 1), (2, 1), (3, 2), (4, 2), (6, 1), (7, 1), (8, 2)]:
        for processes, counted in [(4, 4), (7, 7), (8, 8), (11, 8), (15, 8)]:
            assert n_ir(n_soft, qam256, mode, processes) == int(n_soft / (k_c * k_mimo * counted))


@pytest.mark.parametrize(
    ("cell", "subframe", "cfi", "prbs", "count"),
    [
        (Cell(100, ports=2), 0, 1, range(100), 83952 // 6),  # R.31-4
        (Cell(100, ports=2), 5, 1, range(4, 100), 82080 // 6),
        (Cell(25, ports=2), 0, 1, range(25), 25536 // 8),  # R.68-3
        (Cell(25, ports=2), 5, 1, [9], 144 - 2 * 6),  # half of it lies under the PSS and the SSS
        (Cell(25), 0, 1, [15], 150 - 6 * 6 + 1),  # and under the PBCH, where one of its CRS would have been
        (Cell(6, ports=2), 2, 3, [0], 120 - 12),
        (Cell(6, ports=2, tdd=Tdd(1, 9)), 1, 1, [0], 3 * 12 - 4),
        (Cell(50, ports=2, tdd=Tdd(5, 4)), 6, 2, [25], 11 * 12 - 12),
    ],
)
def test_the_number_of_elements(cell, subframe, cfi, prbs, count):
    assert len(resource_elements(cell, subframe, cfi, tuple(prbs))) == count


TDD, BESIDE_PBCH = Tdd(1, 4), (*range(21), *range(30, 50))


@pytest.mark.parametrize(
    ("cell", "cfi", "prbs", "qm", "port", "by_subframe"),
    [
        (Cell(6, ports=4), 3, range(6), 2, None, {0: 480, 1: 1248}),  # R.12 FDD
        (Cell(50, ports=4), 2, range(50), 6, None, {0: 36096, 1: 38400}),  # R.36 FDD
        (Cell(50, 0, 4, Tdd(0, 4)), 2, range(50), 2, None, {0: 12176, 1: 10256, 2: 0}),  # Table A.3.5.2-2
        (Cell(50, 0, 1, TDD), 2, range(50), 2, 5, {1: 10356, 4: 12600}),  # R.25 TDD
        (Cell(50, 0, 1, TDD), 2, BESIDE_PBCH, 2, 5, {0: 10332}),
        (Cell(50, 0, 1, TDD), 2, [0], 4, 5, {0: 504, 1: 420}),  # R.28 TDD
        (Cell(50, 0, 2, TDD), 2, BESIDE_PBCH, 6, 7, {0: 29520, 6: 23616}),  # R.33 TDD
        (Cell(25, 0, 2, TDD), 3, range(25), 4, 8, {4: 10800}),  # R.32-1 TDD
        (Cell(6, mbsfn=Mbsfn((1,))), 1, range(6), 2, None, {1: 1224}),  # R.40 FDD
        (Cell(50, mbsfn=Mbsfn((1,))), 2, range(50), 4, None, {1: 20400}),  # R.38 FDD
    ],
)
def test_the_channel_bits_are_those_of_annex_a(cell, cfi, prbs, qm, port, by_subframe):
    assert {n: channel_bits(cell, n, cfi, tuple(prbs), qm, port) for n in by_subframe} == by_subframe
