"""PDCP's transmitting side (36.323 5.1.1, 38.323 5.2.1). COUNT, the HFN above the SN, is kept as one number."""

from sdrss.layer2.ciphering import Eea2
from sdrss.layer2.sdus import Sdus


class PdcpTransmitter:
    """For a DRB: it numbers and ciphers SDUs."""

    def __init__(self, cipher: Eea2, sn_bits: int, max_sdu_bytes: int) -> None:
        self.header_bytes = 1 + sn_bits // 8
        self._cipher, self._sn_bits, self._max_sdu_bytes = cipher, sn_bits, max_sdu_bytes
        self._next_count = 0

    def send(self, sdus: Sdus) -> Sdus:
        pdus = self._cipher.seal(sdus, self._next_count, self._sn_bits, self._max_sdu_bytes)
        self._next_count += len(sdus)
        return pdus


class Transparent:
    """Stands in for PDCP on an SRB, whose PDCP is the caller's because RRC changes it from one PDU to the next."""

    header_bytes = malformed = 0

    def __init__(self, max_pdu_bytes: int) -> None:
        self._max_pdu_bytes = max_pdu_bytes

    def send(self, pdus: Sdus) -> Sdus:
        if pdus.lengths and not 0 < min(pdus.lengths) <= max(pdus.lengths) <= self._max_pdu_bytes:
            raise ValueError(f"a PDCP PDU on an SRB has 1 to {self._max_pdu_bytes} bytes")
        return pdus

    def receive(self, pdus: Sdus) -> Sdus:
        return pdus
