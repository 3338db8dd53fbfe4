"""Trials whose true rates are known, and that cost next to nothing. Each meets its limit exactly at 0 dB."""

import numpy as np

from sdrss.catalog.limits import Limit
from sdrss.procedures.campaign.units import Outcome

ERRORS, THROUGHPUT = Limit("errors", False, 0.01), Limit("throughput", True, 0.3)


def errors(snr_db, rng):
    """As in fading: a decade in 4 dB."""
    return Outcome({"errors": (int(rng.binomial(100, min(0.01 * 10 ** (-snr_db / 4), 1))), 100)}, 100, 50.0)


def cliff(snr_db, rng):
    """As without: a decade in 0.8 dB."""
    return Outcome({"errors": (int(rng.binomial(40, 1 / (1 + 99 * 10 ** (snr_db / 0.8)))), 40)}, 40)


def bursts(snr_db, rng):
    """Ten opportunities at a time go the same way."""
    return Outcome({"errors": (10 * int(rng.binomial(10, min(0.01 * 10 ** (-snr_db / 4), 1))), 100)}, 100, 5.0)


def slow_fading(snr_db, rng):
    """A whole trial is better or worse by 1.3 dB."""
    share = np.clip(0.3 + 0.035 * (snr_db + rng.normal(0, 1.3)), 0, 1)
    return Outcome({"throughput": (round(200 * share), 200)}, 100, 4.0)


def steps(snr_db, rng):
    """HARQ without fading: a block takes as many transmissions as its SNR needs. Two in three take 3 at 0 dB."""
    needed = np.ceil(3 * 10 ** (-(snr_db + rng.normal(0.0861, 0.2, 15)) / 10))
    return Outcome({"throughput": (int(sum(needed <= 4)), int(sum(np.minimum(needed, 4))))}, 50)


def measure(model, seed, unit):
    return model(unit.snr_db, np.random.default_rng(unit.seed(seed)))


def solve(study, model, seed):
    """What a study finds, and how many trials that takes."""
    known, outcomes = {}, None
    try:
        while True:
            units = study.send(outcomes)
            known |= {unit: measure(model, seed, unit) for unit in units if unit not in known}
            outcomes = [known[unit] for unit in units]
    except StopIteration as end:
        return end.value, len(known)
