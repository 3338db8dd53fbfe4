from itertools import product
from typing import get_args

import pytest

from sdrss.phy.nr import ldpc, mcs
from tests import needs

NAMES = {2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM", 10: "1024QAM"}
TABLES = get_args(mcs.McsTable)
SCHEMES = sorted({row for table in TABLES for i in range(32) if (row := mcs.lookup(table, i)).rate})


def is_tie(n_info):
    """Step 4 of 5.1.3.2 rounds a tie up. Both peers round it to an even number."""
    return n_info > 3824 and (n_info - 24) / 2 ** (int(n_info - 24).bit_length() - 6) % 2 == 0.5


def test_the_first_table_is_py3gpps():
    table = needs.module("py3gpp").nrPDSCHMCSTables().QAM64Table
    assert [mcs.lookup("qam64", i) for i in range(29)] == [(table.Qm(i), table.Rate(i)) for i in range(29)]


@pytest.mark.parametrize(
    ("table", "index", "qm", "rate", "implicit"),
    [
        ("qam64", 28, 6, 948, 31),
        ("qam256", 20, 8, 682.5, 31),
        ("qam256", 5, 4, 378, 29),
        ("qam64LowSE", 14, 2, 602, 29),
        ("qam1024", 23, 10, 805.5, 31),
        ("qam1024", 15, 8, 682.5, 30),
        ("precoded_qam64", 17, 6, 466, 31),
        ("precoded_qam64LowSE", 16, 4, 378, 30),
    ],
)
def test_known_rows(table, index, qm, rate, implicit):
    assert mcs.lookup(table, index) == (qm, rate / 1024)
    assert mcs.implicit_mcs(table, qm) == implicit


def test_block_sizes_are_py3gpps_but_for_ties():
    py3gpp, sizes = needs.module("py3gpp"), set()
    for (qm, rate), n_prb, (elements, layers) in product(
        SCHEMES, (1, 2, 3, 7, 24, 52, 273), [(24, 1), (132, 1), (162, 4)]
    ):
        ours = mcs.tb_bits(qm, rate, n_prb, elements, layers)
        theirs = py3gpp.nrTBS(NAMES[qm], layers, n_prb, elements, rate)
        assert ours >= theirs if is_tie(min(elements, 156) * n_prb * rate * qm * layers) else ours == theirs
        sizes.add(ours)
        assert ldpc.segmentation(ours, rate).k_prime % 8 == 0
    assert len({size for size in sizes if size <= 3824}) == 93


@pytest.mark.parametrize(("n_prb", "layers"), [(1, 1), (11, 2), (106, 1), (162, 4)])
def test_block_sizes_are_neoradiums(n_prb, layers):
    neoradium = needs.module("neoradium")
    bwp = neoradium.Carrier(numRbs=n_prb, spacing=15).curBwp
    for qm, name in NAMES.items():
        pdsch = neoradium.PDSCH(bwp, numLayers=layers, modulation=name, symStart=2, symLen=12)
        for rate, scaling in product((rate for order, rate in SCHEMES if order == qm), (1, 0.25)):
            assert [mcs.tb_bits(qm, rate, n_prb, 144, layers, scaling)] == pdsch.getTxBlockSize(rate, 0, scaling)


def test_a_tie_rounds_up_as_the_text_says_and_not_as_py3gpp_does():
    """N_info is 4184, and (4184 - 24) / 128 is 32.5."""
    assert mcs.tb_bits(8, 523 / 1024, 8, 128) == 33 * 128
    assert needs.module("py3gpp").nrTBS("256QAM", 1, 8, 128, 523 / 1024) == 32 * 128


def test_the_limited_buffer_takes_the_next_width_and_four_layers_at_most():
    assert mcs.tbs_lbrm(273, 4, 8) == mcs.tbs_lbrm(218, 8, 8) == 1_277_992
    assert mcs.tbs_lbrm(33, 1, 6) == mcs.tbs_lbrm(66, 1, 6) == 57_376 > mcs.tbs_lbrm(32, 1, 6)
    assert [mcs.max_qm(table) for table in TABLES] == [6, 8, 6, 10, 6, 6]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mcs.lookup("qam16", 0), "qam64, qam256"),
        (lambda: mcs.lookup("qam64", -1), "0 to 31"),
        (lambda: mcs.implicit_mcs("qam64", 8), "no modulation order 8"),
        (lambda: mcs.tb_bits(2, 0.5, 0, 132), "0 PRBs"),
        (lambda: mcs.tb_bits(2, 0.5, 1, 132, 5), "5 layers"),
    ],
)
def test_what_does_not_exist_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
