"""The EPS security context (24.301 4.4, 33.401), and the short protection of SERVICE REQUEST."""

from typing import Self

from sdrss.layer2.ciphering import Direction, Side
from sdrss.signalling.lte.nas.messages import EMM, ESM
from sdrss.signalling.nas.elements import plmn_identity
from sdrss.signalling.nas.messages import TEST_CONTROL
from sdrss.signalling.nas.protection import Header, SecurityContext
from sdrss.signalling.security import keys
from sdrss.signalling.security.aka import Vector

_SHORT_SEQUENCE = 32  # SERVICE REQUEST has five bits of the sequence number
_COUNTS_IN_A_RUN = 11
# A plain message starts with EMM's or test control's discriminator, or with a bearer identity and ESM's.
_FIRST_OCTETS = (EMM, TEST_CONTROL, *(bearer << 4 | ESM for bearer in range(16)))
_REVEALING = {one ^ other for one in _FIRST_OCTETS for other in _FIRST_OCTETS}


class EpsContext(SecurityContext):
    BEARER = 0  # 33.401 8.1.1

    @classmethod
    def agreed(cls, vector: Vector, plmn: str, imsi: str, abba: bytes, ksi: int, side: Side) -> Self:
        return cls(keys.k_asme(vector.ck, vector.ik, plmn_identity(plmn), vector.sqn_xor_ak), ksi, side)

    @staticmethod
    def response(vector: Vector, plmn: str) -> bytes:
        return vector.res

    @staticmethod
    def header_of(pdu: bytes) -> Header:
        first = pdu[0] if pdu else 0
        if first & 0xF != EMM:
            return Header.PLAIN
        if first >> 4 >= Header.SERVICE_REQUEST:
            return Header.SERVICE_REQUEST
        return Header(first >> 4) if first >> 4 <= Header.PARTLY_CIPHERED else Header.PLAIN

    @staticmethod
    def _prefix(header: Header) -> bytes:
        return bytes([header << 4 | EMM])

    def _nas_keys(self) -> keys.NasKeys:
        return keys.nas_keys(self._root_key)

    def as_key(self) -> bytes:
        return keys.k_enb(self._root_key, self._latest_uplink_count)

    def looks_ciphered(self) -> bool:
        """Wireshark guesses by the first ciphered octet."""
        masks = (self._cipher(b"\0", count, each)[0] for count in range(_COUNTS_IN_A_RUN) for each in Direction)
        return _REVEALING.isdisjoint(masks)

    def service_request(self) -> bytes:
        """8.2.25."""
        count = self._take_count()
        body = bytes([Header.SERVICE_REQUEST << 4 | EMM, self.ksi << 5 | count % _SHORT_SEQUENCE])
        return body + self._mac(body, count, self._sending)[2:]

    def verify(self, pdu: bytes) -> bytes | None:
        if self.header_of(pdu) is not Header.SERVICE_REQUEST:
            return super().verify(pdu)
        if len(pdu) < 4 or pdu[1] >> 5 != self.ksi:
            return None
        return None if self._check(pdu[:2], pdu[2:4], pdu[1], _SHORT_SEQUENCE) is None else pdu
