import numpy as np
import pytest

from sdrss.phy.lte.uplink.sequences import base_sequence
from tests.phy.lte.uplink import air


def test_the_tables_of_one_and_two_resource_blocks():
    tables = [np.array([base_sequence(u, 0, n_prb) for u in range(30)], np.complex64) for n_prb in (1, 2)]
    assert np.allclose(np.angle(tables[0][29, :6]) * 4 / np.pi, [3, -3, -3, -1, -1, -3])
    assert np.allclose(np.angle(tables[1][0, :6]) * 4 / np.pi, [-1, 3, 1, -3, 3, -1])
    assert [air.fingerprint(table) for table in tables] == [0x09074AA7, 0xC0766C62]


@pytest.mark.parametrize(("n_prb", "n_zc"), [(3, 31), (6, 71), (25, 293), (96, 1151), (100, 1193)])
def test_longer_sequences_follow_the_text(n_prb, n_zc):
    m = np.arange(12 * n_prb) % n_zc
    for u in range(30):
        for v in range(2 if n_prb >= 6 else 1):
            q_bar = n_zc * (u + 1) / 31
            q = np.floor(q_bar + 0.5) + v * (-1) ** np.floor(2 * q_bar)
            assert np.allclose(base_sequence(u, v, n_prb), np.exp(-1j * np.pi * q * m * (m + 1) / n_zc))
