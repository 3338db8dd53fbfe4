"""PDCP for a DRB on RLC AM, with a 12-bit SN (36.323 5.1). COUNT, the HFN above the SN, is kept as one number."""

from sdrss._kernels import pdcp
from sdrss.layer2.ciphering import Eea2
from sdrss.layer2.sdus import Sdus

HEADER_BYTES = 2
MAX_SDU_BYTES = 8188  # 4.3.1


class PdcpTransmitter:
    def __init__(self, cipher: Eea2) -> None:
        self._cipher = cipher
        self._next_count = 0

    def send(self, sdus: Sdus) -> Sdus:
        """Number and cipher SDUs (5.1.1)."""
        if sdus.lengths and not 0 < min(sdus.lengths) <= max(sdus.lengths) <= MAX_SDU_BYTES:
            raise ValueError(f"a PDCP SDU has 1 to {MAX_SDU_BYTES} bytes")
        counts = range(self._next_count, self._next_count + len(sdus.lengths))
        ciphered = self._cipher.apply(sdus, counts)
        self._next_count = counts.stop
        return Sdus(*pdcp.add_headers(ciphered.data, ciphered.lengths, counts.start))


class PdcpReceiver:
    def __init__(self, cipher: Eea2) -> None:
        self._cipher = cipher
        self._next_count = 0
        self.malformed = 0

    def receive(self, pdus: Sdus) -> Sdus:
        """Decipher what RLC delivers in sequence, and drop PDUs from behind the window (5.1.2.1.2)."""
        data, lengths, counts, malformed = pdcp.strip_headers(pdus.data, pdus.lengths, self._next_count)
        self.malformed += malformed
        if counts:
            self._next_count = counts[-1] + 1
        return self._cipher.apply(Sdus(data, lengths), counts)
