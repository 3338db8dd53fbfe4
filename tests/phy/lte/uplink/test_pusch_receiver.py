"""Two layers, what the receiver measures and follows, and what it offers to a real-time caller."""

from dataclasses import replace

import numpy as np
import pytest

from sdrss._kernels.pusch import Demodulator
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uci import PuschAck, PuschAckShape
from sdrss.phy.lte.uplink.pusch import PuschGrant
from sdrss.phy.lte.uplink.pusch_layout import layouts
from sdrss.phy.lte.uplink.receiver import UplinkPlan, UplinkReceiver
from tests.phy.lte.uplink import air, plain
from tests.phy.lte.uplink.test_pusch import CELL, CONFIG, QAM64, QPSK, Link, Recorder

NARROW = PuschGrant(2, 1, 2, 104)  # FRC A3-1


def two_layers(link, tti, grants):
    grid, blocks = air.empty(link.cell, 2), [link.rng.bytes(each.tb_bits // 8) for each in grants]
    link.transmitter.put_layers(grid, tti, grants, blocks)
    return blocks, grid


@pytest.mark.parametrize("field", range(8))
def test_two_layers_follow_the_text(field):
    link = Link(replace(CELL, extended_cp=field % 3 == 0))
    grants = PuschGrant(1, 3, 4, 504, field % 4, field), PuschGrant(1, 3, 2, 256, 0, field)
    blocks, grid = two_layers(link, 17, grants)
    for layer in range(2):
        expected = plain.pusch(link.cell, CONFIG, air.RNTI, 7, grants[layer], blocks[layer], None, layer, 2)
        assert np.allclose(grid[layer], expected, atol=1e-5)


@pytest.mark.parametrize(("antennas", "first"), [(2, QAM64), (4, QAM64), (2, replace(NARROW, qm=4))])
def test_two_layers_are_told_apart_and_measured(antennas, first):
    link, grants = Link(), [replace(each, cyclic_shift_field=5) for each in (first, replace(first, qm=2, tb_bits=104))]
    mixing, snrs_db = np.array([[1, 0.6j], [0.6, -1j], [-0.6j, 1], [1, 0.6]], np.complex64)[:antennas], []
    for tti in range(10):
        blocks, grid = two_layers(link, tti, grants)
        arrived = np.concatenate([air.through_samples(CELL, each[None], 3, 100) for each in grid])
        received = np.tensordot(mixing, arrived, 1) + link.noise(26, antennas)
        receptions = link.receiver.receive_layers(received, tti, grants, [SoftBuffer(), SoftBuffer()])
        assert [each.block for each in receptions] == blocks
        snrs_db.append(receptions[0].snr_db)
    assert np.mean(snrs_db) == pytest.approx(26 + 10 * np.log10(1.36 / 2), abs=1)


@pytest.mark.parametrize("grants", [(), (QPSK,) * 3, (QPSK, NARROW), (QPSK, replace(QPSK, cyclic_shift_field=1))])
def test_layers_that_do_not_belong_together_are_refused(grants):
    with pytest.raises(ValueError, match="one or two layers"):
        two_layers(Link(), 0, grants)


@pytest.mark.parametrize("grant", [QPSK, PuschGrant(0, 6, 4, 1544), PuschGrant(0, 6, 6, 1544)])
def test_one_good_subframe_gives_delay_and_frequency_error(grant):
    for frequency_hz, delay_samples in zip(range(-1650, 1651, 300), [-2, 0, 3, 6] * 3, strict=True):
        link = Link()
        block, _, grid = link.send(4, grant)
        reception = link.receive(
            air.through_samples(CELL, grid, delay_samples, frequency_hz) + link.noise(15), 4, grant
        )
        assert reception.block == block
        assert reception.frequency_error_hz == pytest.approx(frequency_hz, abs=30)
        assert reception.delay_samples == pytest.approx(delay_samples, abs=0.2)


def test_the_delay_is_the_mean_of_the_paths_by_their_power():
    link, grant = Link(Cell(25, 9)), PuschGrant(0, 25, 2, 2216)
    grid = link.send(0, grant)[2]
    echoed = air.through_samples(link.cell, grid, 2) + 0.5 * air.through_samples(link.cell, grid, 22)
    assert link.receive(echoed, 0, grant).delay_samples == pytest.approx((2 + 0.25 * 22) / 1.25, abs=0.3)


def test_the_frequency_error_is_followed_where_one_subframe_says_too_little():
    def aliases(step_ms):
        link = Link()
        sent = link.send(0, QPSK)[2]
        errors_hz = [1340] * 100 + [1000, 600, 200, -200, -600, -1000] + [-1340] * 100
        grids = {each: air.through_samples(CELL, sent, 0, each) for each in set(errors_hz)}
        heard = [
            link.receive(grids[error_hz] + link.noise(-2), step_ms * turn, QPSK, None, Recorder()).frequency_error_hz
            for turn, error_hz in enumerate(errors_hz)
        ]
        return np.count_nonzero(abs(np.subtract(heard, errors_hz)) > 1000)

    assert aliases(10) <= 5 and aliases(1000) >= 25


def test_a_faint_pusch_counts_only_if_its_block_or_its_ack_bears_it_out():
    link, shape, found = Link(), PuschAckShape(1), np.zeros(3)
    for tti in range(300):
        recorder, grid = Recorder(), link.send(tti, NARROW, shape)[2] + link.noise(-6, 2)
        found += link.receive(grid, tti, NARROW, None, recorder).present, 0, recorder.transmissions
        found[1] += link.receive(grid, tti, NARROW, shape, Recorder()).present
    clear, borne_out, combined = found
    assert clear + 30 < borne_out <= combined
    assert sum(link.receive(link.noise(0, 2), tti, NARROW, shape).present for tti in range(3000)) <= 8


@pytest.mark.parametrize("bits", [3, 7, 11])
def test_harq_ack_is_the_likeliest_message(bits):
    link, config, grant = Link(), replace(CONFIG, beta_offset_ack_index=15), PuschGrant(0, 6, 2, 104)
    layout, demodulator = layouts(CELL, config, air.RNTI), Demodulator()
    i = np.arange(-(-bits * 864 // 128))
    places = 12 * (71 - i // 4) + np.array([2, 9, 8, 3])[i % 4]
    codewords = [plain.block_code([message >> n & 1 for n in range(bits)], 32) for message in 1 << np.arange(bits)]
    signs = 1 - 2 * ((np.arange(2**bits)[:, None] >> np.arange(bits) & 1) @ codewords % 2)
    for _ in range(10):
        grid, llrs = link.send(0, grant)[2] + link.noise(3), np.empty((2, 864), np.int16)
        found = demodulator.demodulate(
            grid, layout(0, (grant,), PuschAckShape(bits)).allocation, 0, 0, 0, 0, llrs.ravel()
        )
        assert not llrs[:, places].any()
        demodulator.demodulate(grid, layout(0, (grant,), None).allocation, 0, 0, 0, 0, llrs.ravel())
        scores = signs[:, np.arange(2 * len(i)) % 32] @ llrs[:, places].T.ravel()
        assert found[5] == [scores.argmax()]


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30])
@pytest.mark.parametrize("symbol", [2, 3, 10])
def test_a_wild_element_gives_no_wrong_block_and_leaves_no_trace(value, symbol):
    link, shape = Link(), PuschAckShape(2)
    block, ack, grid = link.send(0, QPSK, shape)
    grid = air.through_samples(CELL, grid, 0, 1200)
    spoiled = grid.copy()
    spoiled[0, symbol, 5] = value
    assert link.receive(spoiled, 0, QPSK, shape).block in (block, None)
    reception = link.receive(grid, 10, QPSK, shape)
    assert (reception.block, reception.ack_bits) == (block, ack.bits)


def test_the_uplink_receiver_reads_a_pusch_from_samples():
    cell, grant, ack = Cell(15, 77), PuschGrant(1, 10, 4, 1736, 0, 2), PuschAck(PuschAckShape(3), (1, 0, 0))
    receiver = UplinkReceiver(cell, CONFIG)
    ofdm, grid, samples = Ofdm(cell, uplink=True), air.empty(cell), np.zeros((1, cell.subframe_samples), np.complex64)
    Link(cell).transmitter.put(grid, 13, grant, bytes(range(217)), ack)
    ofdm.modulate(grid, samples, gain=0.5)
    receiver.load(samples)
    heard = receiver.read(UplinkPlan(13, air.RNTI, tuple, (grant, SoftBuffer(), ack.shape)))
    assert (heard.block, heard.ack_bits, heard.power) == (bytes(range(217)), ack.bits, pytest.approx(0.25))
