"""The transmitting side of an AM RLC entity (36.322 5.1.3.1, 5.2.1). The kernel sends new data; this repairs losses."""

from dataclasses import dataclass
from typing import Generic

from sdrss._kernels import rlc
from sdrss.layer2.bearer import Tag
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte.config import RlcConfig
from sdrss.layer2.lte.mac import sdu_cost
from sdrss.layer2.lte.rlc_pdu import (
    HEADER_BYTES,
    LI_BITS,
    SEGMENT_HEADER_BYTES,
    SN_BITS,
    WINDOW,
    DataField,
    DataPdu,
    Nack,
    StatusPdu,
)
from sdrss.layer2.numbering import unwrap
from sdrss.layer2.spans import Span, union
from sdrss.layer2.trips import Trip, blame


@dataclass(slots=True)
class _Repair(Generic[Tag]):
    """What is kept of a PDU once it has been in doubt."""

    field: DataField
    trips: list[Trip[Tag]]  # those not yet reported missing
    retx_count: int = -1


class RlcTransmitter(rlc.Sender, Generic[Tag]):
    def __init__(self, config: RlcConfig) -> None:
        super().__init__(WINDOW, config.poll_pdu, config.poll_byte, config.t_poll_retransmit_ms)
        self._max_retx = config.max_retx
        self._repairs: dict[int, _Repair[Tag]] = {}
        self._to_resend: dict[int, list[Span]] = {}
        self.failed = False

    def buffered_bytes(self, now_ms: float) -> int:
        """4.5"""
        sizes = self.queued_pdus()
        for sn, spans in (self._to_resend or self._poll_carrier(now_ms, more=False)).items():
            for start, end in spans:
                indicators = len(self._repair(sn).field.cut(start, end).lengths) - 1
                sizes.append(SEGMENT_HEADER_BYTES - (-LI_BITS * indicators // 8) + end - start)
        return sum(map(sdu_cost, sizes))

    def retransmission(self, room: int, now_ms: float, tag: Tag, more: bool) -> bytes | None:
        """The oldest bytes that are due again, re-segmented if need be."""
        for sn, spans in self._poll_carrier(now_ms, more).items():
            self._consider(sn, spans)
        if not self._to_resend:
            return None
        sn = min(self._to_resend)
        spans, pdu = self._to_resend[sn], self._repairs[sn]
        (start, end), size = spans[0], len(pdu.field.data)
        field, so = pdu.field, None
        if end - start < size or rlc.fit(field.lengths, room - HEADER_BYTES) < size:
            if room <= SEGMENT_HEADER_BYTES:
                return None
            fitting = rlc.fit(field.cut(start, end).lengths, room - SEGMENT_HEADER_BYTES)
            field, so = field.cut(start, start + fitting), start
        reached = start + len(field.data)
        spans[:1] = [(reached, end)] if reached < end else []
        if not spans:
            del self._to_resend[sn]
        self.resending = bool(self._to_resend)
        pdu.trips.append(Trip((start, reached), self.tx_next, tag))
        return DataPdu(sn, self.poll(now_ms, more), field, so, reached == size).pack()

    def receive_status(self, status: StatusPdu, now_ms: float) -> list[Tag]:
        """Act on a STATUS PDU, and return the tags of the transmissions that it is the first to report missing."""
        ack_sn = self._unwrap(status.ack_sn)
        if ack_sn > self.tx_next:
            raise MalformedPdu(f"ACK_SN {status.ack_sn} acknowledges PDUs that were never sent")
        if ack_sn < self.tx_next_ack:  # HARQ let a later report overtake this one
            return []
        lost = self._lost_spans(status.nacks) if status.nacks else {}
        self.release(ack_sn, lost)
        missing = []
        if self._repairs:
            for sn in self._repairs.keys() - self.unacknowledged.keys():
                del self._repairs[sn]
                self._to_resend.pop(sn, None)
            self.resending = bool(self._to_resend)
            for sn, spans in lost.items():
                self._consider(sn, spans)
                missing += blame(self._repairs[sn].trips, spans, ack_sn)
        self.heard_status(ack_sn, lost, now_ms)
        return missing

    def _unwrap(self, sn: int) -> int:
        """The ACK_SN of a full window lies a whole window above VT(A)."""
        return unwrap(sn, self.tx_next_ack + 1, SN_BITS)

    def _repair(self, sn: int) -> _Repair[Tag]:
        if sn not in self._repairs:
            elements, lacks_head, lacks_tail, tag = self.unacknowledged[sn]
            field = DataField(elements.data, elements.lengths, lacks_head, lacks_tail)
            self._repairs[sn] = _Repair(field, [Trip((0, len(field.data)), sn, tag)])
        return self._repairs[sn]

    def _poll_carrier(self, now_ms: float, more: bool) -> dict[int, list[Span]]:
        """The newest PDU, if t-PollRetransmit has expired and there is nothing else to put the poll in (5.2.2.3)."""
        if now_ms < self.poll_due_ms or not self.idle(more):
            return {}
        newest = next(reversed(self.unacknowledged))
        return {newest: [(0, len(self._repair(newest).field.data))]}

    def _lost_spans(self, nacks: tuple[Nack, ...]) -> dict[int, list[Span]]:
        lost: dict[int, list[Span]] = {}
        for nack in nacks:
            sn = self._unwrap(nack.sn)
            if sn in self.unacknowledged:
                size = len(self._repair(sn).field.data)
                first, last = nack.so or (0, size)
                if first >= size:
                    raise MalformedPdu(f"SOstart {first} is beyond the {size} bytes of SN {nack.sn}")
                lost.setdefault(sn, []).append((first, min(last + 1, size)))
        return lost

    def _consider(self, sn: int, spans: list[Span]) -> None:
        """Consider bytes for retransmission (5.2.1)."""
        pending = self._to_resend.get(sn, [])
        self._to_resend[sn], self.resending = union(pending + spans), True
        if self._to_resend[sn] != pending:
            pdu = self._repairs[sn]
            pdu.retx_count += 1
            self.failed |= pdu.retx_count >= self._max_retx
