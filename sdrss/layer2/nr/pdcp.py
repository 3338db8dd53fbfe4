"""PDCP's receiving side, which puts in order what NR's RLC delivers as it comes (38.323 5.2.2).

RLC AM loses nothing, so t-Reordering is infinite: a missing SDU is awaited for ever.
"""

from sdrss._kernels.pdcp import runs
from sdrss.layer2.ciphering import Eea2
from sdrss.layer2.numbering import unwrap
from sdrss.layer2.sdus import Sdus
from sdrss.layer2.spans import ENDLESS, Span, remove

MAX_SDU_BYTES = 9000  # 4.3.1


class PdcpReceiver:
    """With no cipher it serves an SRB, and delivers whole PDUs for an `srb.SrbPdcp` to open."""

    def __init__(self, cipher: Eea2 | None, sn_bits: int) -> None:
        self.malformed = 0
        self._cipher, self._sn_bits = cipher, sn_bits
        self._awaited: list[Span] = [(0, ENDLESS)]  # COUNTs: the first begins at RX_DELIV, and the last at RX_NEXT
        self._stored: dict[int, Sdus] = {}  # by their first COUNT
        self._rx_deliv = 0

    def receive(self, pdus: Sdus) -> Sdus:
        """The SDUs that are now in sequence. Control PDUs are passed over."""
        found, malformed = runs(pdus, self._sn_bits, self._cipher is not None)
        self.malformed += malformed
        delivered = []
        for sn, run in found:
            count = unwrap(sn, self._rx_deliv, self._sn_bits)
            for start, end in remove(self._awaited, count, count + len(run)):
                new = run if end - start == len(run) else run[start - count : end - count]
                self._stored[start] = self._cipher.unseal(new, start, self._sn_bits) if self._cipher else new
            while sdus := self._stored.pop(self._rx_deliv, None):
                delivered.append(sdus)
                self._rx_deliv += len(sdus)
        return Sdus.join(delivered)
