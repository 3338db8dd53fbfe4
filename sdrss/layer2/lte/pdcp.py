"""PDCP for a DRB on RLC AM, with a 12-bit SN (36.323 5.1)."""

from sdrss._kernels.pdcp import runs
from sdrss.layer2 import pdcp
from sdrss.layer2.ciphering import Eea2
from sdrss.layer2.numbering import unwrap
from sdrss.layer2.sdus import Sdus

_SN_BITS = 12
MAX_SDU_BYTES = 8188  # 4.3.1


class PdcpTransmitter(pdcp.PdcpTransmitter):
    def __init__(self, cipher: Eea2) -> None:
        super().__init__(cipher, _SN_BITS, MAX_SDU_BYTES)


class PdcpReceiver:
    def __init__(self, cipher: Eea2) -> None:
        self._cipher = cipher
        self._next_count = 0  # RX_HFN and Next_PDCP_RX_SN
        self.malformed = 0

    def receive(self, pdus: Sdus) -> Sdus:
        """Decipher what RLC delivers in sequence, and drop PDUs from behind the window (5.1.2.1.2)."""
        found, malformed = runs(pdus, _SN_BITS, True)
        self.malformed += malformed
        delivered = []
        for sn, run in found:
            count = unwrap(sn, self._next_count, _SN_BITS)
            if count < self._next_count:
                count, run = self._next_count, run[self._next_count - count :]
            delivered.append(self._cipher.unseal(run, count, _SN_BITS))
            self._next_count = count + len(run)
        return Sdus.join(delivered)
