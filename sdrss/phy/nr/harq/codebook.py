"""What HARQ feedback is about, and where each assignment's bits go (38.213 9.1.3.1, 9.1.3.2)."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from sdrss.phy.nr.harq.config import FeedbackConfig
from sdrss.phy.nr.uplink.pucch_config import PucchShape

DAI_VALUES = 4


class Assignment(NamedTuple):
    """One downlink DCI, as sent or as detected. The DAIs are the fields, so 0 stands for 1."""

    carrier: int
    slot: int  # in that carrier's own count
    counter_dai: int = 0
    total_dai: int | None = None
    pucch_resource: int = 0
    blocks: int = 1  # that are enabled


class Codebook(NamedTuple):
    size: int
    places: list[int]  # of each assignment's first bit, in the caller's order


def occasion(config: FeedbackConfig, carrier: int, slot: int) -> int:
    """When the PDCCH's monitoring occasion starts, in half milliseconds."""
    return slot << 1 - config.carriers[carrier].mu


def in_order(config: FeedbackConfig, assignments: Sequence[Assignment]) -> list[tuple[int, int, int]]:
    """The occasion, carrier and index of each assignment, in the order that the DAI counts."""
    return sorted([(occasion(config, a.carrier, a.slot), a.carrier, i) for i, a in enumerate(assignments)])


def lay_out(config: FeedbackConfig, assignments: Sequence[Assignment], uplink_dai: int | None = None) -> Codebook:
    """`uplink_dai` is the field of the DCI that scheduled the PUSCH, if the report goes there and the DCI has one."""
    places = [0] * len(assignments)
    place, total, total_occasion = -1, DAI_VALUES - 1, None
    for time, _, i in in_order(config, assignments):
        assignment = assignments[i]
        if not 1 <= assignment.blocks <= config.codewords:
            raise ValueError(f"an assignment has 1 to {config.codewords} blocks here, not {assignment.blocks}")
        place += (assignment.counter_dai - place - 1) % DAI_VALUES + 1
        places[i] = config.codewords * place
        if assignment.total_dai is not None:
            total, total_occasion = assignment.total_dai, time
        elif time != total_occasion:
            total = assignment.counter_dai
    last = place + ((total if uplink_dai is None else uplink_dai) - place) % DAI_VALUES
    return Codebook(config.codewords * (last + 1), places)


@lru_cache(maxsize=1024)
def pucch_shape(config: FeedbackConfig, size: int, indicator: int, may_request: bool = False) -> PucchShape:
    """`indicator` is that of the last DCI. In an occasion for a scheduling request, a long report ends with its bit."""
    bits = size + (may_request and size > 2)
    return PucchShape(config.pucch.select(bits, indicator), bits)
