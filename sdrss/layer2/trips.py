"""Which transport blocks an RLC status report shows to have been lost, whatever HARQ said of them."""

from typing import Generic, NamedTuple

from sdrss.layer2.bearer import Tag
from sdrss.layer2.spans import Span


class Trip(NamedTuple, Generic[Tag]):
    """One transmission of some bytes, in the block that `tag` names."""

    span: Span
    next_sn: int  # the SN of a PDU that left no earlier
    tag: Tag


def blame(trips: list[Trip[Tag]], lost: list[Span], ack_sn: int) -> list[Tag]:
    """Take out the trips that a report shows to have failed, and return their tags.

    A report may have crossed a retransmission. It only tells of one if it covers a PDU that left no earlier.
    """
    tags, others = [], []
    for trip in trips:
        if trip.next_sn < ack_sn and any(start < trip.span[1] and trip.span[0] < end for start, end in lost):
            tags.append(trip.tag)
        else:
            others.append(trip)
    trips[:] = others
    return tags
