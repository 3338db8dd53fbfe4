"""Ports 5, 7 and 8, and the random beams that carry them."""

from math import sqrt

import numpy as np
import pytest

from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.transport import SoftBuffer
from tests.phy.lte.downlink import air, plain
from tests.phy.lte.downlink.plain_precoding import codebook

PRBS = (0, 1, 3, 4, 7, 11, 14)  # of 15: the central six cut 4 in half
USERS = {"5": [(5, 1)], "7": [(7, 1)], "8": [(8, 1)], "dual": [(7, 2)], "shared": [(7, 1), (8, 1)]}  # port, layers
CASES = [
    (Cell(15, 5, 1, p_b=1), 2, "5"),
    (Cell(15, 7, 4, extended_cp=True, p_b=3), 4, "5"),
    (Cell(15, 3, 1, Tdd(1, 4)), 1, "5"),
    (Cell(15, 4, 2, Tdd(1, 1)), 2, "5"),
    (Cell(15, 9, 2, p_b=2), 2, "7"),
    (Cell(15, 10, 2, Tdd(1, 4), p_b=1), 2, "8"),
    (Cell(15, 11, 2, Tdd(1, 6)), 2, "dual"),
    (Cell(15, 12, 4, Tdd(2, 9)), 4, "dual"),
    (Cell(15, 13, 2, Tdd(1, 3)), 2, "shared"),
]
each_case = pytest.mark.parametrize(
    ("cell", "antennas", "users"), CASES, ids=[f"{air.name_of(c)}-{u}" for c, _, u in CASES]
)


def plan_of(tti, users, tb_bits=328, qm=4, prbs=PRBS, n_scid=0):
    rng, plan = np.random.default_rng(tti), SubframePlan(tti, 2)
    for port, layers in USERS[users]:
        form = PdschFormat(air.RNTI + port, prbs, (Codeword(tb_bits, qm),) * layers, -3, port=port, n_scid=n_scid)
        plan.pdsch.append((form, [rng.bytes(tb_bits // 8) for _ in range(layers)]))
    return plan


def beams_of(cell, plan, samples):
    """For each PRB that is used, the matrix that explains all that is sent there beside the cell's own signals."""
    text = plain.Subframe(cell, plan)
    rest = air.grid_of(cell, samples)
    rest[: cell.ports] -= text.grid()
    ports = np.array([text.beamformed[port] for port in sorted(text.beamformed)])
    for sent, x in zip(np.split(rest, cell.n_rb, axis=2), np.split(ports, cell.n_rb, axis=2), strict=True):
        sent, x = sent.reshape(len(sent), -1), x.reshape(len(x), -1)
        w = sent @ np.linalg.pinv(x)
        np.testing.assert_allclose(sent, w @ x, atol=1e-4)
        if x.any():
            yield w


def index_of(w, matrices):
    (index,) = [n for n, each in enumerate(matrices) if np.allclose(w, each, atol=1e-4)]
    return index


@each_case
def test_every_element_follows_the_text_under_beams_from_the_codebook(cell, antennas, users):
    plans = [plan_of(tti, users, n_scid=tti % 2) for tti in (10, 11, 15, 19)]
    for plan, samples in zip(plans, air.subframes(cell, air.render(cell, plans, antennas=antennas)), strict=True):
        beams = list(beams_of(cell, plan, samples))
        assert len(beams) in (5, 7)
        for w in beams:
            if users == "shared":
                assert len({index_of(sqrt(2) * column[:, None], codebook(antennas, 1)) for column in w.T}) == 2
            else:
                index_of(w, codebook(antennas, w.shape[1]) if antennas > 1 else [1])


@pytest.mark.parametrize(("users", "count"), [("5", 4), ("dual", 3)])
def test_the_beams_change_with_each_prb_and_subframe(users, count):
    cell, plans = Cell(15, 0, 2), [plan_of(tti, users, prbs=tuple(range(15))) for tti in (2, 12, 22)]
    sent = zip(plans, air.subframes(cell, air.render(cell, plans)), strict=True)
    drawn = np.array([[index_of(w, codebook(2, w.shape[1])) for w in beams_of(cell, *each)] for each in sent])
    assert set(drawn.flat) == set(range(count))
    assert all(0.4 < np.mean(np.diff(drawn, axis=axis) != 0) < 0.95 for axis in (0, 1))


@each_case
def test_the_receiver_learns_the_beams_from_the_pilots(cell, antennas, users):
    """64QAM, through an echo. Where two UEs share the elements, each is told only of its own PDSCH."""
    plans = [plan_of(tti, users, 504 if cell.is_special(tti) else 2024, 6, n_scid=tti % 2) for tti in (10, 11, 15, 19)]
    sent = air.render(cell, plans, antennas=antennas)
    arrived = air.arrive(cell, sent + np.complex64(0.4j) * np.roll(sent[::-1], 3, axis=1), 36)
    receiver = DownlinkReceiver(cell, antennas)
    for plan, samples in zip(plans, air.subframes(cell, arrived), strict=True):
        receiver.load(samples, plan.tti)
        for form, blocks in plan.pdsch:
            assert receiver.pdsch(form, [SoftBuffer() for _ in blocks]) == blocks
            other = form._replace(rnti=1) if form.port == 5 else form._replace(n_scid=1 - form.n_scid)
            assert not any(receiver.pdsch(other, [SoftBuffer() for _ in blocks]))


@pytest.mark.parametrize(("value", "prbs"), [(np.nan, PRBS), (np.inf, PRBS), (0, PRBS), (1, (7,))])
def test_a_broken_subframe_or_an_empty_allocation_gives_nothing(value, prbs):
    receiver = DownlinkReceiver(Cell(15, 0, 2), 2)
    receiver.load(np.full((2, 3840), value, np.complex64), 0)
    assert receiver.pdsch(plan_of(0, "7", prbs=prbs).pdsch[0][0], [SoftBuffer()]) == [None]


@pytest.mark.parametrize(
    ("cell", "antennas", "plan", "cause"),
    [
        (Cell(15), 1, plan_of(1, "dual"), "1 antennas cannot send 2 beams"),
        (Cell(15, extended_cp=True), 2, plan_of(1, "7"), "with the normal prefix 7 and 8"),
        (Cell(15), 2, plan_of(5, "5", prbs=(7,)), "no resource element in subframe 5"),
        (Cell(15, ports=2), 1, plan_of(1, "5"), "at least the cell's 2 ports"),
    ],
)
def test_beams_that_cannot_be_sent_are_refused(cell, antennas, plan, cause):
    with pytest.raises(ValueError, match=cause):
        air.render(cell, [plan], antennas=antennas)
