"""How long subframes take on a radio with a clock, kept in a fixed amount of memory."""

from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import accumulate
from math import ceil, inf

_BIN_US = 10
_LOWEST_US, _HIGHEST_US = -20_000, 20_000


class Histogram:
    def __init__(self) -> None:
        self._counts = [0] * ((_HIGHEST_US - _LOWEST_US) // _BIN_US + 1)
        self._earlier_least_us, self._least_us, self._most_us = inf, inf, -inf

    def add(self, seconds: float) -> None:
        us = 1e6 * seconds
        self._counts[round((min(max(us, _LOWEST_US), _HIGHEST_US) - _LOWEST_US) / _BIN_US)] += 1
        self._least_us, self._most_us = min(self._least_us, us), max(self._most_us, us)

    def take_least_us(self) -> float:
        """The least since the last call."""
        least_us = self._least_us
        self._earlier_least_us, self._least_us = min(self._earlier_least_us, least_us), inf
        return least_us

    def percentiles_us(self, *percents: float) -> dict[str, int]:
        """By names such as p99.9, with min and max. Empty if nothing was added."""
        totals = list(accumulate(self._counts))
        if not totals[-1]:
            return {}
        ranks = {f"p{percent:g}": max(ceil(round(percent / 100 * totals[-1], 6)), 1) for percent in percents}
        least, most = round(min(self._earlier_least_us, self._least_us)), round(self._most_us)
        bins = {name: _LOWEST_US + _BIN_US * bisect_left(totals, rank) for name, rank in ranks.items()}
        return {"min": least, **{name: min(max(us, least), most) for name, us in bins.items()}, "max": most}


@dataclass
class Timing:
    processing: Histogram = field(default_factory=Histogram)  # from the uplink's arrival to the downlink's hand-over
    margin: Histogram = field(default_factory=Histogram)  # what was then left until the deadline
