"""The UE's side of authentication, security mode control and message protection (4.4, 5.4 of 24.301 and 24.501)."""

from collections.abc import Callable

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.nas.elements import NO_KEY, MmCause
from sdrss.signalling.nas.messages import Common, Message, MessageType, Values
from sdrss.signalling.nas.protection import ALGORITHMS, NULL_CIPHERING, Header, SecurityContext
from sdrss.signalling.nas.system import System
from sdrss.signalling.security.aka import SEPARATION_BIT, Card, Refusal

CAPABILITY = b"\xa0\x20"  # null and AES ciphering; AES integrity (24.301 9.9.3.34, 24.501 9.11.3.54)

_BEFORE_SECURITY = {Common.IDENTITY_REQUEST, Common.AUTHENTICATION_REQUEST, Common.AUTHENTICATION_REJECT}


class Security:
    """`unprotected` are the system's further messages that count without protection (4.4.4.2)."""

    def __init__(self, system: System, card: Card, unprotected: set[MessageType]) -> None:
        self.current: SecurityContext | None = None
        self.as_key: bytes | None = None
        self._system, self._codec = system, system.codec
        self._card = card
        self._unprotected = _BEFORE_SECURITY | unprotected
        self._partial: SecurityContext | None = None  # from authentication, until it is taken into use
        self._last_answer = b"", b""  # RAND, and the response to it
        self.established = False  # the secure exchange of messages

    @property
    def ksi(self) -> int:
        return self.current.ksi if self.current else NO_KEY

    def forget(self) -> None:
        self.current = self._partial = None

    def end_connection(self) -> None:
        self.established = False
        self._last_answer = b"", b""
        self._partial = self.as_key = None

    def protect(self, plain: bytes, *, cipher: bool = True) -> bytes:
        if self.current is None:
            return plain
        return self.current.protect(plain, Header.CIPHERED if cipher and self.established else Header.INTEGRITY)

    def derive_as_key(self) -> None:
        """From the message just sent."""
        self.as_key = self.current.as_key() if self.current else None

    def unprotect(self, pdu: bytes) -> Message | None:
        """None if it is to be discarded. SECURITY MODE COMMAND goes to `take_into_use` instead."""
        header = self._system.context.header_of(pdu)
        if header is Header.PLAIN:
            message = self._codec.decode(pdu, Direction.DOWNLINK)
            return message if message and message.kind in self._unprotected and not self.established else None
        plain = self.current.verify(pdu) if self.current and header is Header.CIPHERED else None
        if plain is None:
            return None
        self.established = True
        return self._codec.decode(plain, Direction.DOWNLINK)

    def authenticate(self, request: Message, plmn: str, imsi: str) -> bytes:
        """The plain answer."""
        rand = request["RAND"]
        if rand == self._last_answer[0]:  # the USIM would take a retransmission for a replay (24.301 5.4.2.3)
            return self._last_answer[1]
        result = self._card.authenticate(rand, request["AUTN"])
        if isinstance(result, Refusal):
            cause = MmCause.SYNCH_FAILURE if result.auts else MmCause.MAC_FAILURE
            return self._codec.uplink(Common.AUTHENTICATION_FAILURE, Cause=cause.octet, AUTS=result.auts)
        if not result.amf & SEPARATION_BIT:
            return self._codec.uplink(Common.AUTHENTICATION_FAILURE, Cause=MmCause.AUTHENTICATION_UNACCEPTABLE.octet)
        context = self._system.context
        self._partial = context.agreed(result, plmn, imsi, request["ABBA"], request.number("NAS_KSI") & 7, "ue")
        self._last_answer = rand, self._codec.uplink(Common.AUTHENTICATION_RESPONSE, RES=context.response(result, plmn))
        return self._last_answer[1]

    def take_into_use(self, pdu: bytes, completion: Callable[[Message], Values]) -> bytes | None:
        """The protected answer to SECURITY MODE COMMAND. `completion` gives the elements of one that accepts it."""
        command = self._codec.decode(self._system.context.readable(pdu), Direction.DOWNLINK)
        if command is None or command.kind is not Common.SECURITY_MODE_COMMAND:
            return None
        ksi = command.number("NAS_KSI")
        context = next((each for each in (self._partial, self.current) if each and each.ksi == ksi), None)
        if not context or not context.verify(pdu) or command["NASSecAlgo"] not in (ALGORITHMS, NULL_CIPHERING):
            return self._reject(MmCause.SECURITY_MODE_REJECTED)
        if command["UESecCap"] != CAPABILITY:
            return self._reject(MmCause.UE_SECURITY_CAPABILITIES_MISMATCH)
        self.current, self._partial, self.established = context, None, True
        context.algorithms = command["NASSecAlgo"]
        complete = self._codec.uplink(Common.SECURITY_MODE_COMPLETE, **completion(command))
        answer = context.protect(complete, Header.CIPHERED_NEW_CONTEXT)
        self.derive_as_key()
        return answer

    def _reject(self, cause: MmCause) -> bytes:
        return self.protect(self._codec.uplink(Common.SECURITY_MODE_REJECT, Cause=cause.octet))
