import zlib

import numpy as np
import pytest

from sdrss.phy.lte import mcs
from sdrss.phy.lte.cell import Cell, Tdd

FDD = Cell(100)


def test_the_block_sizes_are_the_standards():
    table = [[mcs.tb_bits(i_tbs, n_prb) for n_prb in range(1, 111)] for i_tbs in range(34)]
    assert zlib.crc32(np.array(table, "<u4")) == 0x7319F0B6  # of Table 7.1.7.2.1-1 in the standard's text


@pytest.mark.parametrize(
    ("qam256", "orders", "indices"),
    [
        (False, [2] * 10 + [4] * 7 + [6] * 12, [*range(10), *range(9, 16), *range(15, 27)]),
        (True, [2] * 5 + [4] * 6 + [6] * 9 + [8] * 8, [0, 2, 4, 6, 8, *range(10, 26), *range(27, 34)]),
    ],
)
def test_each_mcs_gives_its_order_and_size_and_the_last_few_only_an_order(qam256, orders, indices):
    explicit = [(qm, mcs.tb_bits(i_tbs, 50)) for qm, i_tbs in zip(orders, indices, strict=True)]
    implicit = [(qm, None) for qm in sorted(set(orders))]
    assert [mcs.pdsch_format(FDD, 0, index, 50, qam256) for index in range(32)] == explicit + implicit
    assert [mcs.implicit_mcs(qm, qam256) for qm, _ in implicit] == list(range(len(explicit), 32))


@pytest.mark.parametrize(
    ("special_subframe", "extended_cp", "tti", "n_prb", "column"),
    [
        (4, False, 11, 100, 75),
        (4, False, 6, 25, 18),
        (4, False, 1, 1, 1),
        (4, False, 4, 100, 100),
        (7, False, 1, 100, 75),
        (9, False, 1, 100, 37),
        (9, False, 1, 2, 1),
        (7, True, 1, 50, 18),
        (3, True, 1, 50, 37),
    ],
)
def test_a_dwpts_takes_the_size_of_fewer_prbs(special_subframe, extended_cp, tti, n_prb, column):
    cell = Cell(100, tdd=Tdd(1, special_subframe), extended_cp=extended_cp)
    assert mcs.pdsch_format(cell, tti, 28, n_prb, False) == (6, mcs.tb_bits(26, column))


def test_the_uplink_changes_order_later():
    formats = [mcs.pusch_format(index, 100) for index in (10, 11, 20, 21, 28)]
    assert formats == [(2, 17568), (4, 17568), (4, 43816), (6, 43816), (6, 75376)]
    with pytest.raises(ValueError, match="redundancy version 2"):
        mcs.pusch_format(30, 100)


@pytest.mark.parametrize("n_prb", [0, 111])
def test_a_width_beyond_the_table_is_refused(n_prb):
    with pytest.raises(ValueError, match="1 to 110 PRBs"):
        mcs.tb_bits(0, n_prb)
