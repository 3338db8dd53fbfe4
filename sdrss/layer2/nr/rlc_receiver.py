"""The receiving side of an AM RLC entity (38.322 5.2.3.2, 5.3.4). It delivers each SDU as soon as it is whole."""

from collections.abc import Iterator
from math import inf

from sdrss.layer2.nr.config import RlcConfig
from sdrss.layer2.nr.rlc_pdu import MAX_NACK_RANGE, STATUS_HEADER_BYTES, STRIDE, Run, StatusPdu, nack_bytes, sn_after
from sdrss.layer2.numbering import unwrap
from sdrss.layer2.sdus import Sdus
from sdrss.layer2.spans import ENDLESS, Span, remove, within
from sdrss.layer2.status import StatusReporter

_MAX_STATUS_BYTES = 0xFFFF  # what MAC's L field can hold


class RlcReceiver(StatusReporter):
    def __init__(self, config: RlcConfig) -> None:
        super().__init__(config.t_reassembly_ms, config.t_status_prohibit_ms)
        self._sn_bits, self._window = config.sn_bits, 1 << config.sn_bits - 1
        self._gaps: list[Span] = [(0, ENDLESS)]  # the first begins in RX_Next, and the last follows the highest byte
        self._segments: dict[int, dict[int, bytes]] = {}  # by SN and offset
        self._rx_next_status_trigger = self._rx_highest_status = 0

    def receive(self, run: Run, polls: list[int], now_ms: float) -> list[Sdus]:
        """The SDUs that a run completes. It starts at the SN that was sent, and `polls` index its elements."""
        self._run_gap_timer(now_ms)
        rx_next, (first_sn, so) = self._gaps[0][0] // STRIDE, divmod(run.start, STRIDE)
        first_sn = unwrap(first_sn, rx_next, self._sn_bits)
        shift = first_sn * STRIDE + so - run.start
        run = Run(run.start + shift, run.end + shift, run.elements)
        rx_next_highest = max(sn_after(self._gaps[-1][0]), first_sn + 1)  # as it is after the run's first PDU
        new = remove(self._gaps, run.start, min(run.end, (rx_next + self._window) * STRIDE))
        for sn in (first_sn + index for index in polls):
            if within(new, sn * STRIDE, (sn + 1) * STRIDE):
                self._polls.add(sn)
            else:
                self.triggered = True
        if not new:
            return []
        self._raise_highest_status(self._rx_highest_status)
        rx_next = self._gaps[0][0] // STRIDE
        if not self._lacks_any(rx_next, self._rx_next_status_trigger):
            self.gap_timer_ends_ms = inf
        if self.gap_timer_ends_ms == inf and self._lacks_any(rx_next, sn_after(self._gaps[-1][0])):
            self.gap_timer_ends_ms, self._rx_next_status_trigger = now_ms + self._gap_timer_ms, rx_next_highest
        return self._sort(run, new)

    def _on_expiry(self, expiry_ms: float) -> None:
        """5.2.3.2.4"""
        self._raise_highest_status(max(self._rx_next_status_trigger, self._rx_highest_status))
        if self._lacks_any(self._rx_highest_status, rx_next_highest := sn_after(self._gaps[-1][0])):
            self.gap_timer_ends_ms, self._rx_next_status_trigger = expiry_ms + self._gap_timer_ms, rx_next_highest

    def _report(self, room: float) -> bytes | None:
        left = min(room - (room > 0xFF), _MAX_STATUS_BYTES) - STATUS_HEADER_BYTES  # a long PDU has a long subheader
        if left < 0:
            return None
        ack_sn = self._rx_highest_status
        nacks: list[Span] = []
        for start, end in self._nacks():
            left -= nack_bytes(start, end, self._sn_bits)
            if left < 0:
                ack_sn = self._first_incomplete(sn_after(nacks[-1][1]) if nacks else 0)
                break
            nacks.append((start, end))
        return StatusPdu(ack_sn, tuple(nacks)).pack(self._sn_bits)

    def _nacks(self) -> Iterator[Span]:
        for start, end in within(self._gaps, 0, self._rx_highest_status * STRIDE):
            while start < end:
                stop = min(end, (start // STRIDE + MAX_NACK_RANGE) * STRIDE)
                yield start, stop
                start = stop

    def _first_incomplete(self, sn: int) -> int:
        return within(self._gaps, sn * STRIDE, ENDLESS)[0][0] // STRIDE

    def _raise_highest_status(self, sn: int) -> None:
        self._rx_highest_status = self._first_incomplete(sn)
        self._release_polls(self._rx_highest_status)

    def _lacks_any(self, incomplete_sn: int, stop_sn: int) -> bool:
        """Whether a byte is missing from an SDU on, up to `stop_sn`. The tail of the last may not have been sent."""
        if stop_sn != incomplete_sn + 1:
            return stop_sn > incomplete_sn
        return within(self._gaps, incomplete_sn * STRIDE, stop_sn * STRIDE)[0][1] < stop_sn * STRIDE

    def _sort(self, run: Run, new: list[Span]) -> list[Sdus]:
        """Keep the new parts of a run that are segments, and return the SDUs that are now whole, in order."""
        found: dict[int, Sdus] = {}
        segmented = set()
        for start, end in new:
            first = min(sn_after(start) * STRIDE, end)
            stop = max(end - end % STRIDE, first)
            if first < stop:
                found[first // STRIDE] = run.cut(first, stop).elements
            for low, high in (start, first), (stop, end):
                if low < high:
                    segmented.add(sn := low // STRIDE)
                    self._segments.setdefault(sn, {})[low % STRIDE] = run.cut(low, high).elements.data
        for sn in segmented:
            if not within(self._gaps, sn * STRIDE, (sn + 1) * STRIDE):
                found[sn] = self._reassemble(self._segments.pop(sn))
        return [found[sn] for sn in sorted(found)]

    def _reassemble(self, segments: dict[int, bytes]) -> Sdus:
        sdu = b""
        for so, data in sorted(segments.items()):
            if so != len(sdu):  # the segments disagree about where it ends
                self.malformed += 1
                return Sdus()
            sdu += data
        return Sdus.of([sdu])
