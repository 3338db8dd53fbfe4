import pytest

from sdrss import config
from sdrss.phy.common.harq import Ack
from sdrss.procedures.setup import resolve
from sdrss.procedures.verdict import Measurement, judge
from sdrss.simulator.harq import Tally

COUNTS_NEW, COUNTS_CORRECT, NR = (  # all with 85 %
    resolve(config.load(name)).requirement for name in ("lte-8.7.5.2.2-5", "lte-8.7.1-4", "nr-5.5A")
)


def near_the_limit(dl_retx=15_000, acks=85_000, false_acks=0, spoiled=0, **others):
    tally = Tally(85_000, dl_retx, {Ack.ACK: acks}, false_acks=false_acks, spoiled=spoiled)
    return Measurement(**{"complete": True, "tallies": [tally], "dl_pdcp": 10, "ul_pdcp": 10} | others)


@pytest.mark.parametrize(
    ("test", "changes", "verdict"),
    [
        (COUNTS_NEW, {}, "pass"),
        (COUNTS_NEW, {"dl_retx": 15_001}, "fail"),
        (COUNTS_NEW, {"acks": 84_999}, "pass"),
        (COUNTS_CORRECT, {"acks": 84_999}, "fail"),
        (COUNTS_CORRECT, {}, "pass"),
        (NR, {}, "fail"),
        (NR, {"dl_retx": 14_999}, "pass"),
        (NR, {"dl_retx": 14_999, "acks": 84_999}, "fail"),
        (NR, {"dl_retx": 14_999, "false_acks": 1}, "inconclusive"),
        (COUNTS_NEW, {"ul_pdcp": 9}, "fail"),
        (COUNTS_NEW, {"false_acks": 1}, "inconclusive"),
        (COUNTS_NEW, {"stalled_blocks": 1}, "inconclusive"),
        (COUNTS_NEW, {"false_acks": 1, "ul_pdcp": 9}, "fail"),
        (COUNTS_NEW, {"loops": False, "ul_pdcp": 0}, "inconclusive"),
        (COUNTS_NEW, {"loops": False, "ul_pdcp": 0, "dl_retx": 15_001}, "fail"),
        (COUNTS_NEW, {"ul_pdcp": 9, "short_drain": True}, "inconclusive"),
        (COUNTS_NEW, {"ul_pdcp": 9, "short_drain": True, "unmatched_sdus": 1}, "fail"),
        (COUNTS_NEW, {"ul_pdcp": 9, "faults_in_drain": True}, "inconclusive"),
        (COUNTS_NEW, {"spoiled": 1}, "inconclusive"),
        (COUNTS_NEW, {"spoiled": 1, "dl_retx": 14_999}, "pass"),
        (COUNTS_NEW, {"spoiled": 6, "dl_retx": 15_001}, "inconclusive"),
        (COUNTS_NEW, {"spoiled": 5, "dl_retx": 15_001}, "fail"),
        (COUNTS_NEW, {"ul_pdcp": 0, "rlc_acknowledged": True}, "fail"),
    ],
)
def test_one_block_or_sdu_decides_at_the_limit(test, changes, verdict):
    given, reasons = judge(test, near_the_limit(**changes))
    assert (given, bool(reasons)) == (verdict, verdict != "pass")


def test_a_near_miss_is_not_rounded_to_the_limit():
    assert "84.999 %" in judge(COUNTS_NEW, near_the_limit(dl_retx=15_001))[1][0]
