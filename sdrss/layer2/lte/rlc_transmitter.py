"""The transmitting side of an AM RLC entity (36.322 5.1.3.1, 5.2.1, 5.2.2)."""

from dataclasses import dataclass
from math import inf
from typing import Generic, NamedTuple, TypeVar

from sdrss._kernels import rlc
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte.config import RlcConfig
from sdrss.layer2.lte.rlc_pdu import (
    HEADER_BYTES,
    LARGEST_LI,
    LI_BITS,
    MAX_PDU_BYTES,
    SEGMENT_HEADER_BYTES,
    WINDOW,
    DataField,
    DataPdu,
    StatusPdu,
    unwrap,
)
from sdrss.layer2.sdus import Sdus

Tag = TypeVar("Tag")
_Span = tuple[int, int]  # bytes of a data field, from the first up to the second

_MOST_SDUS = 192  # in a PDU; Wireshark follows no more


class _Trip(NamedTuple, Generic[Tag]):
    """One transmission of a PDU or of a part of it."""

    span: _Span
    next_sn: int  # VT(S) just before
    tag: Tag


@dataclass(slots=True)
class _Unacknowledged(Generic[Tag]):
    field: DataField
    trips: list[_Trip[Tag]]  # those not yet reported missing
    retx_count: int = -1


