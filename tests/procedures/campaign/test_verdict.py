from collections import Counter

import pytest

from sdrss.catalog.limits import Limit
from sdrss.procedures.campaign.units import Outcome
from sdrss.procedures.campaign.verdict import Rule, judge
from tests.procedures.campaign.models import ERRORS, THROUGHPUT, bursts, errors, slow_fading, solve


def judged(model, snr_db, limits, seed=0, **rule):
    return solve(judge("point", snr_db, limits, Rule(**rule)), model, seed)


@pytest.mark.parametrize(("model", "limit"), [(errors, ERRORS), (slow_fading, THROUGHPUT)])
def test_a_close_call_takes_more_trials(model, limit):
    found = [judged(model, snr_db, [limit]) for snr_db in (-8, -0.6, 0.6, 8)]
    assert [judgement.verdict for judgement, _ in found] == ["fail", "fail", "pass", "pass"]
    far_below, below, above, far_above = (trials for _, trials in found)
    assert max(far_below, far_above) <= 13 and min(below, above) > 20


def test_an_interval_that_still_straddles_the_limit_is_no_pass():
    judgement, trials = judged(lambda *_: Outcome({"errors": (9, 1000)}, 1000), 0, [ERRORS], most_subframes=40_000)
    assert (judgement.verdict, trials) == ("inconclusive", 40)
    assert "errors is 0.9 %" in judgement.reasons[0] and "straddles the limit of 1 %" in judgement.reasons[0]


@pytest.mark.parametrize(("model", "limit"), [(bursts, ERRORS), (slow_fading, THROUGHPUT)])
def test_a_receiver_that_is_on_the_limit_seldom_passes(model, limit):
    verdicts = Counter(judged(model, 0, [limit], seed, most_subframes=10_000)[0].verdict for seed in range(60))
    assert verdicts["pass"] <= 3 and verdicts["inconclusive"] > 50


def test_every_limit_must_be_met():
    def trial(*_):
        return Outcome({"errors": (0, 100), "alarms": (20, 100)}, 200)

    judgement, _ = judged(trial, 0, [ERRORS, Limit("alarms", False, 0.1)])
    assert judgement.verdict == "fail" and [reason.split()[0] for reason in judgement.reasons] == ["alarms"]
    assert judged(trial, 0, [ERRORS, Limit("never counted", False, 0.1)])[0].verdict == "inconclusive"


def test_no_verdict_comes_from_too_few_fading_cycles():
    assert judged(slow_fading, 8, [THROUGHPUT], least_cycles=200)[1] == 50
    judgement, _ = judged(slow_fading, 8, [THROUGHPUT], least_cycles=200, most_subframes=2000)
    assert (judgement.verdict, judgement.reasons) == ("inconclusive", ["It saw 80 fading cycles, and needs 200."])
