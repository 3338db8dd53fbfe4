"""The receiving side of an AM RLC entity (36.322 5.1.3.2, 5.2.3)."""

from collections.abc import Iterator
from math import inf

from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte import srb
from sdrss.layer2.lte.config import RlcConfig
from sdrss.layer2.lte.rlc_pdu import (
    NACK_BITS,
    SN_MODULUS,
    SO_END_OF_PDU,
    SO_PAIR_BITS,
    STATUS_BITS,
    WINDOW,
    DataField,
    DataPdu,
    Nack,
    StatusPdu,
)
from sdrss.layer2.sdus import Sdus
from sdrss.layer2.status import StatusReporter

_MAX_SDU_BYTES = srb.MAX_PDU_BYTES  # with its MAC-I, it is longer than that of a DRB


class _Arrivals:
    """What has come of one AMD PDU."""

    __slots__ = ("delivered", "gaps", "pieces", "reach", "size")

    def __init__(self) -> None:
        self.pieces: dict[int, DataField] = {}  # by offset; they do not overlap
        self.gaps: list[tuple[int, float]] = [(0, inf)]  # from the first byte up to the second
        self.size = inf  # until the last byte has come
        self.reach = 0
        self.delivered = 0

    def add(self, pdu: DataPdu) -> bool:
        """Keep the bytes that are new, and say whether there were any."""
        field, start = pdu.field, pdu.so or 0
        end = start + len(field.data)
        if end > self.size or (pdu.last and end < self.reach):
            raise MalformedPdu(f"the segments of SN {pdu.sn} disagree about its size")
        self.reach = max(self.reach, end)
        if pdu.last:
            self.size = end
        gaps: list[tuple[int, float]] = []
        for low, high in self.gaps:
            first, stop = max(low, start), int(min(high, end))
            if first < stop:
                self.pieces[first] = field if stop - first == end - start else field.cut(first - start, stop - start)
                gaps += (low, first), (stop, high)
            else:
                gaps.append((low, high))
        before, self.gaps = self.gaps, [(low, high) for low, high in gaps if low < min(high, self.size)]
        return self.gaps != before


class RlcReceiver(StatusReporter):
    def __init__(self, config: RlcConfig) -> None:
        super().__init__(config.t_reordering_ms, config.t_status_prohibit_ms)
        self._buffer: dict[int, _Arrivals] = {}
        self._vr_r = self._vr_x = self._vr_ms = self._vr_h = 0
        self._sdu_head = b""

    def receive(self, pdu: DataPdu, now_ms: float) -> list[Sdus]:
        """The SDUs that this PDU completes, in sequence."""
        self._run_gap_timer(now_ms)
        sn = self._vr_r + (pdu.sn - self._vr_r) % SN_MODULUS
        if sn == self._vr_h == self._vr_r and pdu.so is None:  # the usual case: whole, and nothing is missing
            self._vr_r = self._vr_ms = self._vr_h = sn + 1
            self.triggered |= pdu.poll
            return [self._reassemble(pdu.field)]
        if sn >= self._vr_r + WINDOW or not self._buffer.setdefault(sn, _Arrivals()).add(pdu):
            self.triggered |= pdu.poll
            return []
        if pdu.poll:
            self._polls.add(sn)
        self._vr_h = max(self._vr_h, sn + 1)
        self._raise_vr_ms(self._vr_ms)
        sdus = [self._reassemble(field) for field in self._in_sequence()]
        if self._vr_x <= self._vr_r:
            self.gap_timer_ends_ms = inf
        if self.gap_timer_ends_ms == inf and self._vr_h > self._vr_r:
            self._start_reordering(now_ms)
        return sdus

    def _report(self, room: float) -> bytes | None:
        bits_left = 8 * room - STATUS_BITS
        if bits_left < 0:
            return None
        ack_sn = self._vr_ms
        nacks: list[Nack] = []
        for nack in self._nacks():
            bits_left -= NACK_BITS + (SO_PAIR_BITS if nack.so else 0)
            if bits_left >= 0:
                nacks.append(nack)
            elif not nacks or nacks[-1].sn != nack.sn:
                ack_sn = nack.sn
                break
        return StatusPdu(ack_sn, tuple(nacks)).pack()

    def _nacks(self) -> Iterator[Nack]:
        for sn in range(self._vr_r, self._vr_ms):
            if sn not in self._buffer:
                yield Nack(sn)
            else:
                for low, high in self._buffer[sn].gaps:
                    yield Nack(sn, (low, int(min(high - 1, SO_END_OF_PDU))))

    def _raise_vr_ms(self, sn: int) -> None:
        """Move VR(MS) to the first incomplete PDU from `sn` on, which releases the polls below it."""
        while sn in self._buffer and not self._buffer[sn].gaps:
            sn += 1
        self._vr_ms = sn
        self._release_polls(sn)

    def _start_reordering(self, now_ms: float) -> None:
        self.gap_timer_ends_ms = now_ms + self._gap_timer_ms
        self._vr_x = self._vr_h

    def _on_expiry(self, expiry_ms: float) -> None:
        """5.1.3.2.4"""
        self._raise_vr_ms(max(self._vr_x, self._vr_ms))
        if self._vr_h > self._vr_ms:
            self._start_reordering(expiry_ms)

    def _in_sequence(self) -> Iterator[DataField]:
        """Take out whatever follows the last byte delivered, moving VR(R) on."""
        while arrivals := self._buffer.get(self._vr_r):
            while field := arrivals.pieces.pop(arrivals.delivered, None):
                arrivals.delivered += len(field.data)
                yield field
            if arrivals.gaps:
                return
            del self._buffer[self._vr_r]
            self._vr_r += 1

    def _reassemble(self, field: DataField) -> Sdus:
        data, lengths, lacks_head, lacks_tail = field
        head, self._sdu_head = self._sdu_head, b""
        if lacks_head and 0 < len(head) <= _MAX_SDU_BYTES - lengths[0]:
            data, lengths = head + data, (len(head) + lengths[0], *lengths[1:])
        elif lacks_head:  # the rest of an SDU that never began, or that never ends
            self.malformed += 1
            data, lengths = data[lengths[0] :], lengths[1:]
        elif head:
            self.malformed += 1
        if lacks_tail and lengths:
            data, self._sdu_head, lengths = data[: -lengths[-1]], data[-lengths[-1] :], lengths[:-1]
        return Sdus(data, lengths)
