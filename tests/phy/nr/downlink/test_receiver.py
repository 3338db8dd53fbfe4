import numpy as np
import pytest

from sdrss.catalog import nr
from sdrss.phy.nr.downlink.antenna_ports import for_layers
from sdrss.phy.nr.downlink.grant import pdsch_format
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.phy.nr.transport import SoftBuffer
from tests.phy.nr.link import RNTI, Link, sustained


@pytest.mark.parametrize(
    ("capability", "antennas"),
    [
        ((5, 30, "FDD", 1, 2), 2),
        ((15, 15, "TDD", 1, 10), 4),
        ((25, 30, "TDD", 2, 10), 4),
        ((10, 15, "FDD", 2, 6), 8),
        ((100, 30, "TDD", 4, 8), 4),
        ((5, 15, "FDD", 4, 4), 8),
        ((20, 30, "FDD", 8, 8), 8),
    ],
)
def test_the_sustained_rate_channels_decode_on_the_static_channel(capability, antennas):
    link = Link(sustained(*capability, rx_antennas=antennas), antennas)
    assert link.errors(2) == 0
    assert link.receiver.estimate.snr_db == pytest.approx(50)


@pytest.mark.parametrize("layers", [3, 5, 6, 7])
def test_other_ranks_decode_on_scattered_prbs_beside_ocng_and_csi_rs(layers):
    link = Link(sustained(10, 15, "FDD", 8, 4), 8, snr_db=20)
    blocks = link.dcis[0].blocks[: 1 + (layers > 4)]
    dci = link.dcis[0]._replace(prbs=(0, 1, 2, 7, 40, 41, 51), blocks=blocks, antenna_ports=for_layers(layers))
    form = pdsch_format(link.config, RNTI, dci)
    sent = [link.rng.bytes(word.tb_bits // 8) for word in form.codewords]
    link.send(SlotPlan(20, pdsch=[(form, sent)], ocng=True))
    link.receiver.load(link.heard, 20)
    assert link.receiver.pdsch(form, link.buffers[: len(sent)]) == sent
    assert link.receiver.pdsch(form, [None, SoftBuffer()][: len(sent)]) == [None, *sent[1:]]
    assert link.receiver.mib().sfn == 2


@pytest.mark.parametrize("test", nr.bler_tests(), ids=lambda test: test.name)
def test_the_bler_channels_decode_2_db_below_their_snr_and_fail_6_db_below(test):
    link = Link(test.channel, test.rx_antennas, test.snr_db - 2)
    assert link.errors(150) == 0
    assert link.receiver.estimate.snr_db == pytest.approx(test.snr_db - 2, abs=1)
    assert Link(test.channel, test.rx_antennas, test.snr_db - 6).errors(10) == 10


def test_transmissions_that_fail_alone_decode_together():
    link = Link(sustained(10, 15, "FDD", 2, 8), 2, snr_db=14)
    blocks, together = link.plan(1).pdsch[0][1], []
    for slot, rv in enumerate((0, 2, 3, 1), 1):
        plan = link.plan(slot, blocks, rv)
        link.send(plan)
        together.append(link.receive(slot, new=rv == 0))
        assert link.receiver.pdsch(plan.pdsch[0][0], [SoftBuffer()]) == [None]
    assert together[0] == [None]
    assert together[-1] == blocks


def impaired(link, slot, paths):
    """Each path has a gain, a delay in samples and a frequency shift."""
    plan = link.plan(slot)
    link.send(plan)
    seconds = np.arange(link.heard.shape[1]) / link.carrier.sample_rate_hz
    link.heard[:] = sum(
        gain * np.roll(link.heard, delay, axis=1) * np.exp(2j * np.pi * hz * seconds) for gain, delay, hz in paths
    )
    return link.receive(slot) == plan.pdsch[0][1]


@pytest.mark.parametrize(("delay", "hz"), [(-14, 150), (45, -200)])
def test_errors_of_time_and_frequency_are_measured_and_do_no_harm(delay, hz):
    link = Link(sustained(10, 15, "FDD", 4, 8), 4, snr_db=35)
    assert impaired(link, 1, [(1, delay, hz)])
    estimate = link.receiver.estimate
    assert estimate.delay_s * link.carrier.sample_rate_hz == pytest.approx(delay, abs=0.5)
    assert estimate.frequency_error_hz == pytest.approx(hz, abs=3)


def test_echoes_are_equalised():
    assert impaired(Link(sustained(10, 15, "FDD", 2, 6), 2, snr_db=35), 1, [(1, 0, 0), (0.4j, 6, 0), (-0.3, 13, 0)])


def test_a_channel_that_changes_within_the_slot_is_followed():
    assert impaired(Link(sustained(10, 15, "FDD", 1, 8), 2, snr_db=35), 1, [(1, 0, 0), (0.5, 8, 100)])


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_broken_samples_give_nothing_and_leave_no_trace(value):
    link = Link(sustained(5, 15, "FDD", 2, 4), 2)
    link.heard[:] = value
    assert link.receive(1) is None
    assert link.receiver.pdsch(link.plan(1).pdsch[0][0], link.buffers) == [None]
    assert np.isfinite(link.receiver.estimate).all()
    assert link.errors(1) == 0
