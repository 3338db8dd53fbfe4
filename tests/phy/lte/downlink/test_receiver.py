"""Whole subframes, from the transmitter through the matrix of Annex B.1 and noise to the receiver."""

from itertools import cycle

import numpy as np
import pytest

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.lte import mcs
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.control_region import allowed_cfis
from sdrss.phy.lte.downlink.dci import DciCodec, DownlinkDci
from sdrss.phy.lte.downlink.pbch import Mib
from sdrss.phy.lte.downlink.pdcch import ControlMessage, Pdcch, ue_search_space
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat, resource_elements
from sdrss.phy.lte.downlink.phich import PhichResource
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.transport import SoftBuffer
from tests.phy.lte.downlink import air, plain


def format_of(cell, tti, dci):
    sizes = [mcs.pdsch_format(cell, tti, block.mcs, len(dci.prbs), dci.format != "1A") for block in dci.blocks]
    return PdschFormat(air.RNTI, dci.prbs, tuple(Codeword(tb_bits, qm) for qm, tb_bits in sizes), p_a_db=-3)


def full_plan(rng, cell, tti, name, index):
    """All PRBs, at the given MCS unless its code rate would pass 0.85."""
    cfi = allowed_cfis(cell, tti % 10)[-1] if tti % 2 or cell.n_rb < 25 else 1
    plan, prbs = SubframePlan(tti, cfi), tuple(range(cell.n_rb))
    if groups := plain.phich_groups(cell, tti % 10):
        plan.phich = [(PhichResource(groups - 1, sequence), bool(rng.integers(2))) for sequence in range(4)]
    space = ue_search_space(air.RNTI, tti % 10, Pdcch(cell).cces(tti, cfi))
    if cell.can_carry_pdsch(tti):
        for lowered in range(index, -1, -1):
            dci = DownlinkDci(name, prbs, tti % 8, (BlockFields(lowered, 1, 0),) * (2 if name == "2A" else 1))
            form = format_of(cell, tti, dci)
            tb_bits, qm, _ = form.codewords[0]
            if tb_bits < 0.85 * qm * len(resource_elements(cell, tti % 10, cfi, prbs)):
                break
        plan.pdcch = [ControlMessage(air.RNTI, *DciCodec(cell).pack(dci), space[rng.integers(len(space))])]
        plan.pdsch = [(form, [rng.bytes(tb_bits // 8) for _ in dci.blocks])]
    return plan


def read_pdsch(receiver, form):
    return receiver.pdsch(form, [SoftBuffer() for _ in form.codewords])


@pytest.mark.parametrize("taper", [False, True])
@pytest.mark.parametrize("cell", air.CELLS, ids=air.name_of)
def test_a_frame_comes_through(cell, taper):
    """TM1 on one port, TM2 and TM3 on two, each from QPSK to 256QAM."""
    rng, codec = np.random.default_rng(cell.pci), DciCodec(cell)
    names, indices = cycle(["1", "1A", "1"] if cell.ports == 1 else ["2A", "1", "1A"]), cycle([8, 23, 3, 16])
    ttis = [tti for tti in range(10 * cell.pci, 10 * cell.pci + 10) if cell.has_downlink(tti)]
    plans = [full_plan(rng, cell, tti, next(names), next(indices)) for tti in ttis]
    receiver, arrived = DownlinkReceiver(cell, cell.ports), air.arrive(cell, air.render(cell, plans, taper=taper), 36)
    for plan, samples in zip(plans, air.subframes(cell, arrived), strict=True):
        receiver.load(samples, plan.tti)
        assert receiver.cfi == plan.cfi
        assert [(resource, receiver.phich(resource)) for resource, _ in plan.phich] == plan.phich
        if plan.tti % 10 == 0:
            assert receiver.mib() == Mib(cell.n_rb, cell.phich_resource, plan.tti // 10)
        space = ue_search_space(air.RNTI, plan.tti % 10, receiver.cces)
        trials = [(candidate, size) for candidate in space for size in set(codec.sizes.values())]
        assert receiver.pdcch(air.RNTI, trials) == plan.pdcch
        assert receiver.pdcch(air.RNTI + 1, trials) == []
        for form, blocks in plan.pdsch:
            assert read_pdsch(receiver, form) == blocks


def failures(cell, name, index, snr_db, channel=lambda samples: samples):
    """Of the blocks in ten subframes."""
    rng, receiver = np.random.default_rng(1), DownlinkReceiver(cell, cell.ports)
    plans = [full_plan(rng, cell, 10 * frame + 2, name, index) for frame in range(10)]
    received, lost = air.arrive(cell, channel(air.render(cell, plans)), snr_db), 0
    for plan, samples in zip(plans, air.subframes(cell, received), strict=True):
        receiver.load(samples, plan.tti)
        ((form, blocks),) = plan.pdsch
        lost += sum(ours != block for ours, block in zip(read_pdsch(receiver, form), blocks, strict=True))
    return lost


@pytest.mark.parametrize(
    ("ports", "name", "index", "snr_db"), [(1, "1", 2, 2), (2, "1", 8, 4), (2, "2A", 16, 14), (2, "2A", 25, 22)]
)
def test_the_waterfall_is_where_it_belongs(ports, name, index, snr_db):
    """Each SNR is 3 to 5 dB above Shannon's limit for that rate, and about 1 dB above the loss of half the blocks."""
    cell = Cell(25, 5, ports, p_b=ports - 1)
    assert failures(cell, name, index, snr_db) == 0
    assert failures(cell, name, index, snr_db - 2.5) >= 10


@pytest.mark.parametrize(("ports", "name"), [(1, "1"), (2, "1"), (2, "2A")])
def test_echoes_and_crosstalk_are_undone(ports, name):
    """Annex B.1's columns are orthogonal and flat, which would hide faults in the equaliser and the estimator."""

    def channel(samples):
        return (samples + 0.5j * np.roll(samples[::-1], 6, axis=1) + 0.3 * np.roll(samples, -2, axis=1)).astype("c8")

    assert failures(Cell(25, 5, ports), name, 16, 28, channel) == 0


def test_a_codeword_without_a_buffer_is_passed_over():
    cell = Cell(6, 0, 2)
    plan, receiver = full_plan(np.random.default_rng(2), cell, 2, "2A", 5), DownlinkReceiver(cell, 2)
    receiver.load(air.arrive(cell, air.render(cell, [plan])), 2)
    ((form, blocks),) = plan.pdsch
    assert receiver.pdsch(form, [None, SoftBuffer()]) == [None, blocks[1]]


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_a_dead_or_broken_subframe_gives_nothing_and_spoils_nothing(value):
    cell = Cell(6, 0, 2)
    plan, receiver = full_plan(np.random.default_rng(3), cell, 0, "2A", 2), DownlinkReceiver(cell, 2)
    ((form, blocks),), (message,) = plan.pdsch, plan.pdcch
    buffers = [SoftBuffer(), SoftBuffer()]
    receiver.load(np.full((2, 1920), value, np.complex64), 0)
    assert receiver.mib() is None
    assert receiver.pdcch(air.RNTI, [(message.candidate, message.payload_bits)]) == []
    assert receiver.pdsch(form, buffers) == [None, None]
    assert np.isfinite([receiver.estimator.delay_samples, receiver.estimator.frequency_error_hz]).all()

    receiver.load(air.arrive(cell, air.render(cell, [plan]), 10), 0)
    assert receiver.pdsch(form, buffers) == blocks
