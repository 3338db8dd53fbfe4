"""A scheduling request beside HARQ-ACK (38.213 9.2.4, 9.2.5.1)."""

from dataclasses import replace
from itertools import product

import pytest

from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.harq import ue
from sdrss.phy.nr.harq.config import FeedbackConfig
from sdrss.phy.nr.harq.network import Ack, Report, read_request
from sdrss.phy.nr.uplink.pucch_config import Pucch, PucchConfig, PucchResource, SchedulingRequest

REQUEST = PucchResource(1, 8)
PUCCH = PucchConfig(request=SchedulingRequest(REQUEST, 10, 4))
CONFIG = FeedbackConfig((Carrier.of(5, 15),), pucch=PUCCH)


def exchange(crcs, request, config=CONFIG, missed=0):
    """The network's report, and the PUCCH of a UE that missed the last few assignments."""
    report = Report(config)
    results = [ue.Result(*report.assign({(0, slot): 1}), (bool(ok),)) for slot, ok in enumerate(crcs)]
    return report, ue.on_pucch(config, results[: len(results) - missed], request)


@pytest.mark.parametrize(
    ("crcs", "request_", "expected"),
    [
        ((), False, None),
        ((), True, Pucch(REQUEST, (0,))),
        ((1,), False, Pucch(PucchResource(1, 0), (1,))),
        ((1,), True, Pucch(REQUEST, (1,))),
        ((0, 1), False, Pucch(PucchResource(1, 1), (0, 1))),
        ((0, 1), True, Pucch(REQUEST, (0, 1))),
        ((1, 0, 1), None, Pucch(PucchResource(3, 2), (1, 0, 1))),
        ((1, 0, 1), False, Pucch(PucchResource(3, 2), (1, 0, 1, 0))),
        ((1, 0, 1), True, Pucch(PucchResource(3, 2), (1, 0, 1, 1))),
    ],
)
def test_it_moves_format_1_to_its_own_resource_and_adds_a_bit_to_format_3(crcs, request_, expected):
    assert exchange(crcs, request_)[1] == expected


def test_its_bit_counts_for_the_prbs():
    """A PRB holds 288 x 0.08 = 23 bits: 17 and a CRC of 6."""
    config = replace(CONFIG, pucch=replace(PUCCH, max_code_rate=0.08))
    assert [exchange([1] * 17, request, config)[1].resource.n_prb for request in (None, False)] == [1, 2]


@pytest.mark.parametrize("count", range(5))
def test_the_network_listens_for_each_form_and_reads_both(count):
    for crcs, request in product(product((0, 1), repeat=count), (False, True)):
        report, pucch = exchange(crcs, request)
        assert report.read_pucch(pucch, True) == [(Ack.ACK if ok else Ack.NACK,) for ok in crcs]
        if pucch:
            assert (pucch.resource, len(pucch.bits)) in report.pucch_shapes(True)
            assert read_request(CONFIG, pucch) == request


@pytest.mark.parametrize(("count", "missed"), [(1, 1), (2, 1), (2, 2), (3, 1), (3, 3), (4, 1)])
def test_a_request_never_passes_for_the_ack_of_a_missed_assignment(count, missed):
    report, pucch = exchange([1] * count, True, missed=missed)
    acked = [each == (Ack.ACK,) for each in report.read_pucch(pucch, True)]
    assert acked == [True] * (count - missed) + [False] * missed and read_request(CONFIG, pucch)


def test_its_occasions():
    assert list(filter(PUCCH.may_request, range(30))) == [4, 14, 24] and not PucchConfig().may_request(4)
