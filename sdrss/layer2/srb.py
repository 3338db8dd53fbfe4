"""PDCP for a signalling radio bearer (36.323 5.1.2.2, 5.6, 5.7, 6.2.2; 38.323 5.8, 5.9, 6.2.2.1)."""

from dataclasses import dataclass
from hmac import compare_digest

from sdrss.layer2.ciphering import Direction, Eea2, Side, directions
from sdrss.layer2.integrity import MAC_BYTES, eia2


@dataclass(slots=True, repr=False)
class Protection:
    """The security of one direction. Setting a key turns its function on, from the next PDU."""

    _bearer: int
    _direction: Direction
    integrity_key: bytes | None = None  # K_RRCint, for EIA2
    cipher_key: bytes | None = None  # K_RRCenc, for EEA2

    def mac_i(self, count: int, header_and_data: bytes) -> bytes:
        if self.integrity_key is None:
            return bytes(MAC_BYTES)
        return eia2(self.integrity_key, count, self._bearer, self._direction, header_and_data)

    def cipher(self, count: int, octets: bytes) -> bytes:
        if self.cipher_key is None:
            return octets
        return Eea2(self.cipher_key, self._bearer, self._direction).apply(octets, count)


class SrbPdcp:
    """It expects PDUs in sequence, as the link delivers them."""

    def __init__(self, srb_id: int, side: Side, sn_bits: int, max_sdu_bytes: int) -> None:
        if srb_id not in (1, 2):
            raise ValueError(f"PDCP serves SRB1 and SRB2, not SRB{srb_id}")
        self.sending, self.receiving = (Protection(srb_id - 1, direction) for direction in directions(side))
        self._modulus, self._header_bytes, self._max_sdu_bytes = 1 << sn_bits, 1 + sn_bits // 8, max_sdu_bytes
        self._tx_count = self._rx_count = 0
        self._last: tuple[int, bytes, bytes] | None = None

    def protect(self, integrity_key: bytes, cipher_key: bytes) -> None:
        """Turns everything on, as for an SRB that is added after the security mode procedure."""
        for direction in (self.sending, self.receiving):
            direction.integrity_key, direction.cipher_key = integrity_key, cipher_key

    def send(self, rrc_pdu: bytes) -> bytes:
        if not 0 < len(rrc_pdu) <= self._max_sdu_bytes:
            raise ValueError(f"a PDCP SDU has 1 to {self._max_sdu_bytes} bytes, not {len(rrc_pdu)}")
        count = self._tx_count
        header = (count % self._modulus).to_bytes(self._header_bytes)
        pdu = header + self.sending.cipher(count, rrc_pdu + self.sending.mac_i(count, header + rrc_pdu))
        self._tx_count += 1
        return pdu

    def receive(self, pdcp_pdu: bytes) -> bytes | None:
        """The RRC message, or None if the PDU is too short or fails the integrity check."""
        self._last = None
        if len(pdcp_pdu) <= self._header_bytes + MAC_BYTES:
            return None
        header, body = pdcp_pdu[: self._header_bytes], pdcp_pdu[self._header_bytes :]
        count = self._rx_count + (int.from_bytes(header) - self._rx_count) % self._modulus
        plain = self.receiving.cipher(count, body)
        rrc_pdu = plain[:-MAC_BYTES]
        self._last = count, header + rrc_pdu, plain[-MAC_BYTES:]
        if self.receiving.integrity_key is not None and not self.verify_last():
            return None
        self._rx_count = count + 1
        return rrc_pdu

    def verify_last(self) -> bool:
        """Check the PDU last received with the integrity key that is set now.

        The messages of the security mode procedure must be decoded before it is known that they are protected.
        """
        if self._last is None or self.receiving.integrity_key is None:
            raise ValueError("verifying takes a received PDU and an integrity key")
        count, header_and_data, mac_i = self._last
        return compare_digest(mac_i, self.receiving.mac_i(count, header_and_data))
