"""When the receiving side of RLC AM reports, which LTE and NR decide alike (36.322 5.2.3, 38.322 5.3.4)."""

from abc import ABC, abstractmethod
from math import inf


class StatusReporter(ABC):
    """The gap timer is LTE's t-Reordering and NR's t-Reassembly. SNs do not wrap here."""

    def __init__(self, gap_timer_ms: int, t_status_prohibit_ms: int) -> None:
        self.malformed = 0
        self.triggered = False
        self.gap_timer_ends_ms = inf
        self._gap_timer_ms, self._t_status_prohibit_ms = gap_timer_ms, t_status_prohibit_ms
        self._allowed_ms = -inf
        self._polls: set[int] = set()  # the SNs of those that wait for HARQ reordering

    def status_due(self, now_ms: float) -> bool:
        self._run_gap_timer(now_ms)
        return self.triggered and now_ms >= self._allowed_ms

    def status_bytes(self, now_ms: float) -> int:
        """The size of the whole STATUS PDU that is due, or 0."""
        return len(self._report(inf) or b"") if self.status_due(now_ms) else 0

    def status(self, room: int, now_ms: float) -> bytes | None:
        """A STATUS PDU of at most `room` bytes, if one is due."""
        if not self.status_due(now_ms) or not (pdu := self._report(room)):
            return None
        self.triggered = False
        self._allowed_ms = now_ms + self._t_status_prohibit_ms
        return pdu

    def _release_polls(self, below_sn: int) -> None:
        if self._polls and min(self._polls) < below_sn:
            self.triggered = True
            self._polls = {poll for poll in self._polls if poll >= below_sn}

    def _run_gap_timer(self, now_ms: float) -> None:
        """Act on each expiry up to now."""
        while (expiry_ms := self.gap_timer_ends_ms) <= now_ms:
            self.gap_timer_ends_ms, self.triggered = inf, True
            self._on_expiry(expiry_ms)

    @abstractmethod
    def _on_expiry(self, expiry_ms: float) -> None: ...

    @abstractmethod
    def _report(self, room: float) -> bytes | None:
        """As much of a STATUS PDU as fits."""
