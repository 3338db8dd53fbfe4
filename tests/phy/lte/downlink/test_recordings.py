"""The transmitter reproduces, and the receiver decodes, the recordings of an independent transmitter."""

from fractions import Fraction

import numpy as np
import pytest

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte import mcs
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink import allocation, modes
from sdrss.phy.lte.downlink.dci import DciCodec, DownlinkDci
from sdrss.phy.lte.downlink.pdcch import ControlMessage, ue_search_space
from sdrss.phy.lte.downlink.pdsch import Codeword
from sdrss.phy.lte.downlink.phich import PhichResource
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.downlink.search import find_cell
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.phy.lte.transport import SoftBuffer
from tests import vectors

each_recording = pytest.mark.parametrize(
    "name", ["r31_4_fdd", "r68_3_fdd", "r31_1_fdd", "r31_6_tdd", "tm2_1p4mhz_fdd", "tm4_5mhz_fdd"]
)


def cell_of(vector):
    p = vector["parameters"]
    tdd = Tdd(p["subframe_assignment"], p["special_subframe_pattern"]) if p["duplex"] == "TDD" else None
    return Cell(p["n_rb_dl"], p["n_id_cell"], p["antenna_ports"], tdd, False, Fraction(p["phich_resource"]), p["p_b"])


def dci_of(cell, subframe):
    listed = subframe["dci"]
    blocks = tuple(BlockFields(b["mcs"], b["ndi"], b["rv"]) for b in subframe["transport_blocks"])
    prbs = allocation.from_bitmap(cell.n_rb, int(listed["rbg_bitmap"], 2))
    dci = DownlinkDci(listed["format"], prbs, listed["harq_process"], blocks, listed["tpc"], listed.get("dai", 0))
    return dci._replace(blocks=(*blocks, None)[:2], pmi=subframe.get("codebook_index")) if dci.format == "2" else dci


def format_of(vector, cell, tti, dci):
    p = vector["parameters"]
    blocks = list(filter(None, dci.blocks))
    sizes = [mcs.pdsch_format(cell, tti, block.mcs, len(dci.prbs), p["alt_cqi_table_r12"]) for block in blocks]
    codewords = tuple(Codeword(tb_bits, qm, block.rv) for (qm, tb_bits), block in zip(sizes, blocks, strict=True))
    return modes.announced(p["transmission_mode"], p["rnti"], dci, codewords, p["p_a_db"], vector["min_n_ir"])


@each_recording
def test_the_transmitter_gives_the_same_samples(name):
    vector, theirs = vectors.load("downlink", name)
    cell = cell_of(vector)
    plans = [SubframePlan(tti) for tti in range(10)]
    for subframe in vector["subframes"]:
        plan = plans[subframe["index"]]
        plan.cfi = subframe["cfi"]
        plan.phich = [(PhichResource(h["n_group"], h["n_seq"]), bool(h["hi"])) for h in subframe["phich"]]
        if listed := subframe["dci"]:
            dci = dci_of(cell, subframe)
            payload, size = DciCodec(cell).pack(dci)
            assert f"{payload:0{size}b}" == listed["bits"]
            candidate = Candidate(listed["n_cce"], listed["aggregation_level"])
            plan.pdcch = [ControlMessage(vector["parameters"]["rnti"], payload, size, candidate)]
            blocks = [vectors.payload(block) for block in subframe["transport_blocks"]]
            plan.pdsch = [(format_of(vector, cell, plan.tti, dci), blocks)]

    transmitter = DownlinkTransmitter(cell, gain=cell.fft_size**0.5)
    ours = np.empty((10, cell.ports, cell.subframe_samples), np.complex64)
    for plan, out in zip(plans, ours, strict=True):
        transmitter.render(plan, out)
    assert vectors.error_lsb(vector, np.hstack(ours), theirs) < vector["max_error_lsb"] + 0.05


@each_recording
def test_the_receiver_finds_the_cell_and_decodes_every_channel(name):
    vector, samples = vectors.load("downlink", name)
    cell, rnti = cell_of(vector), vector["parameters"]["rnti"]
    found = find_cell(np.roll(np.tile(samples, 2), 777, axis=1), vector["sample_rate"])
    assert (found.cell.pci, found.cell.n_rb, found.cell.ports, found.sfn) == (cell.pci, cell.n_rb, cell.ports, 0)
    assert (found.cell.phich_resource, bool(found.cell.tdd)) == (cell.phich_resource, bool(cell.tdd))
    assert found.frame_start == 777
    assert abs(found.frequency_offset_hz) < 10

    receiver, codec = DownlinkReceiver(cell, len(samples)), DciCodec(cell)
    own = modes.DCI_FORMATS[vector["parameters"]["transmission_mode"]]
    for subframe in vector["subframes"]:
        tti = subframe["index"]
        receiver.load(np.ascontiguousarray(np.hsplit(samples, 10)[tti]), tti)
        assert receiver.cfi == subframe["cfi"]
        for phich in subframe["phich"]:
            assert receiver.phich(PhichResource(phich["n_group"], phich["n_seq"])) == phich["hi"]
        space = ue_search_space(rnti, tti, receiver.cces)
        messages = receiver.pdcch(rnti, [(candidate, codec.sizes[f]) for candidate in space for f in ("1A", own)])
        listed = subframe["dci"]
        assert [m.candidate for m in messages] == ([(listed["n_cce"], listed["aggregation_level"])] if listed else [])
        if listed:
            dci = codec.unpack(own, messages[0].payload)
            assert dci == dci_of(cell, subframe)
            blocks = receiver.pdsch(format_of(vector, cell, tti, dci), [SoftBuffer() for _ in dci.enabled])
            assert blocks == [vectors.payload(block) for block in subframe["transport_blocks"]]
