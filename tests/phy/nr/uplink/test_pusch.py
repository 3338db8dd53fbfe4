import zlib

import numpy as np
import pytest

from sdrss.channel.noise import noise_power, white_noise
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.antenna_ports import AntennaPorts
from sdrss.phy.nr.downlink.dci import UplinkDci
from sdrss.phy.nr.ofdm import Ofdm
from sdrss.phy.nr.transport import SoftBuffer
from sdrss.phy.nr.uplink.config import UplinkConfig, pusch_format
from sdrss.phy.nr.uplink.pucch import PucchChannel
from sdrss.phy.nr.uplink.pucch_config import Pucch, PucchResource, PucchShape
from sdrss.phy.nr.uplink.pusch import Pusch
from sdrss.phy.nr.uplink.receiver import UplinkPlan, UplinkReceiver
from sdrss.phy.nr.uplink.transmitter import PuschPayload, UplinkTransmitter

RNTI, SLOT = 0x4601, 7
CARRIER = Carrier(52, pci=301, centre_hz=1_842_500_000, uplink_centre_hz=1_747_500_000)
CONFIG = UplinkConfig(CARRIER, time_allocations=(TimeAllocation(0, 14), TimeAllocation(2, 10, "B")))


def granted(first=3, n_prb=20, mcs=5, cdm_groups=2, rv=0, port=0, name="0_1", config=CONFIG, **more):
    ports = AntennaPorts(cdm_groups, (port,))
    return pusch_format(config, UplinkDci(name, first, n_prb, 0, BlockFields(mcs, 0, rv), ports, **more))