def _union(spans: list[_Span]) -> list[_Span]:
    merged: list[_Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _pdu_bytes(header_bytes: int, elements: int, data_bytes: int) -> int:
    return header_bytes - (-LI_BITS * (elements - 1) // 8) + data_bytes


class RlcTransmitter(Generic[Tag]):
    """In the methods that make a PDU, `room` bounds its size, `tag` names the transport block that will carry it,
    and `more` says that data awaits in the upper layer, so that an empty buffer is no reason to poll.
    """

    def __init__(self, config: RlcConfig) -> None:
        self._config = config
        self._queue = bytearray()
        self._queue_lengths: list[int] = []
        self._queue_lacks_head = False
        self._unacknowledged: dict[int, _Unacknowledged[Tag]] = {}  # in order of SN
        self._to_resend: dict[int, list[_Span]] = {}
        self._vt_a = self._vt_s = self._poll_sn = 0
        self._pdu_without_poll = self._byte_without_poll = 0
        self._poll_due_ms = inf  # when t-PollRetransmit expires; it stays in the past until a poll is sent
        self.failed = False

    @property
    def stalled(self) -> bool:
        return self._vt_s >= self._vt_a + WINDOW

    @property
    def all_acknowledged(self) -> bool:
        return not self._queue and not self._unacknowledged

    def has_data(self, now_ms: int) -> bool:
        return not self._idle(more=False) or now_ms >= self._poll_due_ms

    def waiting_pdus(self, now_ms: int) -> list[int]:
        """The sizes of the PDUs that would carry all that waits (4.5). They may be a few bytes too large."""
        due = self._to_resend
        if now_ms >= self._poll_due_ms and self._idle(more=False):
            newest = next(reversed(self._unacknowledged))
            due = {newest: [(0, len(self._unacknowledged[newest].field.data))]}
        sizes = [
            _pdu_bytes(SEGMENT_HEADER_BYTES, len(self._unacknowledged[sn].field.cut(start, end).lengths), end - start)
            for sn, spans in due.items()
            for start, end in spans
        ]
        if self._queue:
            sizes.append(_pdu_bytes(HEADER_BYTES, len(self._queue_lengths), len(self._queue)))
            # A PDU ends early only after many SDUs or a long one. The next needs a header and an L field's byte.
            sizes += [HEADER_BYTES + 1] * (
                len(self._queue) // (LARGEST_LI + 1) + len(self._queue_lengths) // _MOST_SDUS
            )
        return sizes

    def write(self, sdus: Sdus) -> None:
        self._queue += sdus.data
        self._queue_lengths += sdus.lengths

    def sdus_fitting(self, room: int, sdu_bytes: int) -> int:
        """How many whole SDUs of this size a new PDU could take after those queued."""
        spare_bits = 8 * (room - HEADER_BYTES - len(self._queue)) - LI_BITS * (len(self._queue_lengths) - 1)
        return max(spare_bits // (8 * sdu_bytes + LI_BITS), 0)

    def new_pdu(self, room: int, now_ms: int, tag: Tag, more: bool) -> bytes | None:
        """Concatenate and segment queued SDUs."""
        if not self._queue or room <= HEADER_BYTES or self.stalled:
            return None
        field = self._dequeue(rlc.fit(self._queue_lengths[:_MOST_SDUS], min(room, MAX_PDU_BYTES) - HEADER_BYTES))
        sn, size = self._vt_s, len(field.data)
        self._unacknowledged[sn] = _Unacknowledged(field, [_Trip((0, size), sn, tag)])
        self._vt_s += 1
        self._pdu_without_poll += 1
        self._byte_without_poll += size
        return DataPdu(sn, self._poll(now_ms, more), field).pack()

    def retransmission(self, room: int, now_ms: int, tag: Tag, more: bool) -> bytes | None:
        """The oldest bytes that are due again, re-segmented if need be."""
        if now_ms >= self._poll_due_ms and self._idle(more):
            newest = next(reversed(self._unacknowledged))
            self._consider(newest, [(0, len(self._unacknowledged[newest].field.data))])
        if not self._to_resend:
            return None
        sn = min(self._to_resend)
        spans, pdu = self._to_resend[sn], self._unacknowledged[sn]
        (start, end), size = spans[0], len(pdu.field.data)
        field, so = pdu.field, None
        if end - start < size or rlc.fit(field.lengths, room - HEADER_BYTES) != field.lengths:
            if room <= SEGMENT_HEADER_BYTES:
                return None
            fitting = sum(rlc.fit(field.cut(start, end).lengths, room - SEGMENT_HEADER_BYTES))
            field, so = field.cut(start, start + fitting), start
        reached = start + len(field.data)
        spans[:1] = [(reached, end)] if reached < end else []
        if not spans:
            del self._to_resend[sn]
        pdu.trips.append(_Trip((start, reached), self._vt_s, tag))
        return DataPdu(sn, self._poll(now_ms, more), field, so, reached == size).pack()

    def receive_status(self, status: StatusPdu, now_ms: int) -> list[Tag]:
        """Act on a STATUS PDU, and return the tags of the transmissions that it is the first to report missing."""
        ack_sn = unwrap(status.ack_sn, self._vt_a)
        if ack_sn > self._vt_s:
            raise MalformedPdu(f"ACK_SN {status.ack_sn} acknowledges PDUs that were never sent")
        if ack_sn < self._vt_a:  # HARQ let a later report overtake this one
            return []
        lost = self._lost_spans(status)
        for sn in range(self._vt_a, ack_sn):
            if sn not in lost:
                self._unacknowledged.pop(sn, None)
                self._to_resend.pop(sn, None)
        self._vt_a = next(iter(self._unacknowledged), self._vt_s)
        missing = []
        for sn, spans in lost.items():
            self._consider(sn, spans)
            missing += self._blame(self._unacknowledged[sn], spans, ack_sn)
        if self._poll_sn < ack_sn or self._poll_sn in lost or not self._unacknowledged:
            self._poll_due_ms = inf
        self._keep_watch(now_ms)
        return missing

    def _idle(self, more: bool) -> bool:
        return not self._to_resend and (not (more or self._queue) or self.stalled)

    def _dequeue(self, lengths: tuple[int, ...]) -> DataField:
        size, last = sum(lengths), len(lengths) - 1
        rest = self._queue_lengths[last] - lengths[last]
        field = DataField(bytes(self._queue[:size]), lengths, self._queue_lacks_head, rest > 0)
        del self._queue[:size]
        self._queue_lengths[: last + 1] = [rest] if rest else []
        self._queue_lacks_head = rest > 0
        return field

    def _poll(self, now_ms: int, more: bool) -> bool:
        """Decide the P field of the PDU just assembled (5.2.2.1)."""
        config = self._config
        if (
            self._pdu_without_poll >= (config.poll_pdu or inf)
            or self._byte_without_poll >= (config.poll_byte or inf)
            or now_ms >= self._poll_due_ms
            or self.stalled
            or self._idle(more)
        ):
            self._pdu_without_poll = self._byte_without_poll = 0
            self._poll_sn = self._vt_s - 1
            self._poll_due_ms = now_ms + config.t_poll_retransmit_ms
            return True
        self._keep_watch(now_ms)
        return False

    def _keep_watch(self, now_ms: int) -> None:
        """Run t-PollRetransmit for PDUs that no poll has followed, in case the data that was promised never comes."""
        if self._poll_due_ms == inf and self._unacknowledged and self._idle(more=False):
            self._poll_due_ms = now_ms + self._config.t_poll_retransmit_ms

    def _lost_spans(self, status: StatusPdu) -> dict[int, list[_Span]]:
        lost: dict[int, list[_Span]] = {}
        for nack in status.nacks:
            sn = unwrap(nack.sn, self._vt_a)
            if sn in self._unacknowledged:
                size = len(self._unacknowledged[sn].field.data)
                first, last = nack.so or (0, size)
                if first >= size:
                    raise MalformedPdu(f"SOstart {first} is beyond the {size} bytes of SN {nack.sn}")
                lost.setdefault(sn, []).append((first, min(last + 1, size)))
        return lost

    def _consider(self, sn: int, spans: list[_Span]) -> None:
        """Consider bytes for retransmission (5.2.1)."""
        pending = self._to_resend.get(sn, [])
        self._to_resend[sn] = _union(pending + spans)
        if self._to_resend[sn] != pending:
            pdu = self._unacknowledged[sn]
            pdu.retx_count += 1
            self.failed |= pdu.retx_count >= self._config.max_retx

    @staticmethod
    def _blame(pdu: _Unacknowledged[Tag], lost: list[_Span], ack_sn: int) -> list[Tag]:
        """A report may have crossed a retransmission. It only tells of one if it covers a PDU that left no earlier."""
        tags, others = [], []
        for trip in pdu.trips:
            if trip.next_sn < ack_sn and any(start < trip.span[1] and trip.span[0] < end for start, end in lost):
                tags.append(trip.tag)
            else:
                others.append(trip)
        pdu.trips = others
        return tags
