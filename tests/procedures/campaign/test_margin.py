import numpy as np
import pytest

from sdrss.procedures.campaign.margin import Margin, find_margin, trace_curve
from sdrss.procedures.campaign.units import Outcome
from sdrss.procedures.campaign.verdict import Rule
from tests.procedures.campaign.models import ERRORS, THROUGHPUT, cliff, errors, slow_fading, solve, steps


@pytest.mark.parametrize(
    ("model", "limit", "most_trials"),
    [(errors, ERRORS, 70), (cliff, ERRORS, 40), (slow_fading, THROUGHPUT, 40), (steps, THROUGHPUT, 20)],
)
def test_the_margin_is_as_good_as_it_says_and_takes_few_trials(model, limit, most_trials):
    truths_db = np.linspace(-3, 5, 40)
    found = [solve(find_margin("point", each, limit, Rule()), model, seed) for seed, each in enumerate(truths_db)]
    misses_db = [margin.margin_db for margin, _ in found] - truths_db
    claims_db = [margin.error_db for margin, _ in found]
    assert abs(np.mean(misses_db)) < 0.2 and max(claims_db) <= 0.4
    assert np.sqrt(np.mean(misses_db**2)) < 1.35 * np.mean(claims_db)
    assert np.mean([trials for _, trials in found]) < most_trials


def test_the_cap_on_subframes_shows_in_the_error():
    margin, _ = solve(find_margin("point", 1, ERRORS, Rule(most_subframes=1000, margin_error_db=0.01)), errors, 0)
    assert 10 <= margin.trials <= 13 and margin.error_db > 0.2


@pytest.mark.parametrize("events", [0, 5])
def test_a_rate_that_never_crosses_its_limit_has_no_margin(events):
    study = find_margin("point", 0, ERRORS, Rule())
    assert solve(study, lambda *_: Outcome({"errors": (events, 100)}, 100), 0) == (None, 22)


def test_a_curve_reaches_from_beyond_the_crossing_to_the_point_s_snr():
    curve, _ = solve(trace_curve("point", 6.1, "throughput", Margin(6, 0.4, 5), Rule()), slow_fading, 0)
    assert list(curve) == pytest.approx(np.arange(-3.9, 6.2))
    assert np.diff([each.share for each in curve.values()]) == pytest.approx(0.035, abs=0.002)
