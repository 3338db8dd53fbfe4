"""The UE's side: from the assignments that it detected for one uplink slot to the HARQ-ACK that it sends there."""

from collections.abc import Sequence
from typing import NamedTuple

from sdrss.phy.nr.harq import codebook
from sdrss.phy.nr.harq.codebook import Assignment
from sdrss.phy.nr.harq.config import FeedbackConfig
from sdrss.phy.nr.uplink.pucch_config import Pucch


class Result(NamedTuple):
    assignment: Assignment
    crc_ok: tuple[bool, ...]  # of each enabled block


def on_pucch(config: FeedbackConfig, results: Sequence[Result], request: bool | None = None) -> Pucch | None:
    """`request` is None outside the occasions for a scheduling request."""
    asking = config.pucch.request if request else None
    if not results:
        return Pucch(asking.resource, (0,)) if asking else None
    assignments = [result.assignment for result in results]
    size, places = codebook.lay_out(config, assignments)
    last = assignments[places.index(max(places))]
    resource, payload_bits = codebook.pucch_shape(config, size, last.pucch_resource, request is not None)
    if payload_bits > size:
        return Pucch(resource, (*_fill(size, places, results), int(bool(request))))
    return Pucch(asking.resource if asking else resource, _fill(size, places, results))


def on_pusch(config: FeedbackConfig, results: Sequence[Result], uplink_dai: int | None) -> tuple[int, ...]:
    """The bits, of which there may be none. `uplink_dai` is the field of the grant, or None if it has none."""
    return _fill(*codebook.lay_out(config, [result.assignment for result in results], uplink_dai), results)


def _fill(size: int, places: Sequence[int], results: Sequence[Result]) -> tuple[int, ...]:
    bits = [0] * size
    for place, (assignment, crc_ok) in zip(places, results, strict=True):
        if len(crc_ok) != assignment.blocks:
            raise ValueError(f"there are {len(crc_ok)} CRC outcomes for {assignment.blocks} blocks")
        bits[place : place + len(crc_ok)] = map(int, crc_ok)
    return tuple(bits)
