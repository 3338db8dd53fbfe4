"""Security protected NAS messages (4.4.3 and 9.1 of 24.301 and 24.501), with the AES algorithms."""

from abc import ABC, abstractmethod
from enum import IntEnum
from hmac import compare_digest
from typing import ClassVar, Self

from sdrss.layer2.ciphering import Direction, Eea2, Side, directions
from sdrss.layer2.integrity import eia2
from sdrss.signalling.security import keys
from sdrss.signalling.security.aka import Vector

ALGORITHMS = bytes([keys.ALGORITHM << 4 | keys.ALGORITHM])  # ciphering and integrity, as 24.301 9.9.3.23 selects them
NULL_CIPHERING = bytes([keys.ALGORITHM])

_MAC_BYTES = 4


class Header(IntEnum):
    """The security header type (9.3.1). The last two are only in EPS."""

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


class SecurityContext(ABC):
    """One end's copy of a native security context, from K_ASME or K_AMF."""

    BEARER: ClassVar[int]

    def __init__(self, root_key: bytes, ksi: int, side: Side) -> None:
        self.ksi = ksi
        self.algorithms = ALGORITHMS
        self._root_key = root_key
        self._keys = self._nas_keys()
        self._sending, self._receiving = directions(side)
        self._next_count = dict.fromkeys(Direction, 0)

    @classmethod
    @abstractmethod
    def agreed(cls, vector: Vector, plmn: str, imsi: str, abba: bytes, ksi: int, side: Side) -> Self:
        """The context that an authentication gives."""

    @staticmethod
    @abstractmethod
    def response(vector: Vector, plmn: str) -> bytes:
        """What AUTHENTICATION RESPONSE carries."""

    @staticmethod
    @abstractmethod
    def header_of(pdu: bytes) -> Header:
        """PLAIN also for what is no NAS message at all."""

    @staticmethod
    @abstractmethod
    def _prefix(header: Header) -> bytes:
        """What comes before the MAC."""

    @abstractmethod
    def _nas_keys(self) -> keys.NasKeys: ...

    @abstractmethod
    def as_key(self) -> bytes:
        """K_eNB or K_gNB, from the NAS COUNT of the latest uplink message."""

    @classmethod
    def readable(cls, pdu: bytes) -> bytes:
        """The plain message as far as it can be had without a key; empty if it is ciphered."""
        header = cls.header_of(pdu)
        if header in (Header.PLAIN, Header.SERVICE_REQUEST):
            return pdu
        return b"" if header.is_ciphered else pdu[len(cls._prefix(header)) + _MAC_BYTES + 1 :]

    def looks_ciphered(self) -> bool:
        """Whether Wireshark will take a run's ciphered messages for what they are."""
        return True

    def protect(self, plain: bytes, header: Header = Header.CIPHERED) -> bytes:
        count = self._take_count()
        body = bytes([count % 256]) + (self._cipher(plain, count, self._sending) if header.is_ciphered else plain)
        return self._prefix(header) + self._mac(body, count, self._sending) + body

    def verify(self, pdu: bytes) -> bytes | None:
        """The plain message, or None if the PDU is unprotected, forged or replayed."""
        header = self.header_of(pdu)
        rest = pdu[len(self._prefix(header)) :]
        mac, body = rest[:_MAC_BYTES], rest[_MAC_BYTES:]
        if header is Header.PLAIN or len(body) < 2 or (count := self._check(body, mac, body[0], 256)) is None:
            return None
        return self._cipher(body[1:], count, self._receiving) if header.is_ciphered else body[1:]

    @property
    def _latest_uplink_count(self) -> int:
        return self._next_count[Direction.UPLINK] - 1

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
        return eia2(self._keys.nas_int, count, self.BEARER, direction, body)

    def _cipher(self, message: bytes, count: int, direction: Direction) -> bytes:
        if self.algorithms == NULL_CIPHERING:
            return message
        return Eea2(self._keys.nas_enc, self.BEARER, direction).apply(message, count)
