"""PDCP's receiving side, which puts in order what NR's RLC delivers as it comes (38.323 5.2.2)."""

from math import inf

from sdrss._kernels.pdcp import runs
from sdrss.layer2.ciphering import Eea2
from sdrss.layer2.pdcp import unwrap
from sdrss.layer2.sdus import Sdus
from sdrss.layer2.spans import ENDLESS, Span, remove

MAX_SDU_BYTES = 9000  # 4.3.1


class PdcpReceiver:
    """With no cipher it serves an SRB, and delivers whole PDUs for an `srb.SrbPdcp` to open."""

    def __init__(self, cipher: Eea2 | None, sn_bits: int, t_reordering_ms: int | None = None) -> None:
        self.malformed = 0
        self._cipher, self._sn_bits = cipher, sn_bits
        self._t_reordering_ms = inf if t_reordering_ms is None else t_reordering_ms
        self._awaited: list[Span] = [(0, ENDLESS)]  # COUNTs: the first begins at RX_DELIV, and the last at RX_NEXT
        self._stored: dict[int, Sdus] = {}  # by their first COUNT
        self._rx_deliv = self._rx_reord = 0
        self._expiry_ms = inf

    def receive(self, pdus: Sdus, now_ms: float) -> Sdus:
        """The SDUs that are now in sequence, or that t-Reordering has let go. Control PDUs are passed over."""
        delivered = self._expire(now_ms)
        found, malformed = runs(pdus, self._sn_bits, self._cipher is not None)
        self.malformed += malformed
        for sn, run in found:
            count = unwrap(sn, self._rx_deliv, self._sn_bits)
            rx_next = max(self._awaited[-1][0], count + 1)  # as it is after the run's first PDU
            for start, end in remove(self._awaited, count, count + len(run)):
                new = run if end - start == len(run) else run[start - count : end - count]
                self._stored[start] = self._cipher.unseal(new, start, self._sn_bits) if self._cipher else new
            delivered += self._in_sequence()
            self._watch(now_ms, rx_next)
        return Sdus.join(delivered + self._expire(now_ms))

    def _in_sequence(self) -> list[Sdus]:
        delivered = []
        while sdus := self._stored.pop(self._rx_deliv, None):
            delivered.append(sdus)
            self._rx_deliv += len(sdus)
        return delivered

    def _watch(self, now_ms: float, rx_next: int) -> None:
        if self._rx_deliv >= self._rx_reord:
            self._expiry_ms = inf
            if self._stored:
                self._expiry_ms, self._rx_reord = now_ms + self._t_reordering_ms, rx_next

    def _expire(self, now_ms: float) -> list[Sdus]:
        """5.2.2.2"""
        delivered = []
        while self._expiry_ms <= now_ms:
            for _, end in remove(self._awaited, 0, self._rx_reord):
                self._rx_deliv = end
                delivered += self._in_sequence()
            self._watch(self._expiry_ms, self._awaited[-1][0])
        return delivered
