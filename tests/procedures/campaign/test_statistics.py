import numpy as np
import pytest
from scipy.stats import binomtest

from sdrss.procedures.campaign.statistics import Estimate, estimate
from sdrss.procedures.campaign.units import Outcome
from tests.procedures.campaign import models


@pytest.mark.parametrize("events", [0, 3, 700, 1000])
def test_independent_events_in_many_trials_get_clopper_and_pearson_s_interval(events):
    exact = binomtest(events, 1000).proportion_ci(0.99)
    assert Estimate(events, 1000, 10**6, 0.2).interval(0.99) == pytest.approx((exact.low, exact.high), abs=1e-5)


@pytest.mark.parametrize(
    ("model", "metric", "truth"),
    [(models.errors, "errors", 0.01), (models.bursts, "errors", 0.01), (models.slow_fading, "throughput", 0.3)],
)
def test_the_interval_covers_the_truth_as_often_as_it_says(model, metric, truth):
    rng = np.random.default_rng(0)
    intervals = [estimate([model(0, rng) for _ in range(12)], metric).interval(0.9) for _ in range(400)]
    assert np.mean([low <= truth <= high for low, high in intervals]) > 0.87


def test_no_errors_in_few_fading_cycles_prove_little():
    slow, fast = (estimate([Outcome({"errors": (0, 100)}, 100, cycles)] * 12, "errors") for cycles in (1.0, 50.0))
    assert slow.interval(0.99)[1] > 0.2 and fast.interval(0.99)[1] < 0.01


def test_one_trial_or_no_opportunity_proves_nothing():
    outcome = Outcome({"errors": (0, 10**6)}, 10**6)
    assert estimate([outcome], "errors").interval(0.99) == estimate([outcome] * 9, "other").interval(0.99) == (0, 1)
