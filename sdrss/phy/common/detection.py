"""Tells a signal from silence without knowing the noise level.

A receiver measures the share of the received energy that its best hypothesis explains. In white noise of any level,
the share that falls in k given dimensions out of n follows Beta(k, n - k), so a threshold on it fixes the false alarms.
"""

from functools import cache
from math import comb


@cache
def share_threshold(explained_dimensions: int, dimensions: int, hypotheses: int, false_alarm: float) -> float:
    """The share that noise exceeds, under any of the hypotheses, with a probability of at most `false_alarm`."""
    n, target = dimensions - 1, false_alarm / hypotheses
    coefficients = [comb(n, j) for j in reversed(range(explained_dimensions))]
    share, last = 0.0, -1.0
    while share - last > 1e-7 * share:  # the tail is (1 - share)^n times a polynomial, which changes more slowly
        odds, polynomial = share / (1 - share), 0.0
        for coefficient in coefficients:
            polynomial = polynomial * odds + coefficient
        share, last = min(1 - (target / polynomial) ** (1 / n), 1 - 1e-12), share
    return share
