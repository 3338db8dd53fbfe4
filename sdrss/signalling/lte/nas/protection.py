"""Security protected NAS messages (24.301 4.4.3, 9.1), with 128-EEA2 and 128-EIA2."""

from enum import IntEnum
from hmac import compare_digest

from sdrss.layer2.ciphering import Direction, Eea2, Side, directions
from sdrss.layer2.integrity import eia2
from sdrss.signalling.lte.nas.messages import EMM, ESM
from sdrss.signalling.security import keys

SELECTED_ALGORITHMS = bytes([keys.ALGORITHM << 4 | keys.ALGORITHM])  # 9.9.3.23
HEADER_BYTES = 6

_BEARER = 0  # 33.401 8.1.1
_SHORT_SEQUENCE = 32  # SERVICE REQUEST has five bits of the sequence number
_COUNTS_IN_A_RUN = 11
# A plain message starts with EMM's or test control's discriminator, or with a bearer identity and ESM's.
_FIRST_OCTETS = (EMM, 0x0F, *(bearer << 4 | ESM for bearer in range(16)))
_REVEALING = {one ^ other for one in _FIRST_OCTETS for other in _FIRST_OCTETS}


class Header(IntEnum):
    """The security header type (9.3.1)."""

    PLAIN = 0
    INTEGRITY = 1
    CIPHERED = 2
    INTEGRITY_NEW_CONTEXT = 3
    CIPHERED_NEW_CONTEXT = 4
    PARTLY_CIPHERED = 5
    SERVICE_REQUEST = 12

    @property
    def is_ciphered(self) -> bool:
        return self in (Header.CIPHERED, Header.CIPHERED_NEW_CONTEXT)


def header_of(pdu: bytes) -> Header:
    """PLAIN also for what is no NAS message at all."""
    first = pdu[0] if pdu else 0
    if first & 0xF != EMM:
        return Header.PLAIN
    if first >> 4 >= Header.SERVICE_REQUEST:
        return Header.SERVICE_REQUEST
    return Header(first >> 4) if first >> 4 <= Header.PARTLY_CIPHERED else Header.PLAIN


def readable(pdu: bytes) -> bytes:
    """The plain message as far as it can be had without a key; empty if it is ciphered."""
    header = header_of(pdu)
    if header in (Header.PLAIN, Header.SERVICE_REQUEST):
        return pdu
    return b"" if header.is_ciphered else pdu[HEADER_BYTES:]


class SecurityContext:
    """One end's copy of a native EPS security context."""

    def __init__(self, k_asme: bytes, ksi: int, side: Side) -> None:
        self.ksi = ksi
        self._k_asme = k_asme
        self._keys = keys.nas_keys(k_asme)
        self._sending, self._receiving = directions(side)
        self._next_count = dict.fromkeys(Direction, 0)

    def k_enb(self) -> bytes:
        """From the NAS COUNT of the latest uplink message (33.401 A.3)."""
        return keys.k_enb(self._k_asme, self._next_count[Direction.UPLINK] - 1)

    def looks_ciphered(self) -> bool:
        """Whether Wireshark will take a run's messages for what they are. It guesses by the first ciphered octet."""
        masks = (self._cipher(b"\0", count, each)[0] for count in range(_COUNTS_IN_A_RUN) for each in Direction)
        return _REVEALING.isdisjoint(masks)

    def protect(self, plain: bytes, header: Header = Header.CIPHERED) -> bytes:
        count = self._take_count()
        body = bytes([count % 256]) + (self._cipher(plain, count, self._sending) if header.is_ciphered else plain)
        return bytes([header << 4 | EMM]) + self._mac(body, count, self._sending) + body

    def service_request(self) -> bytes:
        """8.2.25."""
        count = self._take_count()
        body = bytes([Header.SERVICE_REQUEST << 4 | EMM, self.ksi << 5 | count % _SHORT_SEQUENCE])
        return body + self._mac(body, count, self._sending)[2:]

    def verify(self, pdu: bytes) -> bytes | None:
        """The plain message, or None if the PDU is unprotected, forged or replayed."""
        header = header_of(pdu)
        if header is Header.SERVICE_REQUEST:
            if len(pdu) < 4 or pdu[1] >> 5 != self.ksi:
                return None
            return None if self._check(pdu[:2], pdu[2:4], pdu[1], _SHORT_SEQUENCE) is None else pdu
        if header is Header.PLAIN or len(pdu) <= HEADER_BYTES:
            return None
        count = self._check(pdu[5:], pdu[1:5], pdu[5], 256)
        if count is None:
            return None
        return self._cipher(pdu[HEADER_BYTES:], count, self._receiving) if header.is_ciphered else pdu[HEADER_BYTES:]

    def _check(self, body: bytes, mac: bytes, sequence_number: int, modulus: int) -> int | None:
        """The NAS COUNT if the MAC is right. It is never estimated below the next one, so a replay fails."""
        expected = self._next_count[self._receiving]
        count = expected + (sequence_number - expected) % modulus
        if not compare_digest(self._mac(body, count, self._receiving)[-len(mac) :], mac):
            return None
        self._next_count[self._receiving] = count + 1
        return count

    def _take_count(self) -> int:
        self._next_count[self._sending] += 1
        return self._next_count[self._sending] - 1

    def _mac(self, body: bytes, count: int, direction: Direction) -> bytes:
        return eia2(self._keys.nas_int, count, _BEARER, direction, body)

    def _cipher(self, message: bytes, count: int, direction: Direction) -> bytes:
        return Eea2(self._keys.nas_enc, _BEARER, direction).apply(message, count)
