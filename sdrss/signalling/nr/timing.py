"""How the number of HARQ processes, served in turn, bounds the time that the network has to act on feedback."""

from collections.abc import Iterator, Sequence

from sdrss.catalog.nr import Channel
from sdrss.config.nr import HARQ_PROCESSES
from sdrss.phy.nr.harq.config import FeedbackConfig

K2_MS = 1  # at the least, from an uplink grant to its PUSCH: that of 38.214 Table 6.1.2.1.1-2 at both spacings
AMPLE_LEAD_MS = 7  # a longer one would only lengthen the queue before a radio


def k2(pcell: Channel) -> int:
    """The slots from a grant in the UE's own CORESET to its PUSCH.

    At 15 kHz one with HARQ-ACK takes N2 + d_2,1 + 1 = 12 symbols (38.213 9.2.5), so after a CORESET of two symbols
    the next slot would leave nothing for the timing advance.
    """
    return max(K2_MS * pcell.bandwidth.subframe_slots, pcell.coreset.symbols)


def processes(channels: Sequence[Channel], feedback: FeedbackConfig, least: int | None, on_a_clock: bool) -> list[int]:
    """For each carrier the test's, raised to `least`. Without that, a clock takes as many as give it ample time."""
    counts = []
    for carrier, channel in enumerate(channels):
        choices = [each for each in HARQ_PROCESSES if each >= max(channel.harq.processes, least or 0)]
        wanted_ms = AMPLE_LEAD_MS if on_a_clock and least is None else 0
        enough = (each for each in choices if _lead_ms(channel, carrier, feedback, each) >= wanted_ms)
        counts.append(next(enough, choices[-1]))
    return counts


def lead_ms(channels: Sequence[Channel], feedback: FeedbackConfig, counts: Sequence[int]) -> int:
    """The least that lies between a subframe with feedback and the one in which its process has its next turn."""
    return min(
        _lead_ms(channel, n, feedback, count) for n, (channel, count) in enumerate(zip(channels, counts, strict=True))
    )


def turn_ms(channels: Sequence[Channel], counts: Sequence[int]) -> float:
    """The longest that a process waits for its next turn."""
    return max(
        (later - slot) / channel.bandwidth.subframe_slots
        for channel, count in zip(channels, counts, strict=True)
        for slot, later in _turns(channel, count)
    )


def _lead_ms(channel: Channel, carrier: int, feedback: FeedbackConfig, count: int) -> int:
    return min(
        later // channel.bandwidth.subframe_slots
        - feedback.feedback_slot(carrier, slot, feedback.k1(carrier, slot)) // feedback.pcell.subframe_slots
        for slot, later in _turns(channel, count)
    )


def _turns(channel: Channel, count: int) -> Iterator[tuple[int, int]]:
    """Each slot with data in the period, and the next in which its process is served."""
    slots = channel.data_slots
    for number, slot in enumerate(slots):
        periods, later = divmod(number + count, len(slots))
        yield slot, slots[later] + periods * channel.period_slots
