"""UE to network in every mode and configuration, with assignments missed at random."""

import random
from itertools import product

import pytest

from sdrss.phy.common.harq import Ack
from sdrss.phy.lte.harq import network, ue
from sdrss.phy.lte.harq.assignment import Result
from sdrss.phy.lte.harq.config import MODES, FeedbackConfig, check_mode
from sdrss.phy.lte.harq.timing import pusch_grant
from tests.phy.lte.harq.scenarios import cells, hear_pucch, hear_pusch, schedule, slots

ROUTES = ("pucch", "negative SR", "positive SR", "granted pusch", "pusch")
TRIALS = 250


def settings():
    for duplexes in ("F", "T", "FF", "FT", "TT", "TF", "FFT", "TTF", "TTT", "FFFFF", "TTTTT", "TTTTF", "TFFFF"):
        for config, mode in product(range(7) if "T" in duplexes else [0], MODES):
            try:
                check_mode(cells(duplexes, config), mode)
            except ValueError:
                continue
            yield duplexes, config, mode


def trials(duplexes, tdd_config, mode):
    rng = random.Random(f"{duplexes}{tdd_config}{mode}")
    for _ in range(TRIALS // 10):
        carriers = cells(duplexes, tdd_config, rng.choice((0, 4, 4)))
        config = FeedbackConfig(carriers, tuple(rng.choice((1, 2, 2)) for _ in carriers), mode)
        for route in 2 * ROUTES:
            tti = rng.choice([t for t in range(20, 30) if config.pcell.has_uplink(t)])
            load = rng.choice((0.4, 0.8, 1))
            chosen = [slot for slot in slots(config, tti) if rng.random() < load]
            yield rng, config, tti, route, random_schedule(rng, config, chosen)


def random_schedule(rng, config, chosen):
    def blocks(carrier):
        return rng.choice([(0, 1), (0, 1), (1, 0), (0,), (1,)]) if config.codewords[carrier] == 2 else (0,)

    return schedule(config, chosen, blocks, lambda: rng.randrange(88), rng.randrange(4))


def exchange(config, tti, route, sent, results):
    if "pusch" in route:
        ul_dai = None
        if route == "granted pusch":
            so_far = [a for a in sent if a.tti <= pusch_grant(config.pcell, tti)[0]]
            ul_dai = network.uplink_dai(config, tti, so_far)
        shape = network.pusch_shape(config, tti, sent, ul_dai)
        ack = ue.on_pusch(config, tti, results, ul_dai)
        if len(results) == len(sent):
            assert (ack and ack.shape) == shape
        return network.read_pusch(config, tti, sent, ul_dai, hear_pusch(ack, shape))
    request = {"pucch": None, "negative SR": False, "positive SR": True}[route]
    candidates = network.pucch_candidates(config, tti, sent, sr_occasion=request is not None)
    heard = hear_pucch(ue.on_pucch(config, tti, results, request), candidates)
    assert network.read_request(config, tti, heard) == bool(request)
    return network.read_pucch(config, tti, sent, heard)


def beyond_the_standard(config, sent, results):
    """The two cases that the network's module describes."""
    detected = [result.assignment for result in results]
    for carrier in range(len(config.cells)):
        seen = [a in detected for a in sent if a.carrier == carrier]
        if len(seen) > 4 and seen.count(False) >= 4:
            return True
        if config.mode == "channel_selection" and seen == [True, False, False, False]:
            return True
    return False


def shares_a_state(config, route, sent):
    """Table 10.1.3-4 has one signal for several states with two or three ACKs."""
    four_subframes = config.mode == "multiplexing" and config.pcell.tdd.config in (2, 4)
    return four_subframes and route in ("pucch", "negative SR") and len(sent) in (2, 3)


def counts_more_than_three(config, route, sent):
    """Table 7.3-1 cannot prove four ACKs."""
    return route == "positive SR" and config.pcell.tdd and config.mode != "format3" and len(sent) > 3


@pytest.mark.parametrize("setting", list(settings()), ids=str)
def test_a_perfect_ue_is_acknowledged(setting):
    for _, config, tti, route, sent in trials(*setting):
        if shares_a_state(config, route, sent):
            continue
        acks = exchange(config, tti, route, sent, [Result(a, (True,) * len(a.blocks)) for a in sent])
        expected = Ack.NACK if counts_more_than_three(config, route, sent) else Ack.ACK
        assert acks == [(expected,) * len(a.blocks) for a in sent], (config, tti, route)


@pytest.mark.parametrize("setting", list(settings()), ids=str)
def test_nothing_is_acknowledged_falsely(setting):
    for rng, config, tti, route, sent in trials(*setting):
        miss, error = rng.choice((0, 0.15, 0.5)), rng.choice((0, 0.1, 0.5))
        truth = {a: tuple(rng.random() >= error for _ in a.blocks) for a in sent if rng.random() >= miss}
        results = [Result(*item) for item in truth.items()]
        if beyond_the_standard(config, sent, results):
            continue
        rng.shuffle(sent)
        acks = exchange(config, tti, route, sent, results)
        heard = any(ack is not Ack.DTX for blocks in acks for ack in blocks)
        exact = is_exact(config, route)
        for assignment, blocks in zip(sent, acks, strict=True):
            crcs = truth.get(assignment, (None,) * len(assignment.blocks))
            for ack, crc_ok in zip(blocks, crcs, strict=True):
                context = (config, tti, route, sent, results, acks)
                assert crc_ok or ack is not Ack.ACK, context
                assert crc_ok is None or ack is not Ack.DTX or not heard, context
                assert not crc_ok or ack is Ack.ACK or not exact, context


def is_exact(config, route):
    """Whether every block has a response of its own."""
    if route == "positive SR":
        return config.mode == "fdd"
    most = max(sum(len(s.k_pdsch) * n for s, n in zip(spans, config.codewords, strict=True)) for spans in config.spans)
    return config.pcell.tdd is None or (config.mode == "format3" and most <= 20)
