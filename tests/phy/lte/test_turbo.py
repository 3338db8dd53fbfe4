import zlib

import numpy as np
import pytest

from sdrss.phy.lte import mcs, tables, turbo
from tests.phy.lte import plain_coding as plain

SIZES = [*range(40, 512, 8), *range(512, 1024, 16), *range(1024, 2048, 32), *range(2048, 6145, 64)]


def test_the_interleaver_table_is_the_standards():
    rows = tables.read("qpp")
    assert [k for k, _, _ in rows] == SIZES
    assert zlib.crc32(np.array(rows, "<u4")) == 0xDAD747A2  # of Table 5.1.3-3 in the standard's text


def test_every_interleaver_is_a_permutation():
    for k in SIZES:
        assert (np.sort(turbo.interleaver(k)) == np.arange(k)).all()


def test_every_transport_block_size_splits_evenly_without_filler():
    for tb_bits in {mcs.tb_bits(i_tbs, n_prb) for i_tbs in range(34) for n_prb in range(1, 111)}:
        c, k = turbo.segmentation(tb_bits)
        assert plain.block_sizes(tb_bits + 24) == ([k] * c, 0)


@pytest.mark.parametrize("tb_bits", [0, 8, 17, 496, 6128, 75384])
def test_a_size_that_needs_filler_is_refused(tb_bits):
    with pytest.raises(ValueError, match="not an LTE transport block size"):
        turbo.segmentation(tb_bits)
