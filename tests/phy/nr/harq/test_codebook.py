from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.harq import ue
from sdrss.phy.nr.harq.config import FeedbackConfig
from sdrss.phy.nr.harq.network import Ack, Report
from sdrss.phy.nr.uplink.pucch import PucchChannel
from sdrss.phy.nr.uplink.pucch_config import PucchConfig, PucchResource, ResourceSet
from tests.phy.nr import control_air as air

PCELL = Carrier.of(5, 30, tdd=True)
CARRIERS = (PCELL, Carrier.of(5, 15), PCELL, Carrier.of(5, 15, tdd=True), PCELL)
CHANNEL = PucchChannel(PCELL, PucchConfig(), 0x4601)


def texts_codebook(config, results, uplink_dai=None):
    """The pseudo-code of 38.213 9.1.3.1, with the change of 9.1.3.2."""

    def occasion(result):
        return result.assignment.slot / config.carriers[result.assignment.carrier].subframe_slots

    j = v_temp = v_temp2 = 0
    o = {}
    for _, together in groupby(sorted(results, key=lambda each: (occasion(each), each.assignment.carrier)), occasion):
        together = list(together)
        v_t = {each.assignment.total_dai + 1 for each in together if each.assignment.total_dai is not None}
        for assignment, crc_ok in together:
            v_c = assignment.counter_dai + 1
            j += v_c <= v_temp
            v_temp, v_temp2 = v_c, max(v_t, default=v_c)
            o |= dict(enumerate(crc_ok, config.codewords * (4 * j + v_c - 1)))
    if uplink_dai is not None:
        if uplink_dai == 3 and not results:
            return ()
        v_temp2 = uplink_dai + 1
    j += v_temp2 < v_temp
    return tuple(int(o.get(i, 0)) for i in range(config.codewords * (4 * j + v_temp2)))


@st.composite
def reports(draw):
    """A report, and for each assignment the CRCs or None if the UE missed it. It never misses four in a row."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    config = FeedbackConfig(CARRIERS[: draw(st.integers(1, 5))], draw(st.integers(1, 2)))
    report, missing = Report(config), draw(st.sampled_from([0.3, 0, 0.7]))
    for time in range(draw(st.integers(1, 7))):
        starting = [(n, time >> 1 - each.mu) for n, each in enumerate(config.carriers) if each.mu or time % 2 == 0]
        chosen = {where: int(rng.integers(config.codewords)) + 1 for where in starting if rng.random() < 0.8}
        if chosen:
            report.assign(chosen, fallback=rng.random() < 0.3)
    outcomes = []
    for assignment in report.assignments:
        missed = rng.random() < missing and outcomes[-3:] != [None] * 3
        outcomes.append(None if missed else tuple((rng.random(assignment.blocks) < 0.7).tolist()))
    results = [ue.Result(*pair) for pair in zip(report.assignments, outcomes, strict=True) if pair[1]]
    return config, report, outcomes, [results[i] for i in rng.permutation(len(results))]


def assert_true_to(outcomes, report, acks):
    """What the UE detected reads as it was. What it missed never reads as an ACK."""
    for outcome, assignment, answers in zip(outcomes, report.assignments, acks, strict=True):
        if outcome is None:
            assert answers in ((Ack.NACK,) * assignment.blocks, (Ack.DTX,) * assignment.blocks)
        else:
            assert answers == tuple(Ack.ACK if ok else Ack.NACK for ok in outcome)


@settings(max_examples=300)
@given(reports())
def test_the_pucch_has_the_texts_codebook_and_the_network_reads_it_over_the_air(case):
    config, report, outcomes, results = case
    sent, grid = ue.on_pucch(config, results), air.empty(PCELL)
    assert (sent.bits if sent else ()) == texts_codebook(config, results)
    if sent:
        CHANNEL.write(grid, 8, sent)
    heard = CHANNEL.read(air.arrive(np.random.default_rng(1), grid, 1, 15), 8, report.pucch_shapes())
    acks = report.read_pucch(heard)
    assert_true_to(outcomes, report, acks)
    if len(outcomes) <= config.indicators:  # then the resource tells which was the last that the UE detected
        detected = max((i + 1 for i, outcome in enumerate(outcomes) if outcome), default=0)
        assert [Ack.DTX in answers for answers in acks] == [i >= detected for i in range(len(acks))]


@settings(max_examples=150)
@given(reports())
def test_the_pusch_has_the_texts_codebook_at_the_size_that_the_network_expects(case):
    config, report, outcomes, results = case
    bits = ue.on_pusch(config, results, report.uplink_dai)
    assert bits == texts_codebook(config, results, report.uplink_dai)
    assert ue.on_pusch(config, results, None) == texts_codebook(config, results)
    assert_true_to(outcomes, report, report.read_pusch(bits))


def test_the_dais_count_by_carrier_and_then_by_occasion():
    report = Report(FeedbackConfig(CARRIERS[:3]))
    report.assign({(2, 0): 1, (1, 0): 1, (0, 0): 1})
    report.assign({(0, 1): 1, (2, 1): 1}, fallback=True)
    dais = [(each.carrier, each.counter_dai, each.total_dai) for each in report.assignments]
    assert dais == [(0, 0, 2), (1, 1, 2), (2, 2, 2), (0, 3, None), (2, 0, 0)]
    assert (report.size, report.uplink_dai) == (5, 0)
    assert report.read_pusch(None) == report.read_pucch(None) == [(Ack.DTX,)] * 5


def assign(*occasions):
    report = Report(FeedbackConfig(CARRIERS[:2]))
    for blocks in occasions:
        report.assign(blocks)
    return report


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: assign({(0, 1): 1, (1, 1): 1}), "start together"),
        (lambda: assign({(0, 2): 1}, {(1, 1): 1}), "after the earlier"),
        (lambda: assign({(0, 0): 2}), "1 to 1 blocks"),
        (lambda: assign({(0, 0): 1}).read_pusch((1, 1)), "1 bits, not 2"),
        (lambda: FeedbackConfig(()), "1 to 16 carriers"),
        (lambda: FeedbackConfig((PCELL,), 1, PucchConfig((ResourceSet((PucchResource(1, 0),), 2),))), "two resources"),
    ],
)
def test_what_cannot_be_answered_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
