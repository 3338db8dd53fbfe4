"""The 5G NAS security context (24.501 4.4, 33.501), and the NAS message container of an initial message."""

from typing import Self

from sdrss.layer2.ciphering import Direction, Side
from sdrss.signalling.nas.protection import Header, SecurityContext
from sdrss.signalling.nr.nas.messages import MM
from sdrss.signalling.security import keys
from sdrss.signalling.security.aka import Vector


class FiveGsContext(SecurityContext):
    BEARER = 1  # the NAS connection identifier of 3GPP access (33.501 6.4.2)

    @classmethod
    def agreed(cls, vector: Vector, plmn: str, imsi: str, abba: bytes, ksi: int, side: Side) -> Self:
        return cls(keys.k_amf(vector.ck, vector.ik, plmn, vector.sqn_xor_ak, imsi, abba), ksi, side)

    @staticmethod
    def response(vector: Vector, plmn: str) -> bytes:
        return keys.res_star(vector.ck, vector.ik, plmn, vector.rand, vector.res)

    @staticmethod
    def header_of(pdu: bytes) -> Header:
        is_protected = len(pdu) >= 2 and pdu[0] == MM and pdu[1] & 0xF <= Header.CIPHERED_NEW_CONTEXT
        return Header(pdu[1] & 0xF) if is_protected else Header.PLAIN

    @staticmethod
    def _prefix(header: Header) -> bytes:
        return bytes([MM, header])

    def _nas_keys(self) -> keys.NasKeys:
        return keys.nr_nas_keys(self._root_key)

    def as_key(self) -> bytes:
        return keys.k_gnb(self._root_key, self._latest_uplink_count)

    def seal_container(self, message: bytes) -> bytes:
        """For the initial message that the UE protects next, whose NAS COUNT it shares (4.4.6)."""
        return self._cipher(message, self._latest_uplink_count + 1, Direction.UPLINK)

    def open_container(self, container: bytes) -> bytes:
        """That of the initial message that the network has just verified."""
        return self._cipher(container, self._latest_uplink_count, Direction.UPLINK)
