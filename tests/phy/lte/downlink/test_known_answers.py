"""Answers read from the recordings of an independent transmitter, for checks that need no recordings.

Each is the sum, for each port, of sample 37 after the prefix of every symbol, in the recording's integers. Every
element of the subframe counts in it: one wrong bit on the air moves it by 15 or more, and rounding by about 1.5.
"""

import hashlib
from fractions import Fraction

import numpy as np
import pytest

from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.downlink.phich import PhichResource
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from tests.phy.lte.downlink import air


def pdsch(label, rnti, prbs, codewords, p_a_db):
    blocks = [hashlib.shake_128(f"{label}/{q}".encode()).digest(each.tb_bits // 8) for q, each in enumerate(codewords)]
    return [(PdschFormat(rnti, tuple(prbs), tuple(codewords), p_a_db), blocks)]


# By recording and subframe: the cell, what it sends, the recording's amplitude, and the sums as (I, Q).
ANSWERS = {
    "r31_4_fdd/0": (
        Cell(100, 0, 2, p_b=1),
        SubframePlan(
            0,
            1,
            pdcch=[ControlMessage(4660, 0x7FFFFFD0E0E0, 48, Candidate(12, 4))],
            phich=[(PhichResource(0, 0), True)],
            pdsch=pdsch("r31_4_fdd/0", 4660, range(100), [Codeword(75376, 6)] * 2, -3),
        ),
        104.0327,
        [(1822, 921), (-3, -3414)],
    ),
    "r68_3_fdd/5": (
        Cell(25, 0, 2, p_b=1),
        SubframePlan(
            5,
            1,
            pdcch=[ControlMessage(4660, 0x3FFDAD0D0, 36, Candidate(0, 4))],
            phich=[(PhichResource(0, 7), True)],
            pdsch=pdsch("r68_3_fdd/5", 4660, range(2, 25), [Codeword(19848, 8)] * 2, -3),
        ),
        204.7635,
        [(9761, -684), (3659, 5139)],
    ),
    "r31_1_fdd/0": (
        Cell(50, 0, 1),
        SubframePlan(
            0,
            1,
            pdcch=[ControlMessage(4660, 0xE0FF301, 31, Candidate(4, 4))],
            phich=[(PhichResource(0, 0), True)],
            pdsch=pdsch("r31_1_fdd/0", 4660, [*range(6, 15), *range(30, 50)], [Codeword(10296, 6)], 0),
        ),
        132.6215,
        [(-7612, 3579)],
    ),
    "r31_6_tdd/0": (
        Cell(50, 0, 2, Tdd(1, 4), p_b=1),
        SubframePlan(
            0,
            1,
            pdcch=[ControlMessage(4660, 0x3FFFE80E0E0, 43, Candidate(4, 4))],
            pdsch=pdsch("r31_6_tdd/0", 4660, range(50), [Codeword(36696, 6)] * 2, -3),
        ),
        225.8247,
        [(-6598, 10750), (-8989, 13283)],
    ),
    "r31_6_tdd/1": (
        Cell(50, 0, 2, Tdd(1, 4), p_b=1),
        SubframePlan(1, 1, phich=[(PhichResource(1, 3), False)]),
        225.8247,
        [(-1527, -3203), (119, -4910)],
    ),
    "tm2_1p4mhz_fdd/0": (
        Cell(6, 301, 2, phich_resource=Fraction(1), p_b=1),
        SubframePlan(
            0,
            3,
            pdcch=[ControlMessage(61, 0x7E401, 19, Candidate(0, 4))],
            phich=[(PhichResource(0, 5), True)],
            pdsch=pdsch("tm2_1p4mhz_fdd/0", 61, range(6), [Codeword(408, 2)], -3),
        ),
        434.9897,
        [(-4707, 2038), (-592, 3271)],
    ),
    "tm2_1p4mhz_fdd/1": (
        Cell(6, 301, 2, phich_resource=Fraction(1), p_b=1),
        SubframePlan(
            1,
            2,
            pdcch=[ControlMessage(61, 0x7E021, 19, Candidate(2, 2))],
            phich=[(PhichResource(0, 0), False)],
            pdsch=pdsch("tm2_1p4mhz_fdd/1", 61, range(6), [Codeword(152, 2)], -3),
        ),
        434.9897,
        [(3477, 532), (1068, 8513)],
    ),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_transmitter_gives_the_recorded_sums(name):
    cell, plan, amplitude, sums = ANSWERS[name]
    samples = air.render(cell, [plan], gain=amplitude * cell.fft_size**0.5)
    ours = samples[:, np.cumsum(cell.cp_samples) + cell.fft_size * np.arange(14) + 37].sum(axis=1)
    np.testing.assert_allclose(ours, [complex(*each) for each in sums], rtol=0, atol=4)