def payload(form, ack_bits=0, seed=0):
    rng = np.random.default_rng(seed)
    return PuschPayload(form, rng.bytes(form.codeword.tb_bits // 8), tuple(rng.integers(2, size=ack_bits).tolist()))


class Air:
    def __init__(self, snr_db=None, antennas=1, config=CONFIG):
        self.transmitter, self.receiver = UplinkTransmitter(config, RNTI), UplinkReceiver(config, antennas)
        self.samples = np.empty((antennas, CARRIER.slot_samples), np.complex64)
        self.noise = snr_db is not None and white_noise(noise_power(1, snr_db), 1)

    def carry(self, sent, form=None, ack_bits=0, shapes=(), buffer=None, delay=0):
        self.transmitter.render(SLOT, sent, self.samples[:1])
        self.samples[:] = np.roll(self.samples[0], delay) * 1j ** np.arange(len(self.samples))[:, None]
        if self.noise:
            self.noise.task(self.samples)()
        pusch = form and (form, buffer or SoftBuffer())
        return self.receiver.read(self.samples, UplinkPlan(SLOT, RNTI, shapes, pusch, ack_bits))


def digest(grid):
    return zlib.crc32(np.rint(100 * grid.view(np.float32)).astype("<i2").tobytes())


@pytest.mark.parametrize(
    ("grant", "ack_bits", "crc32"),
    [
        ((3, 20, 5, 2), 0, 0x1072E4E0),
        ((3, 20, 5, 2), 1, 0x94E272F9),
        ((11, 5, 24, 2), 1, 0x615F2393),
        ((0, 52, 14, 2), 2, 0x1A59F3A2),
        ((4, 3, 2, 2), 2, 0xA7FB212E),
        ((3, 20, 9, 1), 3, 0x47449026),
        ((4, 3, 2, 2), 11, 0x7FF9A30B),
        ((11, 5, 24, 2), 12, 0x405C5961),
        ((3, 20, 9, 1), 20, 0xF3719C43),
        ((0, 52, 14, 2), 40, 0xE40AD222),
    ],
)
def test_the_grid_is_the_one_that_srsran_4g_makes(grant, ack_bits, crc32):
    form, grid = granted(*grant), np.empty((1, 14, CARRIER.subcarriers), np.complex64)
    block = bytes(i * i % 251 for i in range(form.codeword.tb_bits // 8))
    ack = tuple(int(i % 3 == 0) for i in range(ack_bits))
    UplinkTransmitter(CONFIG, RNTI).render_grid(SLOT, PuschPayload(form, block, ack), grid)
    assert digest(grid) == crc32


@pytest.mark.parametrize("ack_bits", [0, 1, 2, 3, 11, 12, 32])
@pytest.mark.parametrize(
    ("form", "snr_db", "antennas"),
    [
        (granted(), 2, 1),
        (granted(0, 52, 28, cdm_groups=1, port=1, n_scid=1), 24, 2),
        (granted(49, 3, 12, port=3, time_allocation=1), 12, 4),
        (granted(11, 5, 24, name="0_0"), None, 1),
    ],
)
def test_data_and_harq_ack_arrive(form, snr_db, antennas, ack_bits):
    air = Air(snr_db, antennas, UplinkConfig(CARRIER, beta_offset_ack_indices=(11, 7, 3)))
    for seed in range(4):
        sent = payload(form, ack_bits, seed)
        heard = air.carry(sent, form, ack_bits, delay=20)
        assert (heard.block, heard.ack_bits) == (sent.block, sent.ack_bits or None)
        assert heard.estimate.delay_s * CARRIER.sample_rate_hz == pytest.approx(20, abs=10)


@pytest.mark.parametrize("ack_bits", [1, 2, 7, 12, 25])
def test_data_is_not_taken_for_harq_ack_and_still_decodes(ack_bits):
    air, form = Air(10), granted(n_prb=8)
    sent = [payload(form, seed=seed) for seed in range(60)]
    heard = [air.carry(each, form, ack_bits) for each in sent]
    assert [(each.block, each.ack_bits) for each in heard] == [(each.block, None) for each in sent]


@pytest.mark.parametrize(("n_prb", "antennas"), [(1, 1), (4, 2), (30, 1)])
def test_noise_passes_for_a_pusch_less_often_than_allowed(n_prb, antennas):
    pusch, form, rng = Pusch(CONFIG, RNTI, false_alarm=0.05), granted(n_prb=n_prb), np.random.default_rng(0)
    grid, alarms = np.zeros((antennas, 14, CARRIER.subcarriers), np.complex64), 0
    for _ in range(400):
        grid.view(np.float32)[:, 2::9] = rng.standard_normal((antennas, 2, 2 * CARRIER.subcarriers), np.float32)
        alarms += pusch.read(grid, SLOT, form, SoftBuffer()) is not None
    assert alarms < 0.05 * 400


@pytest.mark.parametrize("snr_db", [None, 5])
def test_a_ue_that_missed_its_grant_is_heard_on_the_pucch_within_the_same_prbs(snr_db):
    air, form = Air(snr_db, 2), granted(0, 12)
    assert air.carry(None, form, 1, [PucchShape(CONFIG.pucch.select(1, 0), 1)]) is None
    for indicator in range(8):
        for bits in ((1,), (0, 1, 1, 0, 1)):
            sent = Pucch(CONFIG.pucch.select(len(bits), indicator), bits)
            assert air.carry(sent, form, len(bits), [PucchShape(sent.resource, len(bits))]) == sent


@pytest.mark.parametrize(
    "resource", [PucchResource(3, 1, 9, 4, second_hop_prb=40, n_prb=2), PucchResource(2, 50, 1, 13, n_prb=2)]
)
def test_a_pucch_is_sent_whole_and_without_the_last_one(resource):
    air, sent, ofdm = Air(), Pucch(resource, (1, 0, 1, 1)), Ofdm(CARRIER, uplink=True)
    air.carry(Pucch(PucchResource(3, 0, n_prb=4), sent.bits))
    assert air.carry(sent, shapes=[PucchShape(resource, 4)]) == sent
    grid, expected = ofdm.new_grid(1), np.empty_like(air.samples)
    PucchChannel(CARRIER, CONFIG.pucch, RNTI).write(grid, SLOT, sent)
    ofdm.modulate(grid, expected, SLOT)
    np.testing.assert_allclose(air.samples, expected, atol=1e-6)


def test_transmissions_combine_and_silence_leaves_the_buffer_alone():
    air, buffer, first, second = Air(4), SoftBuffer(), granted(mcs=13), granted(mcs=13, rv=2)
    block = payload(first).block
    assert air.carry(PuschPayload(first, block), first, buffer=buffer).block is None
    assert air.carry(None, second, buffer=buffer) is None
    assert air.carry(PuschPayload(second, block), second).block is None
    assert air.carry(PuschPayload(second, block), second, buffer=buffer).block == block


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Air().carry(PuschPayload(granted(), b"short")), "the block has 40 bits"),
        (lambda: Air().carry(payload(granted(50, 3))), "PRB 52"),
        (lambda: Air().carry(payload(granted())._replace(ack_bits=(2,))), "each 0 or 1"),
        (lambda: Air().carry(payload(granted(n_prb=1, mcs=0), 400)), "polar block"),
        (lambda: Air(config=UplinkConfig(Carrier.of(10, tdd=True))).carry(payload(granted())), "not the uplink's"),
        (lambda: granted(time_allocation=2), "no row 2"),
        (lambda: UplinkConfig(CARRIER, mcs_table="qam1024"), "MCS table"),
        (lambda: UplinkConfig(CARRIER, beta_offset_ack_indices=(11, 16, 11)), "beta offset"),
    ],
)
def test_what_cannot_be_sent_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
