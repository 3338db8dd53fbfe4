from dataclasses import replace

import numpy as np
import pytest

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uci import PuschAck, PuschAckShape
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReceiver, PuschTransmitter, largest_pusch_prbs
from tests.phy.lte.uplink import air, plain

CELL = Cell(6, 301)
CONFIG = UplinkConfig(group_hopping=True, delta_ss=7, cyclic_shift=5)
QPSK = PuschGrant(0, 6, 2, 600)  # FRC A3-2
QAM64 = PuschGrant(0, 6, 6, 4392)  # FRC A5-2
SHAPES = [PuschAckShape(bits) for bits in (1, 2, 3, 11, 12, 13, 21, 22)]
BUNDLED = [PuschAckShape(bits, n_bundled) for bits in (1, 2) for n_bundled in range(1, 6)]


class Recorder:
    """In place of a soft buffer, it counts what it is given."""

    transmissions = 0

    def decode(self, llrs, coding):
        self.transmissions += 1


class Link:
    def __init__(self, cell=CELL, config=CONFIG, **receiver_options):
        self.cell, self.rng = cell, np.random.default_rng(2)
        self.transmitter = PuschTransmitter(cell, config, air.RNTI)
        self.receiver = PuschReceiver(cell, config, air.RNTI, **receiver_options)

    def send(self, tti, grant, shape=None, block=None):
        block = block or self.rng.bytes(grant.tb_bits // 8)
        ack = shape and PuschAck(shape, air.random_bits(self.rng, shape.payload_bits))
        grid = air.empty(self.cell)
        self.transmitter.put(grid, tti, grant, block, ack)
        return block, ack, grid

    def receive(self, grid, tti, grant, shape=None, soft_buffer=None):
        return self.receiver.receive(grid, tti, grant, soft_buffer or SoftBuffer(), shape)

    def noise(self, snr_db=0.0, antennas=1):
        return air.noise(self.rng, self.cell, snr_db, antennas)


@pytest.mark.parametrize("shape", SHAPES + BUNDLED, ids=str)
@pytest.mark.parametrize(
    ("cell", "grant", "beta_index"),
    [
        (CELL, PuschGrant(1, 2, 2, 208, 0, 3), 0),
        (Cell(6, 44, extended_cp=True), PuschGrant(2, 3, 4, 504, 0, 6, initial_n_prb=4), 2),
        (CELL, PuschGrant(5, 1, 6, 104, 2, 7), 8),  # from 3 bits up, Q' is at its limit
        (CELL, PuschGrant(0, 4, 8, 1544, 0, 1), 6),
    ],
)
def test_harq_ack_follows_the_text_and_comes_back(cell, grant, beta_index, shape):
    config = replace(CONFIG, beta_offset_ack_index=beta_index)
    link = Link(cell, config)
    block, ack, grid = link.send(18, grant, shape)
    assert np.allclose(grid, plain.pusch(cell, config, air.RNTI, 8, grant, block, ack), atol=1e-5)
    reception = link.receive(grid, 18, grant, shape)
    assert (reception.block, reception.ack_bits) == (block, ack.bits)


@pytest.mark.parametrize("beta_index", range(16))
def test_every_beta_offset_follows_the_text(beta_index):
    config, grant = replace(CONFIG, beta_offset_ack_index=beta_index), PuschGrant(0, 2, 4, 504)
    block, ack, grid = Link(CELL, config).send(0, grant, PuschAckShape(1))
    assert np.allclose(grid, plain.pusch(CELL, config, air.RNTI, 0, grant, block, ack), atol=1e-5)


def test_known_answers():
    """Taken while the transmitter reproduced the recordings."""
    hopping = UplinkConfig(sequence_hopping=True, delta_ss=4, cyclic_shift=6)
    cases = [(CONFIG, PuschGrant(3, 1, 2, 104), (1,)), (hopping, QAM64, (0, 1)), (CONFIG, QPSK, (1, 0, 1, 1, 0, 0))]
    found = []
    for config, grant, bits in cases:
        grid, block = air.empty(CELL), bytes(i % 251 for i in range(grant.tb_bits // 8))
        PuschTransmitter(CELL, config, air.RNTI).put(grid, 3, grant, block, PuschAck(PuschAckShape(len(bits)), bits))
        found.append(air.fingerprint(grid))
    assert found == [0x1FD7DE63, 0x9F8F37ED, 0x8FFB880B]


def test_the_largest_allocation():
    valid = {2**a * 3**b * 5**c for a in range(7) for b in range(5) for c in range(3)}
    assert [largest_pusch_prbs(n) for n in range(111)] == [max(v for v in {0, *valid} if v <= n) for n in range(111)]


def test_an_absent_pusch_leaves_the_soft_buffer_alone():
    link, recorder, grant = Link(), Recorder(), PuschGrant(0, 3, 2, 256)
    beside = air.through_samples(CELL, link.send(1, replace(grant, rb_start=3))[2])
    other_shift = link.send(1, replace(grant, cyclic_shift_field=4))[2]
    for grid in (air.empty(CELL), link.noise(), beside, other_shift):
        reception = link.receive(grid, 1, grant, PuschAckShape(2), recorder)
        assert (reception.present, reception.block, reception.ack_bits) == (False, None, None)
    assert recorder.transmissions == 0


@pytest.mark.parametrize(("n_prb", "antennas"), [(1, 1), (2, 4), (6, 2)])
def test_false_alarms_keep_to_the_design_at_any_noise_level(n_prb, antennas):
    link, grant = Link(false_alarm=0.05), PuschGrant(0, n_prb, 2, 104)
    grids = (link.noise(link.rng.uniform(-60, 60), antennas) for _ in range(2000))
    found = sum(link.receive(grid, tti, grant, None, Recorder()).present for tti, grid in enumerate(grids))
    assert 30 <= found <= 120  # the bound of 100 is nearly tight: two standard deviations are added


@pytest.mark.parametrize(("grant", "snr_db"), [(QPSK, 0.5), (PuschGrant(0, 6, 4, 2600), 11.5), (QAM64, 18.5)])
def test_sensitivity_in_noise(grant, snr_db):
    link = Link()

    def trial(tti, snr_db):
        block, _, grid = link.send(tti, grant)
        reception = link.receive(grid + link.noise(snr_db), tti, grant)
        return reception.present, reception.block == block, reception.snr_db

    present, decoded, measured_db = np.mean([trial(tti, snr_db) for tti in range(50)], axis=0)
    assert present == 1 and decoded >= 0.96 and measured_db == pytest.approx(snr_db, abs=0.3)
    present, decoded, _ = np.mean([trial(tti, snr_db - 4) for tti in range(20)], axis=0)
    assert present == 1 and decoded == 0


def test_retransmissions_combine():
    link = Link()
    for tti in range(10):
        block, soft_buffer, results = link.rng.bytes(QPSK.tb_bits // 8), SoftBuffer(), []
        for rv in (0, 2, 3, 1):
            grant = replace(QPSK, rv=rv)
            grid = link.send(tti, grant, block=block)[2] + link.noise(-4)
            results.append(link.receive(grid, tti, grant, None, soft_buffer).block)
        assert (results[0], results[-1]) == (None, block)


@pytest.mark.parametrize(("antennas", "snr_db"), [(1, 8), (2, 1), (4, -3)])
def test_antennas_combine_in_fading(antennas, snr_db):
    link, grant, decoded = Link(Cell(25, 9)), PuschGrant(0, 25, 2, 2216), 0
    for tti in range(50):
        block, _, grid = link.send(tti, grant)
        grid = air.faded(link.rng, grid, antennas) + link.noise(snr_db, antennas)
        decoded += link.receive(grid, tti, grant).block == block
    assert decoded >= 45


def test_the_strongest_path_may_be_later_than_the_prefix():
    link, grant = Link(Cell(25, 9)), PuschGrant(0, 25, 2, 2216)
    block, _, grid = link.send(0, grant)
    assert link.receive(0.6 * grid + air.through_samples(link.cell, grid, 39), 0, grant).block == block


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize(
    ("grant", "earliest", "latest"),
    [
        (PuschGrant(7, 1, 4, 376), -0.25, 0.75),
        (PuschGrant(0, 25, 4, 7992), -0.25, 0.75),
        (PuschGrant(7, 1, 2, 104), -0.5, 1),
        (PuschGrant(0, 25, 2, 2216), -0.5, 1),
    ],
)
def test_timing_and_frequency_error(grant, earliest, latest, extended):
    """The FFT window starts a quarter of the prefix early. Outside -0.25 to 0.75 prefixes the symbols interfere."""
    link = Link(Cell(25, 9, extended_cp=extended), replace(CONFIG, beta_offset_ack_index=4))
    for prefixes, frequency_hz in zip(np.linspace(earliest, latest, 5), (0, 600, -600, 300, 0), strict=True):
        block, ack, grid = link.send(5, grant, PuschAckShape(4))
        grid = air.through_samples(link.cell, grid, round(prefixes * link.cell.cp_samples[1]), frequency_hz)
        reception = link.receive(grid + link.noise(30), 5, grant, ack.shape)
        assert (reception.block, reception.ack_bits) == (block, ack.bits)


@pytest.mark.parametrize("shape", [*SHAPES[:2], PuschAckShape(10), PuschAckShape(12), PuschAckShape(2, 3)], ids=str)
@pytest.mark.parametrize(("grant", "snr_db"), [(QPSK, 2), (QPSK, 60), (PuschGrant(0, 6, 4, 1544), 12)])
def test_harq_ack_is_told_from_data(grant, snr_db, shape):
    link, missed, invented = Link(), 0, 0
    for tti in range(100):
        _, ack, grid = link.send(tti, grant, shape)
        missed += link.receive(grid + link.noise(snr_db), tti, grant, shape, Recorder()).ack_bits != ack.bits
        _, _, grid = link.send(tti, grant)
        invented += link.receive(grid + link.noise(snr_db), tti, grant, shape, Recorder()).ack_bits is not None
    assert missed <= 1 and invented == 0


@pytest.mark.parametrize(("snr_db", "most"), [(-7, 16), (0, 10), (40, 0)])
def test_data_is_seldom_an_ack_at_any_snr(snr_db, most):
    """The first SNR is about the worst, where the threshold allows 10 in 1000. Two standard deviations are added."""
    link, shape = Link(CELL, replace(CONFIG, beta_offset_ack_index=6)), PuschAckShape(1)
    grids = (link.send(tti, QPSK)[2] + link.noise(snr_db) for tti in range(1000))
    heard = [link.receive(grid, tti, QPSK, shape, Recorder()) for tti, grid in enumerate(grids)]
    assert all(each.present for each in heard[:10]) and sum(each.ack_bits == (1,) for each in heard) <= most


@pytest.mark.parametrize("bits", [1, 2])
def test_a_ue_that_bundled_another_count_is_dtx(bits):
    link = Link()
    for theirs in range(1, 5):
        block, ack, grid = link.send(2, QPSK, PuschAckShape(bits, theirs))
        for ours in range(1, 5):
            reception = link.receive(grid, 2, QPSK, PuschAckShape(bits, ours))
            assert (reception.block, reception.ack_bits) == (block, ack.bits if ours == theirs else None)


@pytest.mark.parametrize(
    ("grant", "shape", "block", "cause"),
    [
        (PuschGrant(22, 4, 2, 104), None, None, "within the cell"),
        (PuschGrant(0, 0, 2, 104), None, None, "within the cell"),
        (PuschGrant(0, 7, 2, 104), None, None, "such as 6"),
        (PuschGrant(0, 1, 3, 104), None, None, "qm must be"),
        (QPSK, None, b"short", "the block has 40 bits"),
        (QPSK, PuschAckShape(23), None, "from 1 to 22 bits"),
        (QPSK, PuschAckShape(3, 1), None, "n_bundled"),
    ],
)
def test_a_wrong_pusch_is_refused(grant, shape, block, cause):
    with pytest.raises(ValueError, match=cause):
        Link(Cell(25)).send(0, grant, shape, block)
