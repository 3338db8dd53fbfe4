"""Both directions against the recordings of an independent transmitter."""

import numpy as np
import pytest

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uci import Pucch, PucchResource, PuschAck, PuschAckShape
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pucch import PucchReceiver, PucchTransmitter
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReceiver, PuschTransmitter
from tests import vectors

PUCCH = [
    *("1_sr", "1a_delta1", "1a_delta2_hopping", "1a_extended_cp"),
    *("1b_delta1_hopping_mixed", "1b_delta2", "1b_delta3", "1b_shortened", "2", "2a", "2b"),
    *("3_2bit", "3_6bit", "3_6bit_shortened", "3_10bit", "3_11bit"),
]
PUSCH = [
    *("a3_1_ack1", "a3_2", "a3_2_ack10", "a4_2_extended_cp", "a4_3", "a4_3_ack1", "a4_3_ack2", "a4_3_ack6"),
    *("a4_8", "a5_4", "a5_4_ack2"),
]


def subframes(name):
    """Each subframe's description, cell and parameters, its grid as received, and a measure of a grid's error."""
    vector, samples = vectors.load("uplink", name)
    p = vector["parameters"]
    cell = Cell(p["n_rb_ul"], p["n_id_cell"], extended_cp=p["cyclic_prefix"] == "extended")
    ofdm = Ofdm(cell, uplink=True)
    for subframe in vector["subframes"]:
        theirs = samples.reshape(-1, 1, cell.subframe_samples)[subframe["index"]]
        received = ofdm.new_grid(1)
        ofdm.demodulate(theirs, received)

        def excess_error_lsb(grid, theirs=theirs):
            ours = np.empty_like(theirs)
            ofdm.modulate(grid, ours, gain=cell.fft_size**0.5)
            return vectors.error_lsb(vector, ours, theirs) - vector["max_error_lsb"]

        yield subframe, cell, p, received, excess_error_lsb


@pytest.mark.parametrize("name", PUCCH)
def test_pucch(name):
    for subframe, cell, p, received, excess_error_lsb in subframes("pucch" + name):
        config = UplinkConfig(
            p["group_hopping_enabled"], delta_shift=p["delta_pucch_shift"], n_cs_1=p["n_cs_an"], n_rb_2=p["n_rb_cqi"]
        )
        tti, shortened = subframe["subframe"], subframe["shortened"]
        sr = str(subframe.get("sr", "")) if subframe["format"] == "3" else ""
        bits = tuple(map(int, subframe.get("cqi_bits", "") + subframe.get("harq_ack", "") + sr))
        resource = PucchResource(subframe["format"], subframe["n_pucch"], len(bits))
        sent = Pucch(resource, bits) if subframe["format"] != "1" or subframe["sr"] else None
        grid = np.zeros_like(received)
        if sent:
            PucchTransmitter(cell, config, p["rnti"]).put(grid, tti, sent, shortened=shortened)
        assert excess_error_lsb(grid) < 0.02
        assert PucchReceiver(cell, config, p["rnti"]).detect(received, tti, [resource], shortened=shortened) == sent


@pytest.mark.parametrize("name", PUSCH)
def test_pusch(name):
    for subframe, cell, p, received, excess_error_lsb in subframes("pusch_" + name):
        config = UplinkConfig(
            p["group_hopping_enabled"],
            p["sequence_hopping_enabled"],
            p["group_assignment_pusch"],
            p["cyclic_shift"],
            beta_offset_ack_index=subframe.get("beta_offset_ack_index", 0),
        )
        tb, tti = subframe["transport_block"], subframe["subframe"]
        allocation = subframe["rb_start"], subframe["l_crb"]
        grant = PuschGrant(*allocation, tb["modulation_order"], tb["tb_bits"], 0, subframe["dci_cyclic_shift_field"])
        bits = tuple(map(int, subframe.get("harq_ack", ""))) or None
        shape = bits and PuschAckShape(len(bits))
        block, grid = vectors.payload(tb), np.zeros_like(received)
        PuschTransmitter(cell, config, p["rnti"]).put(grid, tti, grant, block, bits and PuschAck(shape, bits))
        assert excess_error_lsb(grid) < 0.02
        reception = PuschReceiver(cell, config, p["rnti"]).receive(received, tti, grant, SoftBuffer(), shape)
        assert (reception.block, reception.ack_bits) == (block, bits)
