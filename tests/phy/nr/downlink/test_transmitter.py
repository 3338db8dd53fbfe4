from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chisquare

from sdrss.catalog import nr
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr import ldpc
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.dmrs import TimeAllocation, occasions
from sdrss.phy.nr.downlink.antenna_ports import AntennaPorts
from sdrss.phy.nr.downlink.config import DownlinkConfig
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.csi_rs import CsiRs
from sdrss.phy.nr.downlink.grant import common_format, pdsch_format
from sdrss.phy.nr.downlink.pdsch import Pdsch
from sdrss.phy.nr.downlink.precoding import codebook
from sdrss.phy.nr.downlink.transmitter import DownlinkTransmitter, SlotPlan
from sdrss.phy.nr.ofdm import Ofdm
from tests.phy.nr.link import RNTI, Link, sustained

FDD, TDD = nr.channel("R.PDSCH.1-1.4 FDD"), nr.channel("R.PDSCH.2-1.4 TDD")


def grid_of(transmitter, plan):
    grid = np.full((transmitter.carrier.ports, 14, transmitter.carrier.subcarriers), np.nan, np.complex64)
    transmitter.prepare_grid(plan, grid)()
    return grid


def scheduled(link, slot=1, config=None, **changes):
    form = pdsch_format(config or link.config, RNTI, link.dcis[0]._replace(**changes))
    return SlotPlan(slot, pdsch=[(form, [bytes(word.tb_bits // 8) for word in form.codewords])])


@pytest.mark.parametrize(
    ("channel", "tb_bits", "usual", "beside_trs", "slots", "mbps"),
    [(FDD, 8064, 13728, {10: 13104, 11: 13104}, 19, 7.661), (TDD, 16392, 27984, {20: 26712, 21: 26712}, 27, 22.129)],
)
def test_the_reference_channels_are_those_of_annex_a(channel, tb_bits, usual, beside_trs, slots, mbps):
    link = Link(channel, 2)
    form, pdsch = link.plan(1).pdsch[0][0], Pdsch(link.config)
    codings = {slot: pdsch.codings(slot, form)[0] for slot in channel.data_slots}
    assert {coding.tb_bits for coding in codings.values()} == {tb_bits}
    assert {slot: c.qm * c.symbols for slot, c in codings.items()} == dict.fromkeys(codings, usual) | beside_trs
    assert (len(codings), round(len(codings) * tb_bits / 20e3, 3)) == (slots, mbps)


def test_the_largest_blocks_meet_a_limited_buffer():
    link = Link(sustained(100, 30, "TDD", 2, 8), 2)
    (coding,) = Pdsch(link.config).codings(1, link.plan(1).pdsch[0][0])
    assert coding.tbs_lbrm == 638984  # 273 PRBs of 156 elements, two layers, 256QAM and a rate of 948 / 1024
    sizes = ldpc.segmentation(coding.tb_bits, coding.rate)
    assert 3 * coding.tbs_lbrm // (2 * sizes.c) < sizes.n


@pytest.mark.parametrize(("channel", "rate_hz"), [(FDD, 11_520_000), (sustained(10, 30, "TDD", 4, 6), None)])
def test_the_samples_are_the_grid_modulated(channel, rate_hz):
    link = Link(channel, 4)
    straight, by_grid = (DownlinkTransmitter(link.config, 5, 0.3, rate_hz, taper=True) for _ in range(2))
    ofdm = Ofdm(link.carrier, sample_rate_hz=rate_hz, taper=True)
    ours, expected = np.empty((2, link.carrier.ports, 15 * link.carrier.fft_size_at(rate_hz)), np.complex64)
    for slot in range(12):
        plan = link.plan(slot) if slot in channel.data_slots else SlotPlan(slot, ocng=True)
        straight.render(plan, ours)
        ofdm.modulate(grid_of(by_grid, plan), expected, slot)
        np.testing.assert_allclose(ours, expected, atol=2e-6)


def test_a_task_keeps_nothing_of_its_plan():
    link = Link(FDD, 2)
    block = bytearray(link.rng.bytes(1008))
    plan, sent = link.plan(1, [block]), bytes(block)
    task = link.transmitter.prepare(plan, link.sent)
    block[:] = bytes(1008)
    link.transmitter.prepare(link.plan(2, rv=2), link.sent)
    task()
    link.heard[:] = link.sent
    assert link.receive(1) == [sent]


@pytest.mark.parametrize("layers", [1, 2, 8])
def test_the_ocng_fills_what_is_unused_at_the_power_of_the_pdsch(layers):
    link = Link(sustained(10, 15, "TDD", layers, 2), max(layers, 2))
    dmrs_symbols = [2, 3, 10, 11] if layers == 8 else [2, 11]
    reserved = link.config.reserved(link.config.occupancy(0))
    assert np.count_nonzero(reserved) == 4 * 240 + 52 * (4 + layers)
    for plan in (SlotPlan(0), SlotPlan(3), scheduled(link, prbs=tuple(range(8, 24)))):
        plain, filled = (grid_of(link.transmitter, replace(plan, ocng=ocng)) for ocng in (False, True))
        free = ~reserved if plan.slot == 0 else np.ones_like(reserved)
        free[dmrs_symbols] = free[link.carrier.downlink_symbols(plan.slot) :] = False
        free[1:, 8 * 12 : 24 * 12] &= not plan.pdsch
        assert not plain[:, free].any()
        np.testing.assert_allclose(*((abs(grid[:, ~free]) ** 2).sum(axis=0) for grid in (filled, plain)), atol=1e-5)
        np.testing.assert_allclose((abs(filled[:, free]) ** 2).sum(axis=0), 1, atol=1e-5)
        assert not filled[1:, 0, : 48 * 12].any()
        again = grid_of(link.transmitter, replace(plan, ocng=True))
        assert abs(np.vdot(again[:, free], filled[:, free])) < 0.05 * free.sum()


def test_each_bundle_draws_each_precoder_as_often():
    link, book = Link(FDD, 2), codebook(4, 1)[:, :, 0]
    config = replace(link.config, carrier=Carrier(52, ports=4))
    transmitter, plan = DownlinkTransmitter(config, seed=3), scheduled(link, config=config)
    points = np.array([grid_of(transmitter, plan)[:, 5, ::12].T for _ in range(100)])
    drawn = abs(points @ book.conj().T).argmax(axis=2)
    assert np.array_equal(drawn[:, ::2], drawn[:, 1::2])
    assert chisquare(np.bincount(drawn[:, ::2].ravel(), minlength=len(book))).pvalue > 1e-3
    assert max(np.mean(drawn[1:] == drawn[:-1]), np.mean(drawn[:, 2:] == drawn[:, :-2])) < 1.5 / len(book)


def test_sib1_counts_its_bundles_from_coreset_0_and_does_not_go_around_the_csi_rs():
    coreset, zero_power = Coreset(24, first_prb=3, identity=0), CsiRs(5, 0, 12, 1, zero_power=True)
    config = DownlinkConfig(Carrier(52, ports=4), coreset, csi_rs=(zero_power,))
    form = common_format(0xFFFF, coreset, range(24), TimeAllocation(2, 12), BlockFields(0, 0, 0), sib1=True)
    grid = grid_of(DownlinkTransmitter(config), SlotPlan(0, pdsch=[(form, [bytes(form.codewords[0].tb_bits // 8)])]))
    precoders = grid[:, 12, 3 * 12 : 27 * 12 : 12] / grid[0, 12, 3 * 12 : 27 * 12 : 12]
    np.testing.assert_allclose(precoders[:, ::2], precoders[:, 1::2], atol=1e-5)
    assert not np.allclose(precoders[:, 2::2], precoders[:, 1:-1:2], atol=1e-2)


def test_format_1_0_has_its_own_table_and_dmrs_and_a_retransmission_keeps_its_size():
    link = Link(sustained(10, 15, "FDD", 2, 8), 2)
    dci = link.dcis[0]._replace(format="1_0", antenna_ports=AntennaPorts(2, (0,)), blocks=(BlockFields(20, 0, 0),))
    first = pdsch_format(link.config, RNTI, dci)
    assert (first.codewords[0].qm, first.allocation.dmrs_symbols, first.allocation.bundle_prbs) == (6, (2, 7, 11), 2)
    again = link.dcis[0]._replace(prbs=tuple(range(8)), blocks=(None, BlockFields(31, 0, 2)))
    (word,) = pdsch_format(link.config, RNTI, again, (None, *first.codewords)).codewords
    assert word == first.codewords[0]._replace(qm=8, rv=2)
    with pytest.raises(ValueError, match="only for retransmissions"):
        pdsch_format(link.config, RNTI, again)


def twice(plan):
    return replace(plan, pdcch=plan.pdcch * 2, pdsch=plan.pdsch * 2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda link: link.plan(0), "meets an SS/PBCH block"),
        (lambda link: link.plan(7), "outlasts"),
        (lambda link: link.plan(8), "no downlink"),
        (lambda link: link.plan(1, [b"short"]), "expected 2049 bytes"),
        (lambda link: link.plan(1, [bytes(2049)] * 2), "expected 1 blocks"),
        (lambda link: twice(link.plan(1)), "two PDSCHs"),
        (lambda link: twice(replace(link.plan(1), pdsch=[])), "two PDCCHs"),
        (lambda link: scheduled(link, prbs=(105, 106)), "PRB 106"),
        (lambda link: scheduled(link, prbs=(4, 3)), "rise"),
        (lambda link: scheduled(link, time_allocation=1), "no row 1"),
        (lambda link: scheduled(link, antenna_ports=AntennaPorts(1, (2,))), "type 1 cannot"),
        (lambda link: scheduled(link, antenna_ports=AntennaPorts(1, (0, 1))), "onto 1 antenna"),
        (lambda link: scheduled(link, blocks=(BlockFields(1, 0, 0),) * 2), "2 blocks"),
        (lambda link: scheduled(link, 1, replace(link.config, time_allocations=(TimeAllocation(1, 13),))), "CORESET"),
        (lambda link: replace(link.config, max_layers=2), "layers"),
        (lambda _: occasions(TimeAllocation(3, 11), 1), "first DM-RS"),
        (lambda _: occasions(TimeAllocation(2, 12), 2, length=2), "more positions"),
        (lambda _: CsiRs(5, 0, 13, 20), "l_0 13"),
    ],
)
def test_what_cannot_be_sent_is_refused(make, message):
    link = Link(TDD, 2)
    with pytest.raises(ValueError, match=message):
        link.transmitter.render(make(link), link.sent)
