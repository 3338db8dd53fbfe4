"""Sets of bytes or of numbers, as the spans that RLC's retransmissions and reports speak of.

A list of spans is in order, and no two of them overlap.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from operator import itemgetter

Span = tuple[int, int]
"""From the first up to the second."""

ENDLESS = 1 << 62

_START, _END = itemgetter(0), itemgetter(1)


def union(spans: Iterable[Span]) -> list[Span]:
    """In order, and with no two that touch."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def within(spans: list[Span], start: int, end: int) -> list[Span]:
    """Their parts from `start` up to `end`."""
    met = spans[_meeting(spans, start, end)] if start < end else []
    return [(max(low, start), min(high, end)) for low, high in met]


def intersection(spans: list[Span], others: list[Span]) -> list[Span]:
    return [part for start, end in others for part in within(spans, start, end)]


def remove(spans: list[Span], start: int, end: int) -> list[Span]:
    """Take out their parts from `start` up to `end`, and return those."""
    if parts := within(spans, start, end):
        met = _meeting(spans, start, end)
        rests = (spans[met.start][0], start), (end, spans[met.stop - 1][1])
        spans[met] = [(low, high) for low, high in rests if low < high]
    return parts


def _meeting(spans: list[Span], start: int, end: int) -> slice:
    return slice(bisect_right(spans, start, key=_END), bisect_left(spans, end, key=_START))
