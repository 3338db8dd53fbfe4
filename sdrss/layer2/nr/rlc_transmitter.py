"""The transmitting side of an AM RLC entity (38.322 5.2.3.1, 5.3.2). The kernel makes the PDUs; this repairs losses."""

from bisect import bisect_right
from collections.abc import Iterator
from operator import attrgetter
from typing import Generic

from sdrss._kernels import nr_rlc
from sdrss.layer2.bearer import Tag
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.nr.config import RlcConfig
from sdrss.layer2.nr.rlc_pdu import STRIDE, Run, StatusPdu, sn_after, whole
from sdrss.layer2.sdus import Sdus
from sdrss.layer2.spans import ENDLESS, Span, intersection, remove, union, within
from sdrss.layer2.trips import Trip, blame

_END = attrgetter("end")


class RlcTransmitter(nr_rlc.Sender, Generic[Tag]):
    def __init__(self, config: RlcConfig) -> None:
        super().__init__(config.sn_bits, config.poll_pdu, config.poll_byte, config.t_poll_retransmit_ms)
        self.failed = False
        self._sn_bits, self._max_retx = config.sn_bits, config.max_retx
        self._sent: list[Run] = []  # as they first left, from TX_Next_Ack on
        self._trips: list[Trip[Tag]] = []  # those not yet reported missing
        self._unacknowledged: list[Span] = [(0, ENDLESS)]  # whole SDUs, sent or not
        self._to_resend: list[Span] = []
        self._retx_counts: list[list[Span]] = []  # entry n: the SDUs whose RETX_COUNT is n or more

    def buffered_bytes(self, now_ms: float) -> int:
        """5.5, with the headers."""
        due = self._to_resend or self._poll_carrier(now_ms, more=False)
        repeats = [run.elements for start, end in due for run in self._runs(start, end)]
        return self.cost(self.queue.count, self.queue.size) + sum(self.cost(len(r), len(r.data)) for r in repeats)

    def new_pdu(self, room: int, now_ms: float, tag: Tag, more: bool) -> Sdus | None:
        """A PDU for each queued SDU that fits, and for a segment of the next."""
        if not (made := self.first_transmission(room, now_ms, more)):
            return None
        (start, end, elements), pdus = made
        self._sent.append(Run(start, end, elements))
        self._trips.append(Trip((start, end), sn_after(start), tag))
        return pdus

    def retransmission(self, room: int, now_ms: float, tag: Tag, more: bool) -> Sdus | None:
        """The oldest bytes that are due again, segmented afresh if need be."""
        self._consider(self._poll_carrier(now_ms, more))
        if not self._to_resend:
            return None
        run = next(self._runs(*self._to_resend[0]))
        if not (size := self.fit(run.elements.lengths, run.start % STRIDE > 0, room)):
            return None
        start, end, elements = run.leading(size)
        remove(self._to_resend, start, end)
        self.resending = bool(self._to_resend)
        self._trips.append(Trip((start, end), self.tx_next, tag))
        return self.repeat(start, end, elements, now_ms, more)

    def receive_status(self, pdu: bytes, now_ms: float) -> list[Tag]:
        """Act on a STATUS PDU, and return the tags of the transmissions that it is the first to report missing."""
        ack_sn, nacks = StatusPdu.parse(pdu, self._sn_bits, self.tx_next_ack)
        if ack_sn < self.tx_next_ack:  # HARQ let a later report overtake this one
            return []
        unacknowledged = intersection(self._unacknowledged, whole([*nacks, (ack_sn * STRIDE, ENDLESS)]))
        if ack_sn > self.tx_next or unacknowledged[-1][0] > self.reach:
            raise MalformedPdu("ACK_SN acknowledges bytes that were never sent")
        lost = within(intersection(unacknowledged, union(nacks)), 0, self.reach)
        if not all(next(self._runs(start, start + 1)).elements.data for start, _ in lost):
            raise MalformedPdu("an SOstart is beyond the end of its SDU")
        self._release(unacknowledged)
        self._consider(lost)
        self.heard_status(ack_sn, (), now_ms)
        return blame(self._trips, lost, ack_sn) if lost else []

    def _runs(self, start: int, end: int) -> Iterator[Run]:
        """What was sent between two positions."""
        index = bisect_right(self._sent, start, key=_END)
        while index < len(self._sent) and self._sent[index].start < end:
            yield self._sent[index].cut(start, end)
            index += 1

    def _release(self, unacknowledged: list[Span]) -> None:
        self._unacknowledged, oldest = unacknowledged, unacknowledged[0][0]
        self.tx_next_ack = oldest // STRIDE
        del self._sent[: bisect_right(self._sent, oldest, key=_END)]
        self._trips = [trip for trip in self._trips if trip.span[1] > oldest]
        self._to_resend = intersection(unacknowledged, self._to_resend)
        self.resending = bool(self._to_resend)
        self._retx_counts = [rest for sdus in self._retx_counts if (rest := intersection(unacknowledged, sdus))]

    def _poll_carrier(self, now_ms: float, more: bool) -> list[Span]:
        """The newest SDU in doubt, if t-PollRetransmit has expired and nothing else can carry the poll (5.3.3.4)."""
        if now_ms < self.poll_due_ms or not self.idle(more):
            return []
        _, end = within(self._unacknowledged, 0, self.reach)[-1]
        return [(end - STRIDE, end)]

    def _consider(self, spans: list[Span]) -> None:
        """Consider bytes for retransmission. That counts against an SDU unless they are all pending already."""
        if not spans:
            return
        fresh = list(spans)
        for start, end in self._to_resend:
            remove(fresh, start, end)
        self._to_resend, self.resending = union(self._to_resend + spans), True
        raised, counts = whole(fresh), []
        for sdus in [*self._retx_counts, []][: self._max_retx + 1]:
            counts.append(union(sdus + raised))
            raised = intersection(sdus, raised)
        self._retx_counts = [sdus for sdus in counts if sdus]
        self.failed |= len(self._retx_counts) > self._max_retx
